"""Measuring what an optimum and a call cost at one shape, which decides on estimates, growth and seeds."""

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
from bench.search.space.drawing import random_draft, random_scale


class Cost(NamedTuple):
    seconds: float = 0.0  # of an optimum; infinite if it was not proved in time
    needs_estimates: bool = True
    call_seconds: float = 0.0  # of the solver, together with its rival if it has one


class Measurement(NamedTuple):
    shipped: bytes  # the target and the layout
    limits: Limits
    size: int
    is_timed: bool


def measure(sandbox: Sandbox, task: Measurement) -> Cost:
    """A fault here is left for the climbs to find and report."""
    reply = sandbox.request(task.limits, _measure, task)
    cost: Cost = Cost() if reply.status else reply.value
    return cost


def _measure(session: Session, task: Measurement) -> Cost:
    target, layout = session.load(task.shipped)
    session.start()
    rng, deadline, seconds, ratios = random.Random(0), Deadline(settings.OPTIMUM_SECONDS / 2), [], []
    calls = []
    for _ in range(settings.MOST_REFUSED):
        if (instance := layout.build(random_draft(layout, rng, task.size, random_scale(layout, rng)))) is None:
            continue
        session.lap()
        if target.against is not None:
            target.assess(instance, target.attempt(instance))  # which loads and compiles both solvers
            session.lap()
            calls.append(
                sum(_seconds_of(partial(call, instance)) for call in (target.attempt, target.attempt_of_rival))
            )
            if len(calls) == settings.MEASURED_INSTANCES or deadline.has_passed():
                break
            continue
        solving, proving = partial(target.attempt, instance), partial(_prove, instance)
        solver_seconds = _seconds_of(solving)
        session.lap()
        solver_seconds = min(solver_seconds, _seconds_of(solving))  # the second call finds warm caches, as in a climb
        calls.append(solver_seconds)
        optimum_seconds = _seconds_of(proving)
        seconds.append(optimum_seconds if optimum_seconds < settings.OPTIMUM_SECONDS else math.inf)
        if task.is_timed or deadline.has_passed():
            ratios.append(optimum_seconds / solver_seconds)
        else:
            session.lap()
            ratios.append(_calls_of(proving) / _calls_of(solving))
        if len(ratios) == settings.MEASURED_INSTANCES or deadline.has_passed():
            break
    call_seconds = statistics.median_low(calls or [0.0])
    if not ratios:
        return Cost(0.0, target.against is None, call_seconds)
    return Cost(statistics.median_low(seconds), statistics.median_low(ratios) > settings.CHEAP_OPTIMUM, call_seconds)


def _prove(instance: Problem) -> None:
    search_optimum(instance, settings.OPTIMUM_SECONDS, in_a_hurry=True)


def _seconds_of(action: Callable[[], object]) -> float:
    watch = Deadline(math.inf)
    action()
    return watch.elapsed()


def _calls_of(action: Callable[[], object]) -> int:
    """The calls and returns that an action makes: a measure of work that no clock changes, for a hunt that replays."""
    events, before = count(), sys.getprofile()
    sys.setprofile(lambda *_: next(events))
    try:
        action()
    finally:
        sys.setprofile(before)
    return next(events)
