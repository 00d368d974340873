"""From what the search has found to what may be said."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bench.errors import InputError
from bench.model.description import has_signed_values
from bench.model.problem import Problem
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.cases import Case
from bench.tools.prove.crosscheck.comparison import CrossCheck
from bench.tools.prove.findings import Findings, Worst
from bench.tools.prove.leaves import DecisionTree
from bench.tools.prove.question import Question
from bench.tools.prove.search.sizes import Search
from bench.tools.prove.theorem import Theorem

Solve = Callable[[Problem], Case]

_CAUSES = (
    "The solver may keep state, or the problem's kind of solution, candidates or model may be wrong: "
    "bench check tests those"
)


@dataclass(frozen=True)
class Proof:
    question: Question
    verdict: str  # proved, refuted, open or unsupported
    findings: Findings = field(default_factory=Findings)
    theorem: Theorem | None = None
    cross_check: CrossCheck = field(default_factory=CrossCheck)
    proved_size: int = 0  # up to which every path was examined, and nothing breaks the claim
    worst: Worst | None = None  # up to `done_size`, if the worst ratio was asked for
    worst_case: Case | None = None  # of any size
    counter_example: Case | None = None
    why_open: str = ""  # a limit that was reached, or `undecided`
    message: str = ""  # why it is unsupported
    source_hash: str = ""  # of the solver and its problem
    folder: Path | None = None  # where it is saved

    @property
    def done_size(self) -> int:
        """The size up to which every path was examined."""
        return 0 if self.theorem is None else self.theorem.size

    @property
    def largest(self) -> int | None:
        """The largest number up to which the theorem is true of the code that runs."""
        if self.theorem is None or not self.done_size or self.question.scope.exact_arithmetic:
            return None
        return self.theorem.largest

    @property
    def is_complete(self) -> bool:
        return self.done_size == self.question.scope.size

    @property
    def exact_worst(self) -> Worst | None:
        return self.worst if self.is_complete and self.worst is not None and self.worst.is_exact else None

    @property
    def shown(self) -> Case | None:
        """The worst instance known. Where the claim is refuted, it is one that refutes it."""
        return self.counter_example or self.worst_case

    @property
    def is_a_finding(self) -> bool:
        case = self.counter_example
        return case is not None and (case.result.is_a_fault or not self.question.solver.known_false)


class _Contradiction(Exception):
    """The real code does not do what the symbols say."""


def _contradiction(case: Case) -> _Contradiction:
    value, optimum = case.result.value, case.result.optimum
    result = case.solved.rows[0]["status"] if value is None else f"the value {value}"
    known = "is not proved" if optimum is None else f"is {optimum}"
    found = f"on {case.instance!r} an ordinary run gives {result}, and the optimum {known}"
    is_unsigned = case.solved.optimum.may_be_negative and not has_signed_values(type(case.instance))
    causes = "Values may be negative, so remove signed=False from the problem's class" if is_unsigned else _CAUSES
    return _Contradiction(f"{found}, which is not what the symbols gave. {causes}")


def solved(draft: EncodedInstance, question: Question, solve: Solve) -> Case | None:
    """Solve a draft's instance, which the ordinary constructor makes. Give None if that refuses it."""
    try:
        instance = question.scope.problem(**question.scope.layout.built(draft).to_dict())
    except InputError:
        return None
    return solve(instance)


def conclude(search: Search, hunted: Sequence[Case], check: CrossCheck, solve: Solve) -> Proof:
    """`hunted` has instances that were found apart from the search. They may refute, and must fit what is proved."""
    question, findings = search.question, search.findings
    if findings.unsupported:
        return Proof(question, "unsupported", findings, message=findings.unsupported)
    too_large = filter(None, (solved(draft, question, solve) for draft in search.too_large))
    others = [*hunted, *map(solve, check.suspects), *too_large]
    if question.scope.exact_arithmetic:
        others = [case for case in others if _draft_of(case).largest <= findings.largest]
    try:
        confirmed = _confirmed(search, solve)
        _require_agreement(search.theorem, check, [*confirmed, *others])
    except _Contradiction as contradiction:
        if refuting := [case for case in others if case.result.refutes]:
            return Proof(question, "refuted", findings, counter_example=refuting[0])
        return Proof(question, "unsupported", findings, message=str(contradiction))
    return _concluded(search, check, confirmed, others)


