"""What a search has established, and of which instances."""

from dataclasses import dataclass

from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.findings import Worst
from bench.tools.prove.question import Question
from bench.tools.prove.results import Result


@dataclass(frozen=True)
class Theorem:
    question: Question
    size: int  # up to which every path was examined
    proved_size: int  # of those, up to which nothing breaks the claim
    worst_by_size: dict[int, Worst]  # up to each size
    largest: int  # number, as the solver sees it, up to which the real code does what the symbols did
    covers_decimals: bool
    is_refuted: bool  # at some size

    def covers(self, draft: EncodedInstance, has_decimals: bool) -> bool:
        """Whether the statement speaks of a legal instance with the counts and the order that the question asks for."""
        scope = self.question.scope
        has_its_shape = 1 <= draft.size <= self.size and draft.lengths in scope.shapes(draft.size)
        cells = scope.layout.shape(draft).amounts if has_its_shape else []
        is_small = all(abs(draft.numbers[cell]) <= self.largest for cell in cells)
        return has_its_shape and is_small and (self.covers_decimals or not has_decimals)

    def allows(self, size: int, result: Result) -> bool:
        """Whether a result on an instance that it covers is as good as it says."""
        if result.failure or (size <= self.proved_size and result.breaks_the_claim):
            return False
        if not self.question.wants_worst_ratio or result.share is None:
            return True
        worst = self.worst_by_size[size]
        return result.share < worst.bound or (result.share == worst.bound and (worst.is_attained or not worst.is_exact))
