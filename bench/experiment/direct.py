"""`bench.solve` and `bench.optimum`: one instance, in the caller's own process."""

import functools
from dataclasses import dataclass

from bench.analysis.optimum import optimum_of
from bench.errors import InputError, Skip
from bench.execution.call import call
from bench.execution.progress import Progress
from bench.limits import Limits
from bench.problems.instance import Instance
from bench.problems.numbers import IntArray
from bench.problems.subclasses import require_plain
from bench.registry.catalog import Catalog
from bench.registry.entries import Baseline


@dataclass(frozen=True)
class Result:
    """A checked answer. `value` is in the user's units, and `solution` in the instance's integers."""

    status: str
    value: int | float | None
    solution: IntArray | None
    seconds: float | None
    message: str


def solve(instance: Instance, solver: str, *, seed: int = 0) -> Result:
    """Run a solver or a baseline in this process and check its answer. A solver has no time limit here.

    >>> from bench.problems import Mkp
    >>> solve(Mkp(capacities=[10], weights=[1, 10], profits=[2, 10]), "gi:order=profit").value
    10
    """
    _require_instance(instance)
    if not isinstance(solver, str):
        raise InputError(f'expected the name of a solver, such as "max-gi", not a {type(solver).__name__}')
    catalog = Catalog()
    baselines = {entry.name for entry in catalog.all(Baseline, instance.problem)}
    choice = (catalog.baseline if solver in baselines else catalog.solver)(instance.problem, solver)
    outcome = call(choice, instance, seed, Limits()).check(instance)
    if outcome.status == "gave-up":
        bound = call(catalog.baseline(instance.problem, "bound"), instance, 0, Limits()).check(instance)
        if optimum_of([outcome, bound], instance.maximise).infeasible:
            outcome.status = "infeasible"
    value = _in_users_units(instance, outcome.value)
    return Result(outcome.status, value, outcome.solution, outcome.seconds, outcome.message)


def optimum(instance: Instance, seconds: float = 60) -> int | float | None:
    """The optimum in the user's units, or None if there is no solution. Raises Skip unless it is proved exactly.

    >>> from bench.problems import Mkp
    >>> optimum(Mkp(capacities=[20], weights=[11, 10, 10], profits=[12, 10.5, 10]))
    20.5
    """
    _require_instance(instance)
    return _in_users_units(instance, integer_optimum(instance, seconds))


def integer_optimum(instance: Instance, seconds: float = 60) -> int | None:
    """The same in the instance's integers."""
    progress = Progress(instance, seconds, exact_only=True)
    _auto(instance.problem).function(instance, progress)
    if not progress.closed:
        why = ": no exact method closes its interval" if progress.going() else f" within {seconds:g} s"
        raise Skip(f"the optimum was not proved{why}")
    return None if progress.solution is None else int(progress.value)


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Mkp, Supply or Banknote, not {type(instance).__name__}; bench.read gives one")
    require_plain(instance)


def _in_users_units(instance: Instance, value: int | None) -> int | float | None:
    exact = None if value is None else instance.units.value(value)
    return exact if exact is None or isinstance(exact, int) else float(exact)


@functools.cache
def _auto(problem: str) -> Baseline:
    return Catalog().find(Baseline, problem, "auto")
