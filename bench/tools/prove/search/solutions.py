"""The solutions among which a proof takes the optimum to be.

A kind of solution may declare a symmetry. That is used only where the checker cannot break it: if it reads a solution
through `groups` alone, it never learns how the groups are numbered. Otherwise every equivalent solution is listed too.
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
from bench.tools.prove.symbols.frames import is_about_to_refuse
from bench.tools.prove.symbols.paths import Ending
from bench.tools.prove.symbols.walk import Unsupported


def kind_of(problem: type[Problem]) -> Kind | None:
    """The problem's kind of solution. One that a variant has only inherited does not count."""
    return None if problem.inherits_solution_kind else problem.solution_kind


def uses_own_candidates(problem: type[Problem]) -> bool:
    return kind_of(problem) is None and not problem.quantity_axes


def candidates_of(instance: Problem) -> Iterator[tuple[IntArray, Iterable[IntArray]]]:
    """Yield each candidate with the other solutions that are declared to be equivalent to it.

    A kind comes before the class's own `candidates`, as it cannot leave a solution out.
    """
    if (kind := kind_of(type(instance))) is None:
        yield from ((own_solution(instance, solution), ()) for solution in instance.candidates())
        return
    counts = {name: held for name, held in lengths_of(instance).items() if isinstance(held, int)}
    needed = frozenset((name, counts[name]) for name in (kind.axis, getattr(kind, "to", kind.axis)))
    for candidate, solution in _candidates_of_a_kind(kind, needed):
        others = itertools.islice(kind.equivalents(candidate, counts), 1, None) if kind.has_symmetry else ()
        yield solution, map(kind.as_array, others)


@lru_cache(maxsize=1)
def _candidates_of_a_kind(kind: Kind, counts: frozenset[tuple[str, int]]) -> list[tuple[object, IntArray]]:
    return [(candidate, kind.as_array(candidate)) for candidate in kind.candidates(dict(counts))]


class _NumbersRead(BaseException):
    pass


class _OnlyGroups(np.lib.mixins.NDArrayOperatorsMixin):
    """A solution that only `groups` may read, and the message of an `Invalid`."""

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
    """Whether the checker, on this instance, does the same for every numbering of the solution's groups."""
    if not isinstance(kind_of(type(instance)), Assignment | Partition):
        return False
    hidden = _OnlyGroups(solution)
    try:
        return (
            bool(_value_or_none(instance, hidden) == _value_or_none(instance, solution.copy())) and not hidden.was_read
        )
    except (Exception, _NumbersRead):
        return False


def _value_or_none(instance: Problem, solution: object) -> object:
    try:
        return instance.evaluate(solution)
    except Invalid:
        return None


def checked(instance: Problem, solution: Any) -> Ending:
    """What the checker says of a solution."""
    try:
        return Ending("ok", value=instance.signed_value(solution))
    except Invalid:
        return Ending("invalid")
    except Exception as error:
        return Ending("error", message=explain(error))


def _all_solutions(instance: Problem) -> Iterator[IntArray]:
    kind = kind_of(type(instance))
    for solution, equivalents in candidates_of(instance):
        yield solution
        if kind is not None and kind.has_symmetry and not reads_only_the_groups(instance, solution):
            yield from equivalents


def optimum_of(instance: Problem) -> int | None:
    """The optimum of an instance without unknowns, by enumeration. It is None if there is no valid solution.

    There may be millions of calls of the checker. So they are bare, and only the best solution is checked in full.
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
    ending = checked(instance, best.copy())
    if ending.status != "ok":
        raise Unsupported(ending.message or f"the checker gives two answers for one solution of {instance!r}")
    return int(ending.value)
