"""The theorem that a search has established, in a form that ordinary runs can be tested against."""

from dataclasses import dataclass

from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.findings import WorstCase
from bench.tools.prove.judged_run import JudgedRun
from bench.tools.prove.question import ProofQuestion


@dataclass(frozen=True)
class Theorem:
    """What the search has proved, and for which instances."""

    question: ProofQuestion
    size: int  # every path was analysed up to this size
    proved_size: int  # up to this size, no instance breaks the claim either
    worst_by_size: dict[int, WorstCase]  # the worst case over all instances up to each size
    largest: int  # the real code matches the symbolic execution on numbers up to this, after scaling
    covers_decimals: bool
    is_refuted: bool  # a counter-example was found, at any size

    def covers(self, encoded: EncodedInstance, has_decimals: bool) -> bool:
        """Return whether the theorem covers an instance.

        The instance must be legal, and must have the fixed fields and the order that the question asks for.
        """
        scope = self.question.scope
        has_its_shape = 1 <= encoded.size <= self.size and encoded.lengths in scope.shapes(encoded.size)
        cells = scope.layout.shape(encoded).amounts if has_its_shape else []
        is_small = all(abs(encoded.numbers[cell]) <= self.largest for cell in cells)
        return has_its_shape and is_small and (self.covers_decimals or not has_decimals)

    def allows(self, size: int, result: JudgedRun) -> bool:
        """Return whether the result on a covered instance is at least as good as the theorem says."""
        if result.failure or (size <= self.proved_size and result.breaks_the_claim):
            return False
        if not self.question.wants_worst_ratio or result.relative_error is None:
            return True
        worst = self.worst_by_size[size]
        may_reach_the_bound = worst.is_attained or not worst.is_exact
        return result.relative_error <= worst.bound if may_reach_the_bound else result.relative_error < worst.bound
