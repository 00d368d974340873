"""The kinds of solution. From a kind follow the check of a solution's form, its candidates and its neighbours.

The framework holds every solution as one array of integers. Routes are its rows, filled up with -1.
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

_LONGEST_COUNTED = 100  # entries; the candidates of a longer solution are beyond all counting anyway
_FILLER = -1


@dataclass(frozen=True)
class Kind(ABC):
    axis: str

    def as_array(self, answer: object) -> IntArray:
        """What a solver gave, as the framework holds it. Raises Invalid if it cannot be held."""
        return as_integers(_in_order(answer))

    def for_users(self, solution: IntArray) -> Any:
        """A solution as users' code gets it."""
        return solution

    def for_the_checker(self, solution: IntArray, lengths: Lengths) -> Any:
        """A solution as `evaluate` gets it. Raises Invalid unless it is well formed."""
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
        """Every well-formed solution, but only one of those that are interchangeable."""

    @abstractmethod
    def fewest_candidates(self, lengths: Lengths) -> int:
        """A number that the count of the candidates is not below."""

    @abstractmethod
    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """A well-formed solution that is not empty, after one small random change."""

    @property
    def has_symmetry(self) -> bool:
        """Whether the kind makes some solutions interchangeable, so that `candidates` leaves solutions out."""
        return False

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        """Every well-formed solution that is interchangeable with a candidate, each once, and the candidate first.

        The candidate must be one that `candidates` yields. The equivalents of all candidates together are all the
        solutions that the checker can get.
        """
        return (candidate,)

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        """The number of a candidate's `equivalents`, computed without listing them."""
        return 1

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        """One of a candidate's `equivalents`, drawn uniformly. It may be the candidate itself."""
        return candidate

    def _counted_length(self, lengths: Lengths) -> int:
        return min(lengths[self.axis], _LONGEST_COUNTED)


@dataclass(frozen=True)
class Subset(Kind):
    def as_array(self, answer: object) -> IntArray:
        """A mask of booleans is taken too, as in a subset True can only mean 1."""
        return as_integers_or_bits(_in_order(answer))

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        if (place := _first_outside(entries, range(2))) is not None:
            raise Invalid(f"expected 0 or 1 for each {self.axis}, but {self.axis} {place} has {entries[place]}")

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        return product((0, 1), repeat=lengths[self.axis])

    def fewest_candidates(self, lengths: Lengths) -> int:
        return 1 << self._counted_length(lengths)

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        return _reassigned(solution, range(2), rng)


@dataclass(frozen=True)
class Permutation(Kind):
    cyclic: bool = False

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        _require_each_once(entries, set(range(lengths[self.axis])), self.axis)

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        if self.cyclic and lengths[self.axis]:
            return ((0, *others) for others in permutations(range(1, lengths[self.axis])))
        return permutations(range(lengths[self.axis]))

    def fewest_candidates(self, lengths: Lengths) -> int:
        length = self._counted_length(lengths)
        return math.factorial(max(length - 1, 0) if self.cyclic else length)

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        return np.array(_reordered(solution.tolist(), rng))

    @property
    def has_symmetry(self) -> bool:
        return self.cyclic

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        return (_rotated(candidate, start) for start in range(self.count_equivalents(candidate, lengths)))

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        return max(len(candidate), 1) if self.cyclic else 1

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        return _rotated(candidate, rng.randrange(self.count_equivalents(candidate, lengths)))


@dataclass(frozen=True)
class Assignment(Kind):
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
        if self.alike:
            return _groupings(lengths[self.axis], self._targets(lengths[self.to]))
        return product(self._targets(lengths[self.to]), repeat=lengths[self.axis])

    def fewest_candidates(self, lengths: Lengths) -> int:
        length = self._counted_length(lengths)
        if not self.alike:
            return math.prod([len(self._targets(lengths[self.to]))] * length)
        used = min(lengths[self.to], length)
        return math.prod([len(self._targets(used))] * length) // math.factorial(used)

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        return _reassigned(solution, self._targets(lengths[self.to]), rng)

    @property
    def has_symmetry(self) -> bool:
        return self.alike

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        if not self.alike:
            return (candidate,)
        return (_renumbered(candidate, new) for new in _arrangements(lengths[self.to], _group_count(candidate)))

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        return math.perm(max(lengths[self.to], 0), _group_count(candidate)) if self.alike else 1

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        if not self.alike:
            return candidate
        return _renumbered(candidate, rng.sample(range(lengths[self.to]), _group_count(candidate)))


