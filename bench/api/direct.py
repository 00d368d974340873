"""`bench.read`, `bench.generate`, `bench.solve` and `bench.optimum`, which all work in the caller's own process."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bench.errors import InputError, warn
from bench.execution.calls.call import call
from bench.execution.calls.optimum import integer_optimum
from bench.execution.calls.origin import Origin
from bench.execution.calls.outcome import FAULTS
from bench.execution.containment import seeds
from bench.experiment.analysis.optimum import optimum_of
from bench.formats.reading import read_file
from bench.limits import Limits
from bench.model.amounts.numbers import IntArray
from bench.model.description import has_signed_values
from bench.model.known import problem_named
from bench.model.problem import Problem, for_users
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Family, Reader
from bench.model.registry.lookup import algorithm_for, entry_for, merged
from bench.model.subclasses import require_plain


@dataclass(frozen=True)
class Result:
    """The checked answer of `bench.solve`. Values are in the user's units, `solution` in the instance's integers."""

    status: str
    value: int | float | None
    solution: IntArray | list[IntArray] | None
    seconds: float | None
    message: str
    trace: list[tuple[float, int | float | None]] = field(default_factory=list, repr=False)
    records: dict[str, int | float] = field(default_factory=dict)
    traceback: str = field(default="", repr=False)


def read(path: str | os.PathLike[str], format: str | None = None, *, problem: str | None = None) -> Problem:
    """Read the instance in a file. If the file holds several, name one as `file#block`.

    A file that fits formats of two problems is refused, unless `problem` or `format` settles which is meant.
    """
    return read_file(Catalog().all(Reader), path, format, problem).only(path)


def generate(
    problem: str,
    family: str | Callable[..., Problem],
    params: Mapping[str, Any] | None = None,
    *,
    count: int = 1,
    seed: int = 0,
    **more_params: Any,
) -> list[Problem]:
    """Generate `count` instances of a family: the same ones that a suite with this seed would get.

    Give the family's parameters as keywords, or in `params`.

    >>> [instance.size for instance in generate("mkp", "pisinger", n=5, count=2)]
    [5, 5]
    """
    if count < 1:
        raise InputError(f"count must be at least 1, not {count}")
    entry = entry_for(Catalog(), Family, problem_named(problem).problem, family)
    values, instances = entry.bind(merged(params or {}, more_params)), []
    for index in range(count):
        with seeds.seeded(entry.seed_of(values, seed, index)):
            instances.append(entry.draw(values, seed, index))
    return instances


def solve(
    instance: Problem,
    solver: str | Callable[..., Any],
    *,
    seed: int = 0,
    time_limit: float = Limits.seconds,
    reraise: bool = False,
    instance_name: str = "",
    **params: Any,
) -> Result:
    """Run a solver or a baseline in this process, and check its answer. Further keywords are its parameters.

    `solver` is a label or a function, which needs no decorator. An anytime solver is stopped after `time_limit`, but a
    solver that returns once is not. With `reraise`, an exception from the solver or the checker is raised instead of
    being reported as a status. `instance_name` is passed on to a solver that takes it.

    >>> from bench.problems import Mkp
    >>> solve(Mkp(capacities=[10], weights=[1, 10], profits=[2, 10]), "gi", order="profit").value
    10
    """
    _require_instance(instance)
    if not 0 < time_limit < math.inf:
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit}")
    catalog = Catalog()
    algorithm = algorithm_for(catalog, instance.problem, solver, params)
    outcome = call(algorithm, instance, seed, Limits(time_limit), origin=Origin(instance_name), reraise=reraise)
    unchecked, outcomes = outcome.solution, [outcome.check(instance)]
    if reraise and outcome.status in FAULTS and unchecked is not None:
        instance.value(unchecked)  # raises what the checker raised
    if outcome.status == "gave-up" and catalog.has_baseline(instance.problem, "bound"):
        outcomes.append(call(catalog.baseline(instance.problem, "bound"), instance, 0, Limits()).check(instance))
    may_be_negative = has_signed_values(type(instance))
    known = optimum_of(outcomes, instance.maximise, units=instance.units, may_be_negative=may_be_negative)
    for doubt in known.doubts:
        warn(doubt)
    return Result(
        known.judge(outcome, instance.maximise, instance.units).status,
        _in_users_units(instance, outcome.value),
        None if outcome.solution is None else for_users(instance, outcome.solution),
        outcome.seconds,
        outcome.message,
        [(seconds, _in_users_units(instance, value)) for seconds, value in outcome.trace],
        outcome.records,
        outcome.traceback,
    )


def optimum(instance: Problem, seconds: float = 60) -> int | float | None:
    """Return the optimum in the user's units, or None if there is no solution.

    It runs the problem's baseline `auto`, and raises Skip if that does not prove the optimum within `seconds`. The
    proof is exact for the papers' three problems. For another problem it may come from a floating-point solver.

    >>> from bench.problems import Mkp
    >>> optimum(Mkp(capacities=[20], weights=[11, 10, 10], profits=[12, 10.5, 10]))
    20.5
    """
    _require_instance(instance)
    return _in_users_units(instance, integer_optimum(instance, seconds))


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Problem):
        raise InputError(f"expected an instance of a problem, as bench.read returns, not {type(instance).__name__}")
    require_plain(instance)


def _in_users_units(instance: Problem, value: int | None) -> int | float | None:
    exact = None if value is None else instance.units.value(value)
    return exact if exact is None or isinstance(exact, int) else float(exact)
