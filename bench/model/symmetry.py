"""Testing whether a checker respects the symmetry of its problem's kind of solution."""

import math
import random
from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

from bench.clock import Deadline
from bench.errors import Invalid, shorten
from bench.model.problem import Problem, lengths_of, own_solution
from bench.model.solutions.kinds import Kind, Lengths, Routes

_CHECKED_CANDIDATES, _CHECKING_SECONDS = 60, 0.2  # the most that `symmetry_fault` spends on one instance
_FLOAT_ERROR = 1e-9  # relative


class Evaluated(NamedTuple):
    """A solution as its kind lists it, with its value. The value is None if the checker refuses the solution."""

    solution: object
    value: int | None


def untrusted_symmetry(instance: Problem) -> Kind | None:
    """Return the kind of solution if it has a symmetry that must be tested, or else None.

    A class that declares its checker as trusted needs no test. A subclass without a name inherits that attribute and
    may still replace the checker, so only the class's own attribute counts.
    """
    kind = instance.solution_kind
    is_trusted = vars(type(instance)).get("has_trusted_checker", False)
    return kind if kind is not None and kind.has_symmetry and not is_trusted else None


class SymmetrySample:
    """Uniform samples of the valid and of the invalid candidates, from which tests of a symmetry are drawn.

    The two are kept apart, as either may be rare, and each holds up to `size` candidates. The same candidates in the
    same order always give the same tests.
    """

    def __init__(self, kind: Kind, lengths: Lengths, size: int) -> None:
        self._kind, self._lengths, self._size = kind, lengths, size
        self._rng = random.Random(0)
        self._kept: dict[bool, list[Evaluated]] = {True: [], False: []}  # by whether they are valid
        self._seen = {True: 0, False: 0}

    def add(self, candidate: object, value: int | None) -> None:
        """Consider one more candidate, by reservoir sampling."""
        is_valid = value is not None
        self._seen[is_valid] += 1
        kept = self._kept[is_valid]
        if len(kept) < self._size:
            kept.append(Evaluated(candidate, value))
        elif (place := int(self._rng.random() * self._seen[is_valid])) < self._size:
            kept[place] = Evaluated(candidate, value)

    def tests(self, best: Evaluated | None) -> Iterator[tuple[Evaluated, object]]:
        """Yield pairs of a candidate and an equivalent that should have the same value.

        There are up to `size` pairs each for the best candidate, the valid ones and the invalid ones. A sample that is
        not full is gone through repeatedly, as a few candidates may have very many equivalents.
        """
        kind, lengths = self._kind, self._lengths
        samples = list(self._kept.values())
        if best is not None and kind.count_equivalents(best.solution, lengths) <= self._size:
            yield from ((best, other) for other in islice(kind.equivalents(best.solution, lengths), 1, None))
        elif best is not None:
            samples.insert(0, [best])
        for sample in samples:
            for candidate in islice(cycle(sample), self._size):
                if (other := _other_equivalent(kind, candidate.solution, lengths, self._rng)) is not None:
                    yield candidate, other


def describe_asymmetry(instance: Problem, one: Evaluated, other: Evaluated) -> str:
    """Word the message for a checker that treats these two interchangeable solutions differently."""

    def verdict(each: Evaluated) -> str:
        shown = shorten(str(instance.solution_in_units(own_solution(instance, each.solution))), 100)
        if each.value is None:
            return f"{shown} is refused"
        return f"{shown} has the value {instance.units.value(each.value)}"

    return f"the checker breaks the symmetry of its kind of solution, as {verdict(one)} but {verdict(other)}"


def symmetry_fault(instance: Problem) -> str:
    """Test a few candidates for a broken symmetry that the class declares. Return the message, or "".

    A checker may depend on the order of routes, as `routes` has no option to say so. A variant that only inherits its
    kind of solution declares no symmetry. Raises CheckerError if the checker fails.
    """
    kind = untrusted_symmetry(instance)
    if kind is None or isinstance(kind, Routes) or instance.inherits_solution_kind:
        return ""
    lengths, rng, deadline = lengths_of(instance), random.Random(0), Deadline(_CHECKING_SECONDS)
    for candidate in islice(kind.candidates(lengths), _CHECKED_CANDIDATES):
        if deadline.has_passed():
            break
        if (equivalent := _other_equivalent(kind, candidate, lengths, rng)) is None:
            continue
        one, other = _evaluated(instance, candidate), _evaluated(instance, equivalent)
        if not _agree(instance, one.value, other.value):
            return describe_asymmetry(instance, one, other)
    return ""


def _other_equivalent(kind: Kind, candidate: object, lengths: Lengths, rng: random.Random) -> object | None:
    """Draw an equivalent that is not the candidate itself, or return None if there is none."""
    if kind.count_equivalents(candidate, lengths) == 1:
        return None
    while (other := kind.random_equivalent(candidate, lengths, rng)) == candidate:
        pass
    return other


def _evaluated(instance: Problem, solution: object) -> Evaluated:
    try:
        return Evaluated(solution, instance.signed_value(own_solution(instance, solution)))
    except Invalid:
        return Evaluated(solution, None)


def _agree(instance: Problem, one: int | None, other: int | None) -> bool:
    """Return whether two values are equal, allowing for floats that were added in another order."""
    if one is None or other is None or instance.value_decimals is None:
        return one == other
    return math.isclose(one, other, rel_tol=_FLOAT_ERROR, abs_tol=1)