@dataclass(frozen=True)
class Partition(Kind):
    def for_the_checker(self, solution: IntArray, lengths: Lengths) -> Any:
        """Numbers that no group has are skipped, so that the largest number tells how many groups there are."""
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
        return _groupings(lengths[self.axis], range(lengths[self.axis]))

    def fewest_candidates(self, lengths: Lengths) -> int:
        length = self._counted_length(lengths)
        return max(math.prod([groups] * length) // math.factorial(groups) for groups in range(length + 1))

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        return _reassigned(solution, range(int(solution.max()) + 2), rng)

    @property
    def has_symmetry(self) -> bool:
        return True

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        return (_renumbered(candidate, new) for new in permutations(range(_group_count(candidate))))

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        return math.factorial(_group_count(candidate))

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
        count = _group_count(candidate)
        return _renumbered(candidate, rng.sample(range(count), count))


@dataclass(frozen=True)
class Routes(Kind):
    depot: int = 0

    def as_array(self, answer: object) -> IntArray:
        """Empty routes are dropped."""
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
        routes = [row[row != _FILLER] for row in solution]
        return [route for route in routes if len(route)]

    def for_the_checker(self, solution: IntArray, lengths: Lengths) -> list[IntArray]:
        self._require_entries(solution[solution != _FILLER].tolist(), lengths)
        return self.for_users(solution)

    def _require_entries(self, entries: list[int], lengths: Lengths) -> None:
        if self.depot in entries:
            raise Invalid(f"a route lists the depot, {self.depot}. Leave it out, as every route starts and ends there")
        _require_each_once(entries, set(self._stops(lengths)), self.axis)

    def _stops(self, lengths: Lengths) -> list[int]:
        return [index for index in range(lengths[self.axis]) if index != self.depot]

    def candidates(self, lengths: Lengths) -> Iterable[object]:
        stops = self._stops(lengths)

        def with_one_more(routes: tuple[tuple[int, ...], ...]) -> Iterator[tuple[tuple[int, ...], ...]]:
            stop = stops[sum(map(len, routes))]
            yield (*routes, (stop,))
            for number, route in enumerate(routes):
                for place in range(len(route) + 1):
                    yield (*routes[:number], (*route[:place], stop, *route[place:]), *routes[number + 1 :])

        no_routes: tuple[tuple[int, ...], ...] = ()
        return _built_in_steps(no_routes, len(stops), with_one_more)

    def fewest_candidates(self, lengths: Lengths) -> int:
        return math.factorial(max(self._counted_length(lengths) - 1, 0))

    def neighbour(self, solution: IntArray, lengths: Lengths, rng: random.Random) -> IntArray:
        """Reorder one long tour, which passes the depot after each route."""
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
        return True

    def equivalents(self, candidate: Any, lengths: Lengths) -> Iterable[object]:
        return permutations(candidate)

    def count_equivalents(self, candidate: Any, lengths: Lengths) -> int:
        return math.factorial(len(candidate))

    def random_equivalent(self, candidate: Any, lengths: Lengths, rng: random.Random) -> object:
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
    """The assignments to interchangeable targets: each entry goes to one that is in use, or to the first idle one.

    >>> sorted(_groupings(3, range(2)))
    [(0, 0, 0), (0, 0, 1), (0, 1, 0), (0, 1, 1)]
    """

    def with_one_more(start: tuple[int, ...]) -> list[tuple[int, ...]]:
        first_idle = max(start, default=-1) + 1
        return [(*start, target) for target in range(targets.start, min(first_idle + 1, targets.stop))]

    return _built_in_steps((), length, with_one_more)


def _group_count(grouping: Sequence[int]) -> int:
    """The number of groups in one of the `_groupings`, which numbers them from 0 without gaps."""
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


def _built_in_steps(empty: Part, steps: int, with_one_more: Callable[[Part], Iterable[Part]]) -> Iterator[Part]:
    """All that so many steps can build. It goes depth first, and needs no recursion."""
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
