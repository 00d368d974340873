"""The kinds of solution. A kind checks the form of a solution, lists all solutions, and changes one at random.

The framework holds every solution as one array of integers. Routes are its rows, padded with -1.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any, TypeVar

import numpy as np

from bench.errors import Invalid
from bench.model.amounts.numbers import IntArray
from bench.model.solutions.arrays import as_integers, as_integers_or_bits

Lengths = Mapping[str, int]  # an instance's axes with their lengths, and its fields without axes
Part = TypeVar("Part", bound=tuple[Any, ...])

_LONGEST_COUNTED = 100  # entries; a longer solution has far too many candidates to enumerate anyway
_FILLER = -1


@dataclass(frozen=True)
class Kind(ABC):
    """The form that a problem's solutions have. Each has one entry for each index along `axis`, or lists them."""

    axis: str

    def as_array(self, answer: object) -> IntArray:
        """Convert what a solver returned to the array that the framework holds, or raise Invalid."""
        return as_integers(_in_order(answer))

    def for_users(self, solution: IntArray) -> Any:
        """Convert a held solution to the form in which the user's code gets it."""
        return solution

    def for_the_checker(self, solution: IntArray, lengths: Lengths) -> Any:
        """Convert a held solution to the form that `evaluate` gets. Raises Invalid unless it is well formed."""
        if solution.shape != (lengths[self.axis],):
            got = len(solution) if solution.ndim == 1 else f"the shape {solution.shape}"
            raise Invalid(f"expected a list of {lengths[self.axis]} entries, one for each {self.axis}, not {got}")
        self._require_entries(solution.tolist(), lengths)
        return solution

    @abstractmethod
    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        """Raise Invalid unless these are the entries of a solution."""

    @abstractmethod
    def candidates(self, lengths: Lengths) -> Iterable[object]:
        """Yield every well-formed solution, but only one of any that are interchangeable."""

    @abstractmethod
    def fewest_candidates(self, lengths: Lengths) -> int:
        """Return a lower bound on the number of candidates."""

    @abstractmethod
    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """Return a well-formed solution that differs by one small random change. `solution` must not be empty."""

    @property
    def has_symmetry(self) -> bool:
        """Whether the kind makes some solutions interchangeable, so that `candidates` leaves solutions out."""
        return False

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        """Yield every well-formed solution that is interchangeable with a candidate, starting with the candidate.

        The candidate must be one that `candidates` yields. The equivalents of all candidates together are all the
        solutions that the checker can get, each once.
        """
        return (candidate,)

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        """Count a candidate's `equivalents` without listing them."""
        return 1

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        """Draw one of a candidate's `equivalents` uniformly. It may be the candidate itself."""
        return candidate

    def _counted_length(self, lengths: Lengths) -> int:
        return min(lengths[self.axis], _LONGEST_COUNTED)


@dataclass(frozen=True)
class Subset(Kind):
    """A solution has 0 or 1 for each entry."""

    def as_array(self, answer: object) -> IntArray:
        """Convert a solver's result, accepting booleans too, as in a subset True can only mean 1."""
        return as_integers_or_bits(_in_order(answer))

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        if (place := _first_outside(entries, range(2))) is not None:
            raise Invalid(f"expected 0 or 1 for each {self.axis}, but {self.axis} {place} has {entries[place]}")

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        """Yield every sequence of zeros and ones."""
        return product((0, 1), repeat=lengths[self.axis])

    def fewest_candidates(self, lengths: Lengths) -> int:
        """Return 2 to the power of the length."""
        return 1 << self._counted_length(lengths)

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """Set one entry at random, or swap two."""
        return _reassigned(solution, range(2), rng)