def _draft_of(case: Case) -> EncodedInstance:
    return case.question.scope.layout.draft_of(case.instance)


def _is_covered(case: Case, theorem: Theorem) -> bool:
    return theorem.covers(_draft_of(case), any(case.instance.units.places.values()))


def _confirmed(search: Search, solve: Solve) -> list[Case]:
    """Solve the instances that the search has found. Each must be as bad as it says."""
    question, findings, cases = search.question, search.findings, []
    tests: list[tuple[EncodedInstance | None, Callable[[Case], object]]] = [
        (findings.failure, lambda case: case.result.failure),
        (
            findings.worst.draft,
            lambda case: case.result.share is not None and case.result.share >= findings.worst.reached,
        ),
        (findings.violation, lambda case: case.result.breaks_the_claim),
    ]
    for draft, is_as_found in tests:
        if draft is None:
            continue
        if (case := solved(draft, question, solve)) is None:
            raise _Contradiction(f"the search has found {question.scope.layout.built(draft)!r}, which input refuses")
        if question.scope.exact_arithmetic and (path := DecisionTree(question.scope, search.leaves).predict(draft)):
            case = case if path.is_of_the_real_code else replace(case, exact_value=path.value)
        if not is_as_found(case):
            raise _contradiction(case)
        cases.append(case)
    return cases


def _require_agreement(theorem: Theorem, check: CrossCheck, cases: list[Case]) -> None:
    """No instance that the theorem covers may be worse than was proved, or differ from its path."""
    for case in cases:
        if _is_covered(case, theorem) and not theorem.allows(case.instance.size, case.result):
            raise _contradiction(case)
    if check.mismatch:
        raise _Contradiction(f"{check.mismatch}. {_CAUSES}")


def _concluded(search: Search, check: CrossCheck, confirmed: list[Case], others: list[Case]) -> Proof:
    question, findings, theorem = search.question, search.findings, search.theorem
    is_complete = theorem.size == question.scope.size
    cases = [*confirmed, *others]
    by_share = sorted(
        (case for case in cases if case.result.share is not None), key=lambda case: -(case.result.share or 0)
    )
    refuting = [
        *(own for own in cases if own.result.failure),
        *(own for own in by_share if own.result.breaks_the_claim),
    ]
    if is_complete:  # the worst instance is to show the theorem's ratio
        _require_some_instance(question, findings)
        by_share = [case for case in by_share if case in confirmed or _is_covered(case, theorem)]
    worst = theorem.worst_by_size.get(theorem.size) if question.wants_worst_ratio else None
    is_settled = is_complete and (worst is None or worst.is_exact)
    return Proof(
        question,
        "refuted" if refuting else "proved" if is_settled else "open",
        findings,
        theorem,
        check,
        min([theorem.proved_size, *(case.instance.size - 1 for case in refuting)]),
        worst,
        next(iter(by_share), None),
        next(iter(refuting), None),
        "" if is_complete else search.stopped or ("undecided" if findings.undecided else ""),
    )


def _require_some_instance(question: Question, findings: Findings) -> None:
    """A statement about no instance at all would be true, and would mislead."""
    if findings.solved:
        return
    label, name = question.algorithm.label, question.scope.problem.__name__
    raise InputError(
        f"there is nothing to prove, as {label} solves no instance of that shape. Does it apply to the shape, "
        f"does {name}.validate allow one, and does a guarantee cover any?"
    )
