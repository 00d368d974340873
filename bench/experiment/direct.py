"""`bench.read`, `bench.generate`, `bench.solve` and `bench.optimum`, in the caller's own process."""

import functools
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from bench.analysis.optimum import optimum_of
from bench.errors import InputError, Skip, warn
from bench.execution import generators
from bench.execution.call import call
from bench.execution.outcome import FAULTS
from bench.execution.progress import Progress
from bench.formats.reading import read_file
from bench.limits import Limits
from bench.problems.known import problem_named
from bench.problems.numbers import IntArray
from bench.problems.problem import Problem
from bench.problems.subclasses import require_plain
from bench.registry.catalog import Catalog
from bench.registry.entries import Algorithm, Baseline, Family, Reader, Solver
from bench.registry.parameters import label_of, split_label

Kind = TypeVar("Kind", Solver, Family)


@dataclass(frozen=True)
class Result:
    """A checked answer. Values are in the user's units, and `solution` is in the instance's integers."""

    status: str
    value: int | float | None
    solution: IntArray | None
    seconds: float | None
    message: str
    trace: list[tuple[float, int | float | None]] = field(default_factory=list, repr=False)
    records: dict[str, int | float] = field(default_factory=dict)
    traceback: str = field(default="", repr=False)


def read(path: str | os.PathLike[str], format: str | None = None) -> Problem:
    """The instance in a file. Where the file holds several, name one: `file#block`."""
    return read_file(Catalog().all(Reader), path, format).only(path)


def generate(
    problem: str,
    family: str | Callable[..., Problem],
    params: Mapping[str, Any] | None = None,
    *,
    count: int = 1,
    seed: int = 0,
    **more_params: Any,
) -> list[Problem]:
    """The instances that a suite with this seed draws. The family's parameters are keywords, or stand in `params`.

    >>> [instance.size for instance in generate("mkp", "pisinger", n=5, count=2)]
    [5, 5]
    """
    if count < 1:
        raise InputError(f"count must be at least 1, not {count}")
    entry = _entry(Catalog(), Family, problem_named(problem).problem, family)
    values, instances = entry.bind(_merged(params or {}, more_params)), []
    for index in range(count):
        with generators.seeded(entry.seed_of(values, seed, index)):
            instances.append(entry.draw(values, seed, index))
    return instances


def solve(
    instance: Problem,
    solver: str | Callable[..., Any],
    *,
    seed: int = 0,
    time_limit: float = Limits.seconds,
    reraise: bool = False,
    **params: Any,
) -> Result:
    """Run a solver or a baseline in this process and check its answer. Further keywords are its parameters.

    `solver` is a label or a function, which needs no decorator. An anytime solver is stopped after `time_limit`, and
    one that returns once is not. With `reraise`, its exception or the checker's is raised, and not given as a status.

    >>> from bench.problems import Mkp
    >>> solve(Mkp(capacities=[10], weights=[1, 10], profits=[2, 10]), "gi", order="profit").value
    10
    """
    _require_instance(instance)
    if not 0 < time_limit < math.inf:
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit}")
    catalog = Catalog()
    algorithm = algorithm_for(catalog, instance.problem, solver, params)
    outcome = call(algorithm, instance, seed, Limits(time_limit), reraise=reraise)
    unchecked, outcomes = outcome.solution, [outcome.check(instance)]
    if reraise and outcome.status in FAULTS and unchecked is not None:
        instance.value(unchecked)  # raises what the checker raised
    if outcome.status == "gave-up" and catalog.has_baseline(instance.problem, "bound"):
        outcomes.append(call(catalog.baseline(instance.problem, "bound"), instance, 0, Limits()).check(instance))
    known = optimum_of(outcomes, instance.maximise, units=instance.units)
    for doubt in known.doubts:
        warn(doubt)
    if outcome.status == "gave-up" and known.infeasible:
        outcome.status = "infeasible"
    return Result(
        outcome.status,
        _in_users_units(instance, outcome.value),
        outcome.solution,
        outcome.seconds,
        outcome.message,
        [(seconds, _in_users_units(instance, value)) for seconds, value in outcome.trace],
        outcome.records,
        outcome.traceback,
    )


def algorithm_for(
    catalog: Catalog, problem: str, solver: str | Callable[..., Any], params: Mapping[str, Any]
) -> Algorithm:
    """The solver or baseline that a label names or that a function is, with further parameters."""
    entry: Solver | Baseline
    if isinstance(solver, str):
        name, spelled = split_label(solver)
        params = _merged(spelled, params)
        is_baseline = catalog.has_baseline(problem, name)
        entry = catalog.find(Baseline, problem, name) if is_baseline else catalog.find(Solver, problem, name)
        if is_baseline and entry.built_in:  # another may have to stand in for it
            entry = catalog.baseline(problem, name).entry
    else:
        baselines = (entry for entry in catalog.all(Baseline, problem) if entry.function is solver)
        entry = next(baselines, None) or _entry(catalog, Solver, problem, solver)
    return Algorithm(entry, label_of(entry.name, params), entry.bind(params))


def _entry(catalog: Catalog, kind: type[Kind], problem: str, given: str | Callable[..., Any]) -> Kind:
    """The entry with this name or this function. A function that is not registered gets one of its own."""
    if isinstance(given, str):
        return catalog.find(kind, problem, given)
    if not callable(given):
        raise InputError(f"expected the name of a {kind.kind} or a function, not a {type(given).__name__}")
    registered = [entry for entry in catalog.all(kind) if entry.function is given]
    if registered and all(entry.problem != problem for entry in registered):
        raise InputError(f"{registered[0].title} is for {registered[0].problem}, not for {problem}")
    name = getattr(given, "__name__", kind.kind).replace("_", "-")
    return next((entry for entry in registered if entry.problem == problem), kind(problem, name, given, "", 0))


def _merged(params: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    if twice := params.keys() & more.keys():
        raise InputError(f"{twice.pop()} is given twice")
    return {**params, **more}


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


def search_optimum(instance: Problem, seconds: float, *, in_a_hurry: bool = False) -> Progress:
    """What the baseline `auto` finds in this process."""
    progress = Progress(instance, seconds, exact_only=True, in_a_hurry=in_a_hurry)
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