@dataclass(frozen=True)
class Permutation(Kind):
    """A solution lists each index once. If it is `cyclic`, its rotations are interchangeable."""

    cyclic: bool = False

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        _require_each_once(entries, set(range(lengths[self.axis])), self.axis)

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        """Yield every order, or for a cycle every order that starts with 0."""
        if self.cyclic and lengths[self.axis]:
            return ((0, *others) for others in permutations(range(1, lengths[self.axis])))
        return permutations(range(lengths[self.axis]))

    def fewest_candidates(self, lengths: Lengths) -> int:
        """Return the number of orders or of cycles."""
        length = self._counted_length(lengths)
        return math.factorial(max(length - 1, 0) if self.cyclic else length)

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """Move one entry, swap two, or reverse a stretch."""
        return np.array(_reordered(solution.tolist(), rng))

    @property
    def has_symmetry(self) -> bool:
        """Whether rotations are interchangeable."""
        return self.cyclic

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        """Yield the rotations of a cycle, or else only the candidate."""
        return (_rotated(candidate, start) for start in range(self.count_equivalents(candidate, lengths)))

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        """Count the rotations of a cycle, or else return 1."""
        return max(len(candidate), 1) if self.cyclic else 1

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        """Rotate a cycle at random. Any other order stays as it is."""
        return _rotated(candidate, rng.randrange(self.count_equivalents(candidate, lengths)))


@dataclass(frozen=True)
class Assignment(Kind):
    """A solution gives each entry a target below `to`, or -1 if it is `optional`. Targets may be `alike`."""

    to: str
    optional: bool = False
    alike: bool = False

    def _targets(self, count: int) -> range:
        return range(-1 if self.optional else 0, count)

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        targets = self._targets(lengths[self.to])
        if (place := _first_outside(entries, targets)) is not None:
            allowed = f"from {targets.start} to {targets.stop - 1}"
            raise Invalid(f"{self.axis} {place} is assigned to {entries[place]}, and its index must be {allowed}")

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        """Yield every assignment, or one for each grouping if the targets are alike."""
        if self.alike:
            return _groupings(lengths[self.axis], self._targets(lengths[self.to]))
        return product(self._targets(lengths[self.to]), repeat=lengths[self.axis])

    def fewest_candidates(self, lengths: Lengths) -> int:
        """Count the assignments. If the targets are alike, divide by the number of their orders."""
        length = self._counted_length(lengths)
        if not self.alike:
            return math.prod([len(self._targets(lengths[self.to]))] * length)
        used = min(lengths[self.to], length)
        return math.prod([len(self._targets(used))] * length) // math.factorial(used)

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """Give one entry another target, or swap the targets of two."""
        return _reassigned(solution, self._targets(lengths[self.to]), rng)

    @property
    def has_symmetry(self) -> bool:
        """Whether the targets are interchangeable."""
        return self.alike

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        """Yield every way of placing the candidate's groups on targets that are alike."""
        if not self.alike:
            return (candidate,)
        return (_renumbered(candidate, new) for new in _arrangements(lengths[self.to], _group_count(candidate)))

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        """Count the ways of placing the candidate's groups on targets that are alike."""
        return math.perm(max(lengths[self.to], 0), _group_count(candidate)) if self.alike else 1

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        """Place the candidate's groups on random targets, if those are alike."""
        if not self.alike:
            return candidate
        return _renumbered(candidate, rng.sample(range(lengths[self.to]), _group_count(candidate)))


