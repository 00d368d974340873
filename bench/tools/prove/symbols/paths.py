"""Following a function along one path, and finding the paths that branch off from it."""

import contextlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bench.tools.prove.logic.formulas import Condition, Floor, Formula
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.logic.polynomials import Point
from bench.tools.prove.symbols import held
from bench.tools.prove.symbols.magnitudes import Inputs
from bench.tools.prove.symbols.stand_ins import standing_in
from bench.tools.prove.symbols.trace import LineTrace
from bench.tools.prove.symbols.walk import Unsupported, Walk
from bench.tools.prove.symbols.watch import DeterminismCheck

_CAUSES = "A type may be asked for, or an operation may not work on symbols"


class BeyondTheLimit(Unsupported):
    """A path was followed on an instance whose numbers are larger than its arithmetic is right for."""

    def __init__(self, largest: int) -> None:
        super().__init__(f"a number is above {largest:,}")
        self.largest = largest


class Branch(NamedTuple):
    """A path that is still to be followed."""

    point: Point  # an instance that takes it
    start: tuple[Condition, ...] = ()  # its first conditions. What branches off from these is another's task


class Ending(NamedTuple):
    """What a function that is followed gives. On symbols, any of its numbers may be one."""

    status: str
    solution: Any = None
    value: Any = None
    guarantee: Any = None
    message: str = ""


class Path(NamedTuple):
    conditions: tuple[Condition, ...]
    floors: tuple[Floor, ...]  # each is defined by the inputs and the earlier ones
    point: Point
    ending: Ending  # on the symbols
    real_ending: Ending
    largest: int  # the real code takes it on the instances that meet the conditions and have no larger number
    assumptions: frozenset[str] = frozenset()
    reads_units: bool = False

    @property
    def definitions(self) -> tuple[Formula, ...]:
        return tuple(floor.definition for floor in self.floors)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        """They hold on just the instances that take it."""
        return *self.conditions, *self.definitions


def run_plainly(function: Callable[[], Ending]) -> tuple[Ending, DeterminismCheck]:
    """Run a function on a real instance. Raises Unsupported if it asks for anything else, such as the time."""
    with Walk({}) as walk, contextlib.suppress(Unsupported), DeterminismCheck() as watch:
        ending = function()
    if walk.escape:
        raise Unsupported(walk.escape)
    return ending, watch


def follow(on_numbers: Callable[[], Ending], on_symbols: Callable[[], Ending], branch: Branch, inputs: Inputs) -> Path:
    """Run a function on the branch's instance, and then on symbols. Raises Unsupported unless both runs do the same.

    The solution in the path's ending is an array of symbols and plain numbers.
    """
    walk = Walk(branch.point, inputs)
    try:
        with warnings.catch_warnings(record=True):  # which shows none, and leaves those that are errors as they are
            path = _follow(on_numbers, on_symbols, branch, walk)
    except Unsupported:
        _require_point_within_limit(walk)
        raise
    _require_point_within_limit(walk)
    return path


def _require_point_within_limit(walk: Walk) -> None:
    """Beyond the limit NumPy's results on the point may differ from the exact ones, so nothing there counts."""
    if walk.is_beyond_its_limit and walk.largest < walk.inputs.largest and not walk.inputs.exact_arithmetic:
        raise BeyondTheLimit(walk.largest) from None


def _follow(on_numbers: Callable[[], Ending], on_symbols: Callable[[], Ending], branch: Branch, walk: Walk) -> Path:
    real_ending, real_watch = run_plainly(on_numbers)
    with walk:
        with contextlib.suppress(Unsupported), standing_in(real_watch.namespaces.values()), LineTrace() as watch:
            ending = on_symbols()
        if walk.escape:
            raise Unsupported(walk.escape)
        is_same = ending.status == real_ending.status and _is_equal(ending[1:3], real_ending[1:3])
        if isinstance(ending.solution, held.HeldArray):
            ending = ending._replace(solution=held.entries_of(ending.solution, int))
    if watch.parting_from(real_watch):  # the first run may have imported a module or filled a cache
        _, real_watch = run_plainly(on_numbers)
    may_differ = walk.inputs.exact_arithmetic and walk.is_beyond_its_limit and not watch.raises_more_than(real_watch)
    failure = f", where it gives {ending.message}" if ending.status == "error" != real_ending.status else ""
    if (parting := watch.parting_from(real_watch)) and not may_differ:
        raise Unsupported(f"{parting}: from here the code runs otherwise on symbols{failure}. {_CAUSES}")
    if not is_same and not may_differ:
        raise Unsupported(f"{watch.last_place()}: the code ends otherwise on symbols{failure}. {_CAUSES}")
    if tuple(walk.conditions[: len(branch.start)]) != branch.start:
        raise Unsupported(f"{watch.last_place()}: the code makes other comparisons than on an earlier call")
    conditions, floors = tuple(walk.conditions), tuple(walk.magnitudes.floors.values())
    assumptions = frozenset(walk.assumptions | real_watch.assumptions)
    # A message affects nothing if its exception ends the run. Code that catches the exception could read it.
    reads_units = walk.reads_units or (walk.quotes_units and ending.status not in ("invalid", "refused"))
    return Path(conditions, floors, walk.point, ending, real_ending, walk.largest, assumptions, reads_units)


def _is_equal(symbolic: Sequence[Any], real: Sequence[Any]) -> bool:
    return all(np.array_equal(held.plain(one), other) for one, other in zip(symbolic, real))


def branch_at(path: Path, place: int, oracle: Oracle, domain: Formula) -> Branch | None:
    """The path that gives the other answer to the comparison at this place, if any instance does. Raises Undecided."""
    start = (*path.conditions[:place], path.conditions[place].negated())
    point = oracle.find([domain, *path.definitions, *start])
    return None if point is None else Branch(point, start)
