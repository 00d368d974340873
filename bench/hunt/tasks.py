"""A climb inside a sandbox, where thousands of calls a second are made with no message for each."""

import marshal
import math
import os
import random
import tempfile
from dataclasses import dataclass, field
from typing import NamedTuple

from bench.clock import clock
from bench.errors import InputError
from bench.execution.child import Session
from bench.execution.sandbox import Sandbox
from bench.hunt.climbing import Peak, climb
from bench.hunt.estimates import Estimator
from bench.hunt.target import OPTIMUM_SECONDS, Target
from bench.limits import Limits
from bench.problems.drafts import Draft
from bench.problems.layout import Layout
from bench.problems.problem import Problem

_LAP_SECONDS = 0.2  # between two signs of life


class Climb(NamedTuple):
    number: int
    shipped: bytes  # the target and the layout
    limits: Limits
    seed: int
    size: int
    tries: int
    seconds: float
    start: Draft | None


@dataclass
class Climbed:
    number: int
    tried: int = 0
    gave_up: int = 0
    seconds: float = 0.0
    peak: Peak | None = None
    faults: dict[str, Draft] = field(default_factory=dict)  # the first of each kind
    too_large: int | None = None  # its size, if the time ran out on the first optimum that it asked for


def run_climb(sandbox: Sandbox, task: Climb) -> Climbed:
    """The child notes each draft in a file before it tries it, so one that kills or hangs it is not lost."""
    limits = Limits(task.limits.seconds + OPTIMUM_SECONDS + 1, task.limits.memory)
    with tempfile.NamedTemporaryFile(prefix="bench-") as trail:
        reply = sandbox.request(limits, _climb, task, trail.name)
        if not reply.status:
            climbed: Climbed = reply.value
            return climbed
        if not (last := trail.read()):
            raise InputError(f"the search could not start: {reply.message}")
    tried, size, numbers = marshal.loads(last)
    fault = "timeout" if reply.status == "timeout" else "crash"
    return Climbed(task.number, tried, faults={fault: Draft(size, numbers)})


def _climb(session: Session, task: Climb, trail: str) -> Climbed:
    target: Target
    layout: Layout
    target, layout = session.load(task.shipped)
    climbed, descriptor = Climbed(task.number), os.open(trail, os.O_WRONLY)
    session.start()
    started = lap = clock.now()
    needs_estimates = target.against is None and not layout.has_quick_optima
    assess = Estimator(target, timed=task.seconds < math.inf).assess if needs_estimates else target.assess
    has_score = False

    def score(draft: Draft, instance: Problem) -> float | None:
        nonlocal lap, has_score
        climbed.tried += 1
        os.pwrite(descriptor, marshal.dumps((climbed.tried, *draft)), 0)
        if (now := clock.now()) - lap > _LAP_SECONDS:
            session.lap()
            lap = now
        assessment = assess(instance)
        climbed.gave_up += assessment.gave_up
        if assessment.fault:
            climbed.faults.setdefault(assessment.fault, draft)
        if assessment.out_of_time and needs_estimates and not has_score:
            climbed.too_large = task.size
        has_score = has_score or assessment.score is not None
        return assessment.score

    def keep_going() -> bool:
        return clock.now() - started < task.seconds and climbed.too_large is None

    try:
        climbed.peak = climb(score, layout, random.Random(task.seed), task.size, task.tries, task.start, keep_going)
    finally:
        os.close(descriptor)
    climbed.seconds = clock.now() - started
    return climbed