@dataclass(frozen=True)
class Partition(Kind):
    """A solution gives each entry the number of its group. The groups are interchangeable."""

    def for_the_checker(self, solution: IntArray, lengths: Lengths) -> Any:
        """Check the solution and renumber its groups without gaps, so that the largest number counts them."""
        entries = super().for_the_checker(solution, lengths).tolist()
        groups = sorted(set(entries))
        if not groups or groups[-1] == len(groups) - 1:
            return solution
        return np.searchsorted(groups, solution)

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        if min(entries, default=0) < 0:
            place = entries.index(min(entries))
            raise Invalid(f"groups are numbered from 0, but {self.axis} {place} is in group {entries[place]}")

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        """Yield every partition once, with its groups numbered in the order of their first members."""
        return _groupings(lengths[self.axis], range(lengths[self.axis]))

    def fewest_candidates(self, lengths: Lengths) -> int:
        """Return a lower bound on the Bell number of the length."""
        length = self._counted_length(lengths)
        return max(math.prod([groups] * length) // math.factorial(groups) for groups in range(length + 1))

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """Move one entry to another group or to a new one, or swap the groups of two."""
        return _reassigned(solution, range(int(solution.max()) + 2), rng)

    @property
    def has_symmetry(self) -> bool:
        """True, as the groups may be renumbered."""
        return True

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        """Yield every numbering of the candidate's groups."""
        return (_renumbered(candidate, new) for new in permutations(range(_group_count(candidate))))

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        """Count the numberings of the candidate's groups."""
        return math.factorial(_group_count(candidate))

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        """Renumber the candidate's groups at random."""
        count = _group_count(candidate)
        return _renumbered(candidate, rng.sample(range(count), count))


@dataclass(frozen=True)
class Routes(Kind):
    """A solution is a list of routes, which together list every index but the depot once."""

    depot: int = 0

    def as_array(self, answer: object) -> IntArray:
        """Convert a list of routes to a padded table, dropping the empty routes."""
        if isinstance(answer, np.ndarray) and answer.ndim == 2:  # it is held as an array already
            return as_integers(answer)
        if not isinstance(answer, list | tuple | np.ndarray) or getattr(answer, "ndim", 1) == 0:
            raise Invalid(f"a solution is a list of routes, not {type(answer).__name__}")
        if any(np.isscalar(route) for route in answer):
            raise Invalid("a solution is a list of routes, each of which is a list, and not a flat list")
        routes = [as_integers(_in_order(route)) for route in answer]
        if any(route.ndim != 1 or route.min(initial=0) < 0 for route in routes):
            raise Invalid(f"a route is a flat list of indices along the axis {self.axis}, from 0")
        routes = [route for route in routes if len(route)]
        held = np.full((len(routes), max(map(len, routes), default=0)), _FILLER, dtype=np.int64)
        for row, route in zip(held, routes):
            row[: len(route)] = route
        return held

    def for_users(self, solution: IntArray) -> list[IntArray]:
        """Convert the padded table to a list of arrays, one for each route."""
        routes = [row[row != _FILLER] for row in solution]
        return [route for route in routes if len(route)]

    def for_the_checker(self, solution: IntArray, lengths: Lengths) -> list[IntArray]:
        """Check that every stop is visited once, and return the routes as a list of arrays."""
        self._require_entries(solution[solution != _FILLER].tolist(), lengths)
        return self.for_users(solution)

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        if self.depot in entries:
            raise Invalid(f"a route lists the depot, {self.depot}. Leave it out, as every route starts and ends there")
        _require_each_once(entries, set(self._stops(lengths)), self.axis)

    def _stops(self, lengths: Lengths) -> list[int]:
        return [index for index in range(lengths[self.axis]) if index != self.depot]

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        """Yield every set of routes, by inserting each stop at every place and into a new route."""
        stops = self._stops(lengths)

        def with_one_more(routes: tuple[tuple[int, ...], ...]) -> Iterator[tuple[tuple[int, ...], ...]]:
            stop = stops[sum(map(len, routes))]
            yield (*routes, (stop,))
            for number, route in enumerate(routes):
                for place in range(len(route) + 1):
                    yield (*routes[:number], (*route[:place], stop, *route[place:]), *routes[number + 1 :])

        no_routes: tuple[tuple[int, ...], ...] = ()
        return _extensions(no_routes, len(stops), with_one_more)

    def fewest_candidates(self, lengths: Lengths) -> int:
        """Return the number of solutions that have a single route."""
        return math.factorial(max(self._counted_length(lengths) - 1, 0))

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """Join the routes into one tour through the depot, change its order, and split it again."""
        tour = [stop for route in self.for_users(solution) for stop in (*route.tolist(), self.depot)]
        routes: list[list[int]] = [[]]
        for stop in _reordered(tour, rng):
            if stop == self.depot:
                routes.append([])
            else:
                routes[-1].append(stop)
        return self.as_array(routes)

    @property
    def has_symmetry(self) -> bool:
        """True, as the routes may be listed in any order."""
        return True

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        """Yield every order of the candidate's routes."""
        return permutations(candidate)

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        """Count the orders of the candidate's routes."""
        return math.factorial(len(candidate))

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        """Shuffle the candidate's routes."""
        return tuple(rng.sample(candidate, len(candidate)))


KINDS: dict[str, type[Kind]] = {kind.__name__: kind for kind in (Subset, Permutation, Assignment, Partition, Routes)}


def _in_order(answer: object) -> object:
    if isinstance(answer, set | frozenset):
        raise Invalid("expected a list, and not a set, which has no order")
    return answer


def _first_outside(entries: list[int], allowed: range) -> int | None:
    if not entries or (min(entries) >= allowed.start and max(entries) < allowed.stop):
        return None
    return next(place for place, entry in enumerate(entries) if entry not in allowed)


def _require_each_once(entries: list[int], wanted: set[int], axis: str) -> None:
    seen = set()
    for entry in entries:
        if entry not in wanted:
            raise Invalid(f"there is no {axis} {entry}, as indices count from 0")
        if entry in seen:
            raise Invalid(f"{axis} {entry} is listed twice")
        seen.add(entry)
    if seen != wanted:
        raise Invalid(f"{axis} {min(wanted - seen)} is missing")


def _groupings(length: int, targets: range) -> Iterator[tuple[int, ...]]:
    """Yield the assignments to interchangeable targets, in which each entry goes to a used target or the next one.

    >>> sorted(_groupings(3, range(2)))
    [(0, 0, 0), (0, 0, 1), (0, 1, 0), (0, 1, 1)]
    """

    def with_one_more(start: tuple[int, ...]) -> list[tuple[int, ...]]:
        first_idle = max(start, default=-1) + 1
        return [(*start, target) for target in range(targets.start, min(first_idle + 1, targets.stop))]

    return _extensions((), length, with_one_more)


def _group_count(grouping: Sequence[int]) -> int:
    """Count the groups in an assignment from `_groupings`, which numbers them from 0 without gaps."""
    return max(grouping, default=-1) + 1


def _renumbered(grouping: Sequence[int], new_numbers: Sequence[int]) -> tuple[int, ...]:
    """Give each group its new number. Entries of -1 stay."""
    return tuple([new_numbers[group] if group >= 0 else group for group in grouping])


def _arrangements(count: int, length: int, start: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """Yield `permutations(range(count), length)` without holding the range in memory, as a field may make it huge."""
    if len(start) == length:
        yield start
        return
    for number in range(count):
        if number not in start:
            yield from _arrangements(count, length, (*start, number))


def _rotated(order: Sequence[int], start: int) -> tuple[int, ...]:
    return (*order[start:], *order[:start])


def _extensions(empty: Part, steps: int, with_one_more: Callable[[Part], Iterable[Part]]) -> Iterator[Part]:
    """Yield everything that `steps` applications of `with_one_more` build from `empty`, depth first."""
    waiting = [(empty, 0)]
    while waiting:
        part, taken = waiting.pop()
        if taken == steps:
            yield part
        else:
            waiting += [(longer, taken + 1) for longer in with_one_more(part)]


def _reassigned(solution: IntArray, targets: range, rng: random.Random) -> IntArray:
    """Give one entry another target, or let two entries swap theirs."""
    changed, (first, second) = solution.copy(), rng.choices(range(len(solution)), k=2)
    if targets and rng.choice(("move", "swap")) == "move":
        changed[first] = rng.choice(targets)
    else:
        changed[first], changed[second] = solution[second], solution[first]
    return changed


def _reordered(order: list[int], rng: random.Random) -> list[int]:
    """Move one entry, swap two, or reverse a stretch."""
    first, second = rng.choices(range(len(order)), k=2)
    changed, change = order.copy(), rng.choice(("move", "swap", "reverse"))
    if change == "move":
        changed.insert(second, changed.pop(first))
    elif change == "swap":
        changed[first], changed[second] = order[second], order[first]
    else:
        stretch = slice(min(first, second), max(first, second) + 1)
        changed[stretch] = order[stretch][::-1]
    return changed
