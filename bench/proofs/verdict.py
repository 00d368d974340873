"""From what the search has found to what may be said."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bench.errors import InputError
from bench.hunt.space.drafts import Draft
from bench.problems.description import has_signed_values
from bench.proofs.cases import Case
from bench.proofs.question import Question
from bench.proofs.search.findings import Findings, Worst
from bench.proofs.search.sizes import Search

_CAUSES = (
    "The solver may keep state or rest on the rounding of floats, "
    "or the problem's kind of solution, candidates or model may be wrong: bench check tests those"
)


@dataclass(frozen=True)
class Proof:
    question: Question
    verdict: str  # proved, refuted, open or unsupported
    findings: Findings = field(default_factory=Findings)
    done_size: int = 0  # up to which every path was examined
    proved_size: int = 0  # of those, up to which nothing breaks the claim
    worst: Worst | None = None  # up to `done_size`, if the worst ratio was asked for
    worst_case: Case | None = None  # of any size
    counter_example: Case | None = None
    why_open: str = ""  # a limit that was reached, or `undecided`
    message: str = ""  # why it is unsupported
    folder: Path | None = None  # where it is saved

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
        return case is not None and (case.is_a_fault or not self.question.solver.known_false)


class _Contradiction(Exception):
    """An ordinary run does not give what the symbols say."""

    def __init__(self, case: Case) -> None:
        row = case.solved.rows[0]
        result = row["status"] if case.value is None else f"the value {case.value}"
        optimum = "is not proved" if case.optimum is None else f"is {case.optimum}"
        found = f"on {case.instance!r} an ordinary run gives {result}, and the optimum {optimum}"
        is_unsigned = case.solved.optimum.may_be_negative and not has_signed_values(type(case.instance))
        causes = "Values may be negative, so remove signed=False from the problem's class" if is_unsigned else _CAUSES
        super().__init__(f"{found}, which is not what the symbols gave. {causes}")


def conclude(search: Search, hunted: Sequence[Case], solve: Callable[[Draft], Case]) -> Proof:
    """`hunted` has instances that were found apart from the search. They may refute, and must fit what is proved."""
    question, findings = search.question, search.findings
    if findings.unsupported:
        return Proof(question, "unsupported", findings, message=findings.unsupported)
    try:
        return _concluded(search, [*_confirmed(findings, solve), *hunted])
    except _Contradiction as contradiction:
        return Proof(question, "unsupported", findings, message=str(contradiction))


def _confirmed(findings: Findings, solve: Callable[[Draft], Case]) -> list[Case]:
    cases = []
    if findings.failure is not None:
        cases.append(solve(findings.failure))
        if not cases[-1].failure:
            raise _Contradiction(cases[-1])
    if findings.worst.draft is not None:
        cases.append(solve(findings.worst.draft))
        if cases[-1].share is None or cases[-1].share < findings.worst.reached:
            raise _Contradiction(cases[-1])
    if findings.violation is not None:
        cases.append(solve(findings.violation))
        if not cases[-1].breaks_the_claim:
            raise _Contradiction(cases[-1])
    return cases


def _concluded(search: Search, cases: list[Case]) -> Proof:
    question, findings, done_size = search.question, search.findings, search.done_size
    proved_size = done_size if findings.violation is None else min(done_size, findings.violation.size - 1)
    for case in cases:
        _require_agreement(search, proved_size, case)
    by_share = sorted((case for case in cases if case.share is not None), key=lambda case: -(case.share or 0))
    refuting = [*(case for case in cases if case.failure), *(case for case in by_share if case.breaks_the_claim)]
    worst = search.worst_by_size.get(done_size) if question.wants_worst_ratio else None
    is_complete = done_size == question.scope.size
    if is_complete:
        _require_some_instance(question, findings)
    is_settled = is_complete and (worst is None or worst.is_exact)
    return Proof(
        question,
        "refuted" if refuting else "proved" if is_settled else "open",
        findings,
        done_size,
        proved_size,
        worst,
        next(iter(by_share), None),
        next(iter(refuting), None),
        "" if is_complete else search.stopped or ("undecided" if findings.undecided else ""),
    )


def _require_agreement(search: Search, proved_size: int, case: Case) -> None:
    """No instance of a size that is done may be worse than was proved."""
    size = case.instance.size
    if (size <= proved_size and case.breaks_the_claim) or (size <= search.done_size and case.failure):
        raise _Contradiction(case)
    if search.question.wants_worst_ratio and size <= search.done_size and case.share is not None:
        worst = search.worst_by_size[size]
        if case.share > worst.bound or (case.share == worst.bound and worst.is_exact and not worst.is_attained):
            raise _Contradiction(case)


def _require_some_instance(question: Question, findings: Findings) -> None:
    """A statement about no instance at all would be true, and would mislead."""
    if findings.solved:
        return
    label, name = question.algorithm.label, question.scope.problem.__name__
    raise InputError(
        f"there is nothing to prove, as {label} solves no instance of that shape. Does it apply to the shape, "
        f"does {name}.validate allow one, and does a guarantee cover any?"
    )
