"""What the search has found on the paths that it has explored so far."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from bench.model.amounts.numbers import LARGEST
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.logic.supremum import Bound

_MOST_TOO_LARGE = 12


class WorstCase(NamedTuple):
    """The largest relative error of the solver, with the instance that reaches or approaches it."""

    bound: Bound = Fraction(0)  # the relative error is never larger
    reached: Bound = Fraction(0)  # the relative error on the instance is at least this
    is_exact: bool = True  # the bound is reached, or approached arbitrarily closely
    encoded: EncodedInstance | None = None

    @property
    def is_attained(self) -> bool:
        """Whether the instance reaches the bound, and does not only approach it."""
        return self.reached == self.bound

    def outranks(self, other: "WorstCase") -> bool:
        """Return whether this worst case should replace the other."""
        return self._rank() > other._rank()

    def _rank(self) -> tuple[object, ...]:
        """Return a sort key. Between equal bounds, the simpler instance ranks higher."""
        simplicity = [-part for part in self.encoded.complexity()] if self.encoded else []
        return self.bound, self.is_attained, self.is_exact, simplicity


@dataclass
class Findings:
    """The worst case, counter-examples, counts and preconditions from a set of paths."""

    worst: WorstCase = field(default_factory=WorstCase)
    violation: EncodedInstance | None = None  # an instance that breaks the claim
    failure: EncodedInstance | None = None  # an instance on which the solver fails or gives up
    unsupported: str = ""  # why the code cannot be followed, with the file and the line
    paths: int = 0
    solved: int = 0  # paths that end in a valid solution
    claimed: int = 0  # solved paths to which the claim applies
    skipped: int = 0  # paths on which the solver or its guarantee raises Skip
    undecided: int = 0  # queries that z3 left undecided
    assumptions: set[str] = field(default_factory=set)
    largest: int = LARGEST  # the real code follows these paths on instances with no larger number
    too_large: list[EncodedInstance] = field(default_factory=list)  # a few instances whose numbers exceed `largest`
    reads_units: bool = False  # the code may treat decimals differently from integers

    def add(self, other: "Findings") -> None:
        """Merge the findings from other paths into these."""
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
    def instances(self) -> list[EncodedInstance]:
        """All instances that these findings hold."""
        return list(filter(None, (self.failure, self.violation, self.worst.encoded, *self.too_large)))

    def is_final(self, wants_worst_ratio: bool) -> bool:
        """Return whether no further path can change the verdict."""
        is_refuted = self.violation is not None and not wants_worst_ratio
        return is_refuted or self.failure is not None or bool(self.unsupported)


def _simpler(one: EncodedInstance | None, other: EncodedInstance | None) -> EncodedInstance | None:
    return min(filter(None, (one, other)), key=EncodedInstance.complexity, default=None)
