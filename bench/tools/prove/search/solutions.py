"""List the candidate solutions among which a proof looks for the optimum.

A kind of solution may declare a symmetry. A proof uses that only if the checker cannot break it: a checker that reads a
solution only through `groups` never learns how the groups are numbered. Otherwise every equivalent solution is listed
too.
"""

import itertools
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from operator import itemgetter
from typing import Any, NoReturn

import numpy as np

from bench.errors import Invalid, explain
from bench.model.amounts.numbers import IntArray
from bench.model.problem import Problem, for_users, lengths_of, own_solution
from bench.model.solutions.grouping import groups
from bench.model.solutions.kinds import Assignment, Kind, Partition
from bench.tools.prove.symbols.execution import Unsupported
from bench.tools.prove.symbols.frames import is_about_to_refuse
from bench.tools.prove.symbols.paths import PathResult


def kind_of(problem: type[Problem]) -> Kind | None:
    """Return the problem's kind of solution, or None if it has none or is a variant that only inherits one."""
    return None if problem.inherits_solution_kind else problem.solution_kind


def uses_own_candidates(problem: type[Problem]) -> bool:
    """Return whether the proof must rely on the problem's own `candidates` method."""
    return kind_of(problem) is None and not problem.quantity_axes


def candidates_of(instance: Problem) -> Iterator[tuple[IntArray, Iterable[IntArray]]]:
    """Yield each candidate together with the solutions that are declared to be equivalent to it.

    A kind of solution takes precedence over the class's own `candidates`, because it cannot omit a solution.
    """
    if (kind := kind_of(type(instance))) is None:
        yield from ((own_solution(instance, solution), ()) for solution in instance.candidates())
        return
    counts = {name: length for name, length in lengths_of(instance).items() if isinstance(length, int)}
    needed = frozenset((name, counts[name]) for name in (kind.axis, getattr(kind, "to", kind.axis)))
    for candidate, solution in _candidates_of_a_kind(kind, needed):
        others = itertools.islice(kind.equivalents(candidate, counts), 1, None) if kind.has_symmetry else ()
        yield solution, map(kind.as_array, others)


@lru_cache(maxsize=1)
def _candidates_of_a_kind(kind: Kind, counts: frozenset[tuple[str, int]]) -> list[tuple[object, IntArray]]:
    return [(candidate, kind.as_array(candidate)) for candidate in kind.candidates(dict(counts))]


class _NumbersRead(BaseException):
    """Raised when a checker reads a solution other than through `groups`."""


class _OnlyGroups(np.lib.mixins.NDArrayOperatorsMixin):
    """A proxy for a solution that may be read only by `groups`, or for the message of an `Invalid`."""

    def __init__(self, solution: IntArray) -> None:
        self._solution, self.was_read = solution, False

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        self.was_read = True
        raise _NumbersRead

    __array__ = __array_ufunc__ = __array_function__ = __getattr__ = __iter__ = __bool__ = __repr__ = _refuse

    def __len__(self) -> int:
        return len(self._solution)

    def __getitem__(self, index: Any) -> Any:
        return self._solution[index] if is_about_to_refuse(sys._getframe()) else self._refuse()

    def tolist(self) -> Any:
        return self._solution.tolist() if sys._getframe(1).f_code is groups.__code__ else self._refuse()


def reads_only_the_groups(instance: Problem, solution: IntArray) -> bool:
    """Return whether the checker, on this instance, treats every numbering of the solution's groups alike."""
    if not isinstance(kind_of(type(instance)), Assignment | Partition):
        return False
    hidden = _OnlyGroups(solution)
    try:
        has_the_same_value = _value_or_none(instance, hidden) == _value_or_none(instance, solution.copy())
        return bool(has_the_same_value) and not hidden.was_read
    except (Exception, _NumbersRead):
        return False


def _value_or_none(instance: Problem, solution: object) -> object:
    try:
        return instance.evaluate(solution)
    except Invalid:
        return None


def checked(instance: Problem, solution: Any) -> PathResult:
    """Run the checker on a solution, and return the status and the value."""
    try:
        return PathResult("ok", value=instance.signed_value(solution))
    except Invalid:
        return PathResult("invalid")
    except Exception as error:
        return PathResult("error", message=explain(error))


def _all_solutions(instance: Problem) -> Iterator[IntArray]:
    kind = kind_of(type(instance))
    for solution, equivalents in candidates_of(instance):
        yield solution
        if kind is not None and kind.has_symmetry and not reads_only_the_groups(instance, solution):
            yield from equivalents


def optimum_of(instance: Problem) -> int | None:
    """Return the optimum of an instance without unknowns by enumeration, or None if it has no valid solution.

    This may take millions of calls of the checker, so it calls `evaluate` directly and fully checks only the best
    solution.
    """
    valid = []
    for solution in _all_solutions(instance):
        try:
            valid.append((instance.evaluate(for_users(instance, solution.copy())), solution))
        except Invalid:
            continue
        except Exception as error:
            raise Unsupported(f"the checker raised {explain(error)} on {instance!r}") from None
    if not valid:
        return None
    _, best = (max if instance.maximise else min)(valid, key=itemgetter(0))
    result = checked(instance, best.copy())
    if result.status != "ok":
        differs = f"the checker returns two different answers for the same solution of {instance!r}"
        raise Unsupported(result.message or differs)
    return int(result.value)
