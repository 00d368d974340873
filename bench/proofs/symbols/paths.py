"""Following a function along one path, and finding the paths that branch off from it."""

import contextlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bench.proofs.logic.formulas import Condition, Formula
from bench.proofs.logic.oracle import Oracle
from bench.proofs.logic.polynomials import Point
from bench.proofs.symbols.arrays import plain
from bench.proofs.symbols.stand_ins import standing_in
from bench.proofs.symbols.walk import Unsupported, Walk
from bench.proofs.symbols.watch import Watch

_CAUSES = "Floats may round otherwise, a type may be asked for, or an operation may not work on symbols"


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
    definitions: tuple[Formula, ...]
    point: Point
    ending: Ending  # on the symbols
    real_ending: Ending
    assumptions: set[str]

    @property
    def formulas(self) -> tuple[Formula, ...]:
        """They hold on just the instances that take it."""
        return *self.conditions, *self.definitions


def run_plainly(function: Callable[[], Ending]) -> tuple[Ending, Watch]:
    """Run a function on a real instance. Raises Unsupported if it asks for anything else, such as the time."""
    with Walk({}, {}) as walk, contextlib.suppress(Unsupported), Watch(for_outside_calls=True) as watch:
        ending = function()
    if walk.escape:
        raise Unsupported(walk.escape)
    return ending, watch


def follow(
    on_numbers: Callable[[], Ending], on_symbols: Callable[[], Ending], branch: Branch, lows: Mapping[str, int]
) -> Path:
    """Run a function on the branch's instance, and then on symbols. Raises Unsupported unless both runs do the same."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        real_ending, real_watch = run_plainly(on_numbers)
        with Walk(branch.point, lows) as walk:
            with contextlib.suppress(Unsupported), standing_in(real_watch.namespaces.values()), Watch() as watch:
                ending = on_symbols()
            if walk.escape:
                raise Unsupported(walk.escape)
            is_same = ending.status == real_ending.status and _is_equal(ending[1:3], real_ending[1:3])
        if watch.parting_from(real_watch):  # the first run may have imported a module or filled a cache
            _, real_watch = run_plainly(on_numbers)
    failure = f", where it gives {ending.message}" if ending.status == "error" != real_ending.status else ""
    if parting := watch.parting_from(real_watch):
        raise Unsupported(f"{parting}: from here the code runs otherwise on symbols{failure}. {_CAUSES}")
    if not is_same:
        raise Unsupported(f"{watch.last_place()}: the code ends otherwise on symbols{failure}. {_CAUSES}")
    if tuple(walk.conditions[: len(branch.start)]) != branch.start:
        raise Unsupported(f"{watch.last_place()}: the code makes other comparisons than on an earlier call")
    definitions = tuple(walk.definitions.values())
    return Path(tuple(walk.conditions), definitions, walk.point, ending, real_ending, walk.assumptions)


def _is_equal(symbolic: Sequence[Any], real: Sequence[Any]) -> bool:
    return all(np.array_equal(plain(one), other) for one, other in zip(symbolic, real))


def branch_at(path: Path, place: int, oracle: Oracle, domain: Formula) -> Branch | None:
    """The path that gives the other answer to the comparison at this place, if any instance does. Raises Undecided."""
    start = (*path.conditions[:place], path.conditions[place].negated())
    point = oracle.find([domain, *path.definitions, *start])
    return None if point is None else Branch(point, start)
