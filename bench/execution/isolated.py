"""Solvers and families, called inside a sandbox. Answers are checked outside it, out of every solver's reach."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from bench.clock import clock
from bench.errors import CheckerError, InputError, explain
from bench.execution.calls.call import call_contained, is_late
from bench.execution.calls.logbook import Logbook
from bench.execution.calls.outcome import FAILURES, Outcome, Suspicion
from bench.execution.containment.contained import Contained
from bench.execution.machine import machine
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.process import Reply
from bench.execution.sandbox.watch import CHECKING_SECONDS, time_breach
from bench.limits import Limits
from bench.problems.amounts.units import Units
from bench.problems.audits import overflows
from bench.problems.definitions import definitions
from bench.problems.packed import instance_id, pack, problem_name_in, unpack
from bench.problems.problem import Problem
from bench.problems.traits import traits_of
from bench.registry.entries import Algorithm, Solver
from bench.registry.fingerprints.state import State, state_of

_DRAWING_SECONDS = 60.0  # a family gets this long for an instance, or the solvers' time limit if that is longer
CHECKERS = "checkers"  # the owner of the child in which users' checkers run, and no solver


@dataclass(frozen=True)
class Packed:
    """An instance on its way to the store."""

    id: str
    problem: str
    size: int
    units: Units
    content: bytes
    used_global_generators: bool = False  # by the family that drew it

    @classmethod
    def of(cls, instance: Problem) -> "Packed":
        content = pack(instance)
        return cls(instance_id(content), instance.problem, instance.size, instance.units, content)


def solve_isolated(sandbox: Sandbox, algorithm: bytes, content: bytes, seed: int | None, limits: Limits) -> Outcome:
    reply = sandbox.request(limits, _solve, algorithm, content, seed, limits, owner=algorithm)
    return outcome_of(sandbox, reply, content, limits)


def outcome_of(sandbox: Sandbox, reply: Reply, content: bytes, limits: Limits) -> Outcome:
    """The checked outcome of the sandbox's last request, which called a solver."""
    if not reply.status and not isinstance(reply.value, Outcome):
        return Outcome("error", "it has changed the code that calls it")
    outcome: Outcome = _stopped(reply, sandbox.logbook, problem_name_in(content)) if reply.status else reply.value
    outcome.machine = machine()["id"]
    outcome = checked(sandbox, outcome, content, limits)
    if outcome.status in FAILURES:
        outcome.output = reply.output
    return outcome


def _stopped(reply: Reply, logbook: Logbook, problem: str) -> Outcome:
    """The outcome of a call whose process was killed or crashed, from what it had reported."""
    outcome: Outcome = reply.value or Outcome(reply.status)
    outcome.status, outcome.message, outcome.seconds = reply.status, reply.message, reply.seconds - logbook.off_clock
    outcome.records, outcome.uses_clock = logbook.records(), logbook.is_anytime or logbook.grace > 0
    outcome.crashed = reply.crashed
    if logbook.is_checking and reply.status != "memory":
        outcome.refused_for_the_checker(CheckerError(problem, reply.message))
    elif outcome.trace and reply.status == "timeout":  # that is how an anytime solver ends
        outcome.status, outcome.message = "ok", ""
    elif outcome.trace:
        outcome.refused(reply.status, reply.message)
    return outcome


def checked(sandbox: Sandbox, outcome: Outcome, content: bytes, limits: Limits) -> Outcome:
    """Only the checker gives a value. One that came from the solver's process is dropped."""
    outcome.value = None
    if outcome.solution is None:
        return outcome
    problem = problem_name_in(content)
    if _has_trusted_checker(problem):
        return outcome.check(_unpacked(content))
    # A user's checker may hang or crash as a solver may, so it runs in a child too.
    reply = sandbox.request(_generous(limits, CHECKING_SECONDS), _check, content, outcome, owner=CHECKERS)
    if reply.status:
        return outcome.refused_for_the_checker(CheckerError(problem, reply.message))
    with_value: Outcome = reply.value
    return with_value


def _has_trusted_checker(name: str) -> bool:
    """A worker loads no plugin, so it may not know the problem."""
    return any(traits_of(version.problem).has_trusted_checker for version in definitions.get(name, ()))


