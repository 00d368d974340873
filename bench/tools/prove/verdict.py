"""Draw the conclusion from a search, after confirming what it found with ordinary runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bench.errors import InputError
from bench.model.description import has_signed_values
from bench.model.problem import Problem
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.crosscheck.comparison import CrossCheck
from bench.tools.prove.decision_tree import DecisionTree
from bench.tools.prove.examples import SolvedExample
from bench.tools.prove.findings import Findings, WorstCase
from bench.tools.prove.judged_run import JudgedRun
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.search.sizes import ProofSearch
from bench.tools.prove.theorem import Theorem

Solve = Callable[[Problem], SolvedExample]

_CAUSES = (
    "The solver may keep state, or the problem's kind of solution, candidates or model may be wrong. "
    "Run bench check to test for these faults"
)


@dataclass(frozen=True)
class Proof:
    """The outcome of `bench prove`: the verdict, the theorem and the instances to show."""

    question: ProofQuestion
    verdict: str  # proved, refuted, open or unsupported
    findings: Findings = field(default_factory=Findings)
    theorem: Theorem | None = None
    cross_check: CrossCheck = field(default_factory=CrossCheck)
    proved_size: int = 0  # up to this size every path was analysed, and nothing breaks the claim
    worst: WorstCase | None = None  # up to `done_size`, if the worst ratio was asked for
    worst_example: SolvedExample | None = None  # the worst instance known, of any size
    counter_example: SolvedExample | None = None
    why_open: str = ""  # `timeout`, `memory`, `interrupt` or `undecided`
    message: str = ""  # why it is unsupported
    source_hash: str = ""  # a hash of the source of the solver and its problem
    folder: Path | None = None  # where it is saved

    @property
    def done_size(self) -> int:
        """The size up to which every path was analysed."""
        return 0 if self.theorem is None else self.theorem.size

    @property
    def largest(self) -> int | None:
        """The largest number for which the theorem is true of the real code, or None if it makes no such claim."""
        if self.theorem is None or not self.done_size or self.question.scope.exact_arithmetic:
            return None
        return self.theorem.largest

    @property
    def is_complete(self) -> bool:
        """Whether all requested sizes were completed."""
        return self.done_size == self.question.scope.size

    @property
    def exact_worst(self) -> WorstCase | None:
        """The worst case over all requested sizes, or None unless its ratio is known exactly."""
        return self.worst if self.is_complete and self.worst is not None and self.worst.is_exact else None

    @property
    def shown(self) -> SolvedExample | None:
        """The instance to show: a counter-example if there is one, and otherwise the worst instance known."""
        return self.counter_example or self.worst_example

    @property
    def is_a_finding(self) -> bool:
        """Whether the command exits with 1. Refuting a guarantee that is declared `known_false` does not count."""
        example = self.counter_example
        return example is not None and (example.result.is_a_fault or not self.question.solver.known_false)


class _Contradiction(Exception):
    """Raised when an ordinary run disagrees with the symbolic execution."""


def _contradiction(example: SolvedExample) -> _Contradiction:
    """Return the error for an instance on which an ordinary run disagrees, with the likely causes."""
    value, optimum = example.result.value, example.result.optimum
    result = f"the status {example.solved.rows[0]['status']}" if value is None else f"the value {value}"
    known = "is not proved" if optimum is None else f"is {optimum}"
    found = f"on {example.instance!r} an ordinary run ends with {result}, and the optimum {known}"
    is_unsigned = example.solved.optimum.may_be_negative and not has_signed_values(type(example.instance))
    causes = "Values may be negative, so remove signed=False from the problem's class" if is_unsigned else _CAUSES
    return _Contradiction(f"{found}, which contradicts the symbolic execution. {causes}")


def solve_encoded(encoded: EncodedInstance, question: ProofQuestion, solve: Solve) -> SolvedExample | None:
    """Build an instance with the ordinary constructor and solve it. Return None if the constructor refuses it."""
    try:
        instance = question.scope.problem(**question.scope.layout.decode(encoded).to_dict())
    except InputError:
        return None
    return solve(instance)


def conclude(search: ProofSearch, hunted: Sequence[SolvedExample], check: CrossCheck, solve: Solve) -> Proof:
    """Combine the search, the cross-check and the hunt into a proof.

    `hunted` holds instances that were found outside the search. They may refute the claim, and must be consistent with
    the theorem. Any disagreement between the search and ordinary runs makes the proof `unsupported`, unless an ordinary
    run refutes the claim.
    """
    question, findings = search.question, search.findings
    if findings.unsupported:
        return Proof(question, "unsupported", findings, message=findings.unsupported)
    too_large = filter(None, (solve_encoded(encoded, question, solve) for encoded in search.too_large))
    others = [*hunted, *map(solve, check.suspects), *too_large]
    if question.scope.exact_arithmetic:
        others = [example for example in others if _encoded(example).largest <= findings.largest]
    try:
        confirmed = _confirm_findings(search, solve)
        _require_agreement(search.theorem, check, [*confirmed, *others])
    except _Contradiction as contradiction:
        if refuting := [example for example in others if example.result.refutes]:
            return Proof(question, "refuted", findings, counter_example=refuting[0])
        return Proof(question, "unsupported", findings, message=str(contradiction))
    return _proof_from(search, check, confirmed, others)


def _encoded(example: SolvedExample) -> EncodedInstance:
    return example.question.scope.layout.encode(example.instance)


def _is_covered(example: SolvedExample, theorem: Theorem) -> bool:
    return theorem.covers(_encoded(example), any(example.instance.units.places.values()))


def _confirm_findings(search: ProofSearch, solve: Solve) -> list[SolvedExample]:
    """Solve the instances that the search has found. Raises _Contradiction unless each is as bad as predicted."""
    question, findings, worst, examples = search.question, search.findings, search.findings.worst, []
    tests: list[tuple[EncodedInstance | None, Callable[[JudgedRun], object]]] = [
        (findings.failure, lambda run: run.failure),
        (worst.encoded, lambda run: run.relative_error is not None and run.relative_error >= worst.reached),
        (findings.violation, lambda run: run.breaks_the_claim),
    ]
    for encoded, is_as_found in tests:
        if encoded is None:
            continue
        if (example := solve_encoded(encoded, question, solve)) is None:
            instance = question.scope.layout.decode(encoded)
            raise _Contradiction(f"the search found {instance!r}, which the constructor refuses")
        if question.scope.exact_arithmetic and (path := DecisionTree(question.scope, search.leaves).predict(encoded)):
            example = example if path.is_of_the_real_code else replace(example, exact_value=path.value)
        if not is_as_found(example.result):
            raise _contradiction(example)
        examples.append(example)
    return examples


def _require_agreement(theorem: Theorem, check: CrossCheck, examples: list[SolvedExample]) -> None:
    """Raise _Contradiction if a covered instance is worse than was proved, or differs from its path."""
    for example in examples:
        if _is_covered(example, theorem) and not theorem.allows(example.instance.size, example.result):
            raise _contradiction(example)
    if check.mismatch:
        raise _Contradiction(f"{check.mismatch}. {_CAUSES}")


def _proof_from(
    search: ProofSearch, check: CrossCheck, confirmed: list[SolvedExample], others: list[SolvedExample]
) -> Proof:
    """Build the proof from a search that ordinary runs have confirmed."""
    question, findings, theorem = search.question, search.findings, search.theorem
    is_complete = theorem.size == question.scope.size
    examples = [*confirmed, *others]
    with_a_ratio = [example for example in examples if example.result.relative_error is not None]
    worst_first = sorted(with_a_ratio, key=lambda example: -(example.result.relative_error or 0))
    refuting = [example for example in examples if example.result.failure]
    refuting += [example for example in worst_first if example.result.breaks_the_claim]
    if is_complete:  # the instance that is shown must illustrate the theorem's ratio
        _require_some_instance(question, findings)
        worst_first = [example for example in worst_first if example in confirmed or _is_covered(example, theorem)]
    worst = theorem.worst_by_size.get(theorem.size) if question.wants_worst_ratio else None
    is_settled = is_complete and (worst is None or worst.is_exact)
    return Proof(
        question,
        "refuted" if refuting else "proved" if is_settled else "open",
        findings,
        theorem,
        check,
        proved_size=min([theorem.proved_size, *(example.instance.size - 1 for example in refuting)]),
        worst=worst,
        worst_example=next(iter(worst_first), None),
        counter_example=next(iter(refuting), None),
        why_open="" if is_complete else search.stopped or ("undecided" if findings.undecided else ""),
    )


def _require_some_instance(question: ProofQuestion, findings: Findings) -> None:
    """Raise InputError if no instance was solved, because a vacuous theorem would mislead."""
    if findings.solved:
        return
    label, name = question.algorithm.label, question.scope.problem.__name__
    raise InputError(
        f"there is nothing to prove, as {label} solves no instance of that shape. Check that it applies to the "
        f"shape, that {name}.validate accepts such an instance, and that the guarantee covers one"
    )
