"""Calling a solver or a baseline in this process."""

import functools
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bench.analysis.optimum import optimum_of
from bench.clock import clock, watch_numba
from bench.errors import InputError, InvalidSolution, Skip, explain, shorten
from bench.execution.outcome import Outcome
from bench.execution.progress import Progress
from bench.limits import Limits, memory_limit
from bench.problems.instance import Instance, as_integers
from bench.problems.numbers import IntArray
from bench.registry.catalog import Catalog
from bench.registry.entries import Baseline, Choice, Solver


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
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Mkp, Supply or Banknote, not {type(instance).__name__}; bench.read gives one")
    catalog = Catalog()
    baselines = {entry.name for entry in catalog.all(Baseline, instance.problem)}
    choice = (catalog.baseline if solver in baselines else catalog.solver)(instance.problem, solver)
    outcome = call(choice, instance, seed, Limits()).check(instance)
    if outcome.status == "gave-up":
        bound = call(catalog.baseline(instance.problem, "bound"), instance, 0, Limits()).check(instance)
        if optimum_of([outcome, bound], instance.maximise).infeasible:
            outcome.status = "infeasible"
    exact = None if outcome.value is None else instance.units.value(outcome.value)
    value = exact if exact is None or isinstance(exact, int) else float(exact)
    return Result(outcome.status, value, outcome.solution, outcome.seconds, outcome.message)


def optimum(instance: Instance, seconds: float = 60) -> int | None:
    """The optimum in the instance's integers, or None if there is no solution. Raises Skip unless it is proved exactly.

    >>> from bench.problems import Mkp
    >>> optimum(Mkp(capacities=[20], weights=[11, 10, 10], profits=[12, 10, 10]))
    20
    """
    progress = Progress(instance, seconds, exact_only=True)
    _auto(instance.problem).function(instance, progress)
    if not progress.closed:
        raise Skip(f"the optimum was not proved exactly within {seconds:g} s")
    return None if progress.solution is None else int(progress.value)


@functools.cache
def _auto(problem: str) -> Baseline:
    return Catalog().find(Baseline, problem, "auto")


def call(
    choice: Choice, instance: Instance, seed: int | None, limits: Limits, send: Callable[[Outcome], None] | None = None
) -> Outcome:
    """The unchecked outcome. `send` gets what should be kept if the call is stopped from outside."""
    entry, guarantee, started = choice.entry, None, clock.now()
    token = memory_limit.set(limits.memory)
    watch_numba()
    try:
        if isinstance(entry, Solver):
            guarantee = entry.guarantee(instance, choice.params)
            outcome = _solve(choice, instance, seed, limits)
        else:
            outcome = _bound(entry, instance, limits, send)
    except Skip as reason:
        outcome, guarantee = Outcome("skipped", shorten(str(reason), 500)), None
    except InvalidSolution as error:
        outcome = Outcome("invalid", str(error), clock.now() - started)
    except MemoryError as error:
        outcome = Outcome("memory", explain(error), clock.now() - started)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        outcome = Outcome("error", explain(error), clock.now() - started)
    finally:
        memory_limit.reset(token)
    outcome.guarantee = guarantee
    return outcome


def _solve(choice: Choice, instance: Instance, seed: int | None, limits: Limits) -> Outcome:
    def timed() -> tuple[object, float]:
        rng = {"rng": np.random.default_rng(seed)} if choice.entry.randomised else {}
        own = instance.copy()  # nothing that a solver hangs on it lasts
        started = clock.now()
        answer = choice.entry.function(own, **rng, **choice.params)
        return answer, clock.now() - started

    answer, seconds = timed()
    try:
        outcome = (
            Outcome("gave-up", "found no solution") if answer is None else Outcome("ok", solution=as_integers(answer))
        )
    except InvalidSolution as error:
        outcome = Outcome("invalid", str(error))
    outcome.seconds = seconds
    if limits.min_time:
        times, until = [seconds], clock.now() - seconds + min(limits.min_time, limits.seconds / 4)
        while clock.now() < until:
            times.append(timed()[1])
        outcome.seconds = statistics.median(times)
    return outcome


def _bound(entry: Baseline, instance: Instance, limits: Limits, send: Callable[[Outcome], None] | None) -> Outcome:
    started = clock.now()
    # The last word must arrive before the deadline at which the process is killed.
    progress = Progress(instance, limits.seconds - min(0.1, limits.seconds / 10), send)
    try:
        entry.function(instance, progress)
        outcome = progress.outcome()
    except Exception as error:  # what it had found still stands
        status = "memory" if isinstance(error, MemoryError | Skip) else "error"
        outcome = replace(progress.outcome(), status=status, message=explain(error))
    outcome.seconds = clock.now() - started
    return outcome
