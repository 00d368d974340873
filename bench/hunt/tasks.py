"""A hunt's work inside a sandbox, where thousands of calls a second are made with no message for each."""

import marshal
import os
import random
import select
import signal
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from bench.clock import clock
from bench.execution.child import Session
from bench.execution.sandbox import Sandbox
from bench.hunt.climbing import Peak, climb
from bench.hunt.shrinking import shrink, start_small
from bench.hunt.target import Assessment, Target
from bench.limits import Limits
from bench.problems.instance import Instance
from bench.problems.layouts import LAYOUTS, Draft, Layout

_HANG_SECONDS = 0.05  # while shrinking, a call this long counts as a hang; the result is confirmed at the full limit
_MOST_HANGS = 100
_SHRINKING = Limits(seconds=90)  # for one trial
_FEW_TRIALS = 1500  # where each is slow


class Climb(NamedTuple):
    number: int
    target: bytes
    limits: Limits
    layout: Layout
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


def run_climb(sandbox: Sandbox, task: Climb) -> Climbed:
    """The child notes each instance in a file before it tries it, so one that kills or hangs it is not lost."""
    with tempfile.NamedTemporaryFile(prefix="bench-") as trail:
        reply = sandbox.request(Limits(task.limits.seconds + 3, task.limits.memory), _climb, task, trail.name)
        if not reply.status:
            climbed: Climbed = reply.value
            return climbed
        if not (last := trail.read()):
            raise RuntimeError(f"the search could not start: {reply.message}")
    tried, *parts = marshal.loads(last)
    return Climbed(task.number, tried, faults={"timeout" if reply.status == "timeout" else "crash": Draft(*parts)})


def _climb(session: Session, task: Climb, trail: str) -> Climbed:
    target: Target = session.load(task.target)
    climbed, descriptor = Climbed(task.number), os.open(trail, os.O_WRONLY)
    session.start()
    started = lap = clock.now()

    def score(draft: Draft, instance: Instance) -> float | None:
        nonlocal lap
        climbed.tried += 1
        os.pwrite(descriptor, marshal.dumps((climbed.tried, *draft)), 0)
        if (now := clock.now()) - lap > 0.2:
            session.lap()
            lap = now
        value, fault, gave_up = target.assess(instance)
        climbed.gave_up += gave_up
        if fault:
            climbed.faults.setdefault(fault, draft)
        return value

    def going() -> bool:
        return clock.now() - started < task.seconds

    try:
        climbed.peak = climb(score, task.layout, random.Random(task.seed), task.size, task.tries, task.start, going)
    finally:
        os.close(descriptor)
    climbed.seconds = clock.now() - started
    return climbed


def run_shrink(sandbox: Sandbox, target: bytes, instance: Instance, fault: str) -> Instance:
    """If a smaller instance ends the child in some other way, the smallest so far stands."""
    fatal = fault in ("timeout", "crash", "memory")
    reply = sandbox.request(_SHRINKING, _shrink_fatal if fatal else _shrink, target, instance, fault)
    smallest: Instance = reply.value or instance
    return smallest


def _shrink(session: Session, shipped: bytes, instance: Instance, fault: str) -> Instance:
    target: Target = session.load(shipped)
    session.start()
    slow = min(target.attempt(instance).seconds or 0 for _ in range(2)) > 0.01

    def assess(smaller: Instance) -> Assessment:
        session.lap()
        return target.assess(smaller)

    def fails(smaller: Instance) -> bool:
        if failed := assess(smaller).fault == fault:
            session.interim(smaller)
        return failed

    instance = shrink(instance, fails, _FEW_TRIALS)
    return instance if slow else shrink(start_small(instance, assess, fault), fails)


def _shrink_fatal(session: Session, shipped: bytes, instance: Instance, fault: str) -> Instance:
    target: Target = session.load(shipped)
    hangs, warm = 0, False
    session.start()

    def fails(smaller: Instance) -> bool:
        nonlocal hangs, warm
        session.lap()
        patience = _HANG_SECONDS if warm else target.limits.seconds
        if hangs >= _MOST_HANGS:
            return False
        if _dies(lambda: target.attempt(smaller).status != "memory", patience):
            hangs += fault != "crash"
            session.interim(smaller)
            return True
        if not warm:  # this one is harmless: let the solver import and compile here, once for all later forks
            warm = bool(target.attempt(smaller))
        return False

    layout, draft = LAYOUTS[instance.problem].of(instance)
    for rows in (2, 1):
        if not warm:
            fails(layout.built(Draft(draft.rows[:rows], draft.limits)))
    warm = True  # if even those failed, there is nothing to wait for
    return shrink(instance, fails, _FEW_TRIALS)


def run_tidy(sandbox: Sandbox, target: bytes, instance: Instance) -> Instance:
    """The worst instance without what does not make it worse."""
    tidied: Instance = sandbox.request(Limits(seconds=30), _tidy, target, instance).value or instance
    return tidied


def _tidy(session: Session, shipped: bytes, instance: Instance) -> Instance:
    target: Target = session.load(shipped)
    session.start()
    score, fault, _ = target.assess(instance)

    def as_bad(smaller: Instance) -> bool:
        other = target.assess(smaller)
        return score is not None and other.score is not None and other.score >= score > 0 and other.fault == fault

    return shrink(instance, as_bad, 2000)


def _dies(survives: Callable[[], bool], seconds: float) -> bool:
    """In a fork, which spares starting and warming a new child for each trial."""
    reader, writer = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            clock.on_change = lambda running: os.write(writer, b"+" if running else b"-")
            os.write(writer, b"y" * survives())
        finally:
            os._exit(0)
    os.close(writer)
    word = b"+"
    while word in (b"+", b"-"):  # its clock runs, or stands still while it compiles
        word = os.read(reader, 1) if select.select([reader], [], [], seconds if word == b"+" else 60)[0] else b""
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)
    os.close(reader)
    return word != b"y"
