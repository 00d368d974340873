"""Measures what an optimum and a solver call cost on instances of one shape.

The hunt uses this to decide whether to estimate scores, whether to grow its instances, and how many seeds it can
afford.
"""

import math
import random
import statistics
import sys
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import NamedTuple

from bench.clock import Deadline
from bench.execution.calls.optimum import search_optimum
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.limits import Limits
from bench.model.problem import Problem
from bench.search import settings
from bench.search.space.drawing import random_instance


class Cost(NamedTuple):
    """The median cost of an optimum and of a solver call, on random instances of one shape."""

    seconds: float = 0.0  # for an optimum; infinite if it was not proved in time
    needs_estimates: bool = True
    call_seconds: float = 0.0  # for the solver, plus the competing solver if there is one


class CostTask(NamedTuple):
    """A request to measure the costs at one size."""

    shipped: bytes  # the target and the layout
    limits: Limits
    size: int
    is_timed: bool


def measure(sandbox: Sandbox, task: CostTask) -> Cost:
    """Measure the costs in a sandbox. If the solver fails, return the defaults and leave the fault to the climbs."""
    reply = sandbox.request(task.limits, _measure, task)
    cost: Cost = Cost() if reply.status else reply.value
    return cost


def _measure(session: Session, task: CostTask) -> Cost:
    """Time the solver and the optimum on a few random instances, in the child process."""
    target, layout = session.load(task.shipped)
    session.start()
    rng, deadline = random.Random(0), Deadline(settings.OPTIMUM_SECONDS / 2)
    calls, optima, ratios = [], [], []  # the seconds of each call and each optimum, and an optimum's cost in calls
    for _ in range(settings.MOST_REFUSED):
        if (instance := random_instance(layout, rng, task.size)) is None:
            continue
        solving, proving = partial(target.call, instance), partial(_prove, instance)
        session.lap()
        if target.against is not None:
            target.assess(instance, solving())  # this loads and compiles both solvers
            session.lap()
            calls.append(_seconds_of(solving) + _seconds_of(partial(target.call_competitor, instance)))
        else:
            first_call = _seconds_of(solving)
            session.lap()
            calls.append(min(first_call, _seconds_of(solving)))  # now with warm caches, as in a climb
            seconds = _seconds_of(proving)
            optima.append(seconds if seconds < settings.OPTIMUM_SECONDS else math.inf)
            if task.is_timed or deadline.has_passed():
                ratios.append(seconds / calls[-1])
            else:
                session.lap()
                ratios.append(_calls_of(proving) / _calls_of(solving))
        if len(calls) == settings.MEASURED_INSTANCES or deadline.has_passed():
            break
    call_seconds = statistics.median_low(calls or [0.0])
    if not ratios:
        return Cost(0.0, target.against is None, call_seconds)
    return Cost(statistics.median_low(optima), statistics.median_low(ratios) > settings.CHEAP_OPTIMUM, call_seconds)


def _prove(instance: Problem) -> None:
    search_optimum(instance, settings.OPTIMUM_SECONDS, in_a_hurry=True)


def _seconds_of(action: Callable[[], object]) -> float:
    watch = Deadline(math.inf)
    action()
    return watch.elapsed()


def _calls_of(action: Callable[[], object]) -> int:
    """Count the calls and returns that an action makes. This measure of work does not depend on the clock."""
    events, before = count(), sys.getprofile()
    sys.setprofile(lambda *_: next(events))
    try:
        action()
    finally:
        sys.setprofile(before)
    return next(events)
