"""What a search has found on the paths that it has followed."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from bench.model.amounts.numbers import LARGEST
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.logic.supremum import Bound

_MOST_TOO_LARGE = 12


class Worst(NamedTuple):
    """The share of the optimum that the solver loses at worst."""

    bound: Bound = Fraction(0)  # it loses no more
    reached: Bound = Fraction(0)  # it loses at least this on the instance
    is_exact: bool = True  # the bound is reached, or approached as closely as one likes
    draft: EncodedInstance | None = None  # the instance

    @property
    def is_attained(self) -> bool:
        return self.reached == self.bound

    def outranks(self, other: "Worst") -> bool:
        return self._rank() > other._rank()

    def _rank(self) -> tuple[object, ...]:
        """Of two that are as bad, the one with the simpler instance is kept."""
        simplicity = [-part for part in self.draft.complexity()] if self.draft else []
        return self.bound, self.is_attained, self.is_exact, simplicity


@dataclass
class Findings:
    worst: Worst = field(default_factory=Worst)
    violation: EncodedInstance | None = None  # an instance that breaks the claim
    failure: EncodedInstance | None = None  # one on which the solver crashes, errs or gives up
    unsupported: str = ""
    paths: int = 0
    solved: int = 0  # of the paths: those with a valid solution
    claimed: int = 0  # of those: the ones of which the claim says something
    skipped: int = 0
    undecided: int = 0  # questions that z3 left open
    assumptions: set[str] = field(default_factory=set)
    largest: int = LARGEST  # number, up to which the real code takes the paths of the symbols
    too_large: list[EncodedInstance] = field(
        default_factory=list
    )  # a few with larger numbers, whose paths were not followed
    reads_units: bool = False

    def add(self, other: "Findings") -> None:
        self.worst = other.worst if other.worst.outranks(self.worst) else self.worst
        self.violation = _simpler(self.violation, other.violation)
        self.failure = _simpler(self.failure, other.failure)
        self.unsupported = self.unsupported or other.unsupported
        self.paths += other.paths
        self.solved += other.solved
        self.claimed += other.claimed
        self.skipped += other.skipped
        self.undecided += other.undecided
        self.assumptions |= other.assumptions
        self.largest = min(self.largest, other.largest)
        self.too_large = sorted([*self.too_large, *other.too_large], key=EncodedInstance.complexity)[:_MOST_TOO_LARGE]
        self.reads_units |= other.reads_units

    @property
    def drafts(self) -> list[EncodedInstance]:
        """The instances that it has found."""
        return list(filter(None, (self.failure, self.violation, self.worst.draft, *self.too_large)))

    def is_final(self, wants_worst_ratio: bool) -> bool:
        """Whether no further path can change the answer."""
        is_refuted = self.violation is not None and not wants_worst_ratio
        return is_refuted or self.failure is not None or bool(self.unsupported)


def _simpler(one: EncodedInstance | None, other: EncodedInstance | None) -> EncodedInstance | None:
    return min(filter(None, (one, other)), key=EncodedInstance.complexity, default=None)