def features_isolated(sandbox: Sandbox, content: bytes) -> dict[str, float] | str:
    """An instance's features, or why there are none."""
    if _has_trusted_checker(problem_name_in(content)):
        return _features_of(_unpacked(content))
    reply = sandbox.request(Limits(CHECKING_SECONDS), _features, content, owner=CHECKERS)
    features: dict[str, float] | str = reply.message if reply.status else reply.value
    return features


def _generous(limits: Limits, seconds: float) -> Limits:
    return Limits(max(limits.seconds, seconds), max(limits.memory, Limits.memory))


def draw_isolated(
    sandbox: Sandbox, family: bytes, params: dict[str, Any], seed: int, index: int, limits: Limits
) -> Packed:
    reply = sandbox.request(_generous(limits, _DRAWING_SECONDS), _draw, family, params, seed, index, owner=family)
    if reply.status or isinstance(reply.value, str):
        raise InputError(reply.message or reply.value)
    packed: Packed = reply.value
    return packed


_unpacked = lru_cache(maxsize=1)(unpack)


def _check(session: Session, content: bytes, outcome: Outcome) -> Outcome:
    instance = _unpacked(content)
    session.start()
    outcome.check(instance.copy())
    if (
        outcome.solution is not None
        and outcome.value is not None
        and overflows(instance, outcome.solution, outcome.value)
    ):
        return outcome.refused_for_the_checker(CheckerError(instance.problem, CheckerError.OVERFLOW))
    return outcome


def _features(session: Session, content: bytes) -> dict[str, float] | str:
    instance = _unpacked(content)
    session.start()
    with Contained(0):
        return _features_of(instance.copy())


def _features_of(instance: Problem) -> dict[str, float] | str:
    """One that is not finite is left out."""
    try:
        features = {str(name): float(number) for name, number in instance.features().items()}
    except Exception as error:
        return explain(error)
    return {name: number for name, number in features.items() if math.isfinite(number)}


def _solve(session: Session, shipped: bytes, content: bytes, seed: int | None, limits: Limits) -> Outcome:
    algorithm: Algorithm = session.load(shipped)
    instance = _unpacked(content)
    if not isinstance(algorithm.entry, Solver):
        session.start()
        return call_contained(algorithm, instance, seed, limits, session.logbook)
    _state_watch.before_call(algorithm)
    session.start()
    outcome = call_contained(algorithm, instance, seed, limits, session.logbook)
    if outcome.status != "timeout" and is_late(outcome, limits.seconds):  # it ended just before it would be killed
        outcome.refused(*time_breach(limits))
    if _state_watch.has_changed(algorithm) and not outcome.suspicion:
        outcome.suspicion = Suspicion.STATE
    if outcome.used_global_generators and not outcome.suspicion:  # it may have seeded them from the clock
        outcome.suspicion = Suspicion.RANDOMNESS
    return outcome


class _StateWatch:
    """Compares the state of this child's solver with the first one, after 1, 2, 4, 8 calls and so on."""

    def __init__(self) -> None:
        self._first: State | None = None
        self._calls = 0
        self._has_changed = False

    def before_call(self, algorithm: Algorithm) -> None:
        self._calls += 1
        if self._first is None:
            self._first = state_of(algorithm)

    def has_changed(self, algorithm: Algorithm) -> bool:
        assert self._first is not None
        if not self._has_changed and self._calls.bit_count() == 1:
            with clock.paused():
                state = state_of(algorithm)
            if state.modules != self._first.modules:  # it has imported more of the user's code
                self._first = state
            self._has_changed = state != self._first
        return self._has_changed


_state_watch = _StateWatch()


def _draw(session: Session, family: bytes, params: dict[str, Any], seed: int, index: int) -> Packed | str:
    entry = session.load(family)
    session.start()
    try:
        with Contained(entry.seed_of(params, seed, index)) as block:
            instance = entry.draw(params, seed, index)
        return replace(Packed.of(instance), used_global_generators=block.used_global_generators)
    except Exception as error:
        return explain(error)
