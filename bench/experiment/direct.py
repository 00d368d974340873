"""`bench.read`, `bench.solve` and `bench.optimum`: one instance, in the caller's own process."""

import functools
import os
from dataclasses import dataclass

from bench.analysis.optimum import optimum_of
from bench.errors import InputError, Skip, warn
from bench.execution.call import call
from bench.execution.progress import Progress
from bench.formats.reading import read_file
from bench.limits import Limits
from bench.problems.numbers import IntArray
from bench.problems.problem import Problem
from bench.problems.subclasses import require_plain
from bench.registry.catalog import Catalog
from bench.registry.entries import Algorithm, Reader
from bench.registry.parameters import split_label


@dataclass(frozen=True)
class Result:
    """A checked answer. `value` is in the user's units, and `solution` in the instance's integers."""

    status: str
    value: int | float | None
    solution: IntArray | None
    seconds: float | None
    message: str


def read(path: str | os.PathLike[str], format: str | None = None) -> Problem:
    """The instance in a file. Where the file holds several, name one: `file#block`."""
    return read_file(Catalog().all(Reader), path, format).only(path)


def solve(instance: Problem, solver: str, *, seed: int = 0) -> Result:
    """Run a solver or a baseline in this process and check its answer. A solver has no time limit here.

    >>> from bench.problems import Mkp
    >>> solve(Mkp(capacities=[10], weights=[1, 10], profits=[2, 10]), "gi:order=profit").value
    10
    """
    _require_instance(instance)
    if not isinstance(solver, str):
        raise InputError(f'expected the name of a solver, such as "max-gi", not a {type(solver).__name__}')
    catalog = Catalog()
    is_baseline = catalog.has_baseline(instance.problem, split_label(solver)[0])
    algorithm = (catalog.baseline if is_baseline else catalog.solver)(instance.problem, solver)
    outcomes = [outcome := call(algorithm, instance, seed, Limits()).check(instance)]
    if outcome.status == "gave-up" and catalog.has_baseline(instance.problem, "bound"):
        outcomes.append(call(catalog.baseline(instance.problem, "bound"), instance, 0, Limits()).check(instance))
    known = optimum_of(outcomes, instance.maximise, units=instance.units)
    for doubt in known.doubts:
        warn(doubt)
    if outcome.status == "gave-up" and known.infeasible:
        outcome.status = "infeasible"
    value = _in_users_units(instance, outcome.value)
    return Result(outcome.status, value, outcome.solution, outcome.seconds, outcome.message)


def optimum(instance: Problem, seconds: float = 60) -> int | float | None:
    """The optimum in the user's units, or None if there is no solution. Raises Skip unless it is proved.

    For a built-in problem the proof is exact. For another it is whatever the baseline `auto` has.

    >>> from bench.problems import Mkp
    >>> optimum(Mkp(capacities=[20], weights=[11, 10, 10], profits=[12, 10.5, 10]))
    20.5
    """
    _require_instance(instance)
    return _in_users_units(instance, integer_optimum(instance, seconds))


def integer_optimum(instance: Problem, seconds: float = 60) -> int | None:
    """The same in the instance's integers."""
    progress = search_optimum(instance, seconds)
    if not progress.closed:
        if instance.built_in:
            why = ": no exact method closes its interval" if progress.keep_going() else f" within {seconds:g} s"
        else:
            why = f": {progress.outcome().message or 'the baseline auto left its interval open'}"
        raise Skip(f"the optimum was not proved{why}")
    return None if progress.solution is None else int(progress.value)


def search_optimum(instance: Problem, seconds: float) -> Progress:
    """What the baseline `auto` finds in this process."""
    progress = Progress(instance, seconds, exact_only=True)
    progress.run(_built_in_auto(instance.problem) if instance.built_in else _auto(instance.problem), 0)
    return progress


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Problem):
        raise InputError(
            f"expected an instance of a problem, such as an Mkp, not {type(instance).__name__}; bench.read gives one"
        )
    require_plain(instance)


def _in_users_units(instance: Problem, value: int | None) -> int | float | None:
    exact = None if value is None else instance.units.value(value)
    return exact if exact is None or isinstance(exact, int) else float(exact)


def _auto(problem: str) -> Algorithm:
    return Catalog().baseline(problem, "auto")


_built_in_auto = functools.cache(_auto)  # a user's may be defined again
