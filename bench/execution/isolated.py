"""Solvers and families, called inside a sandbox. Answers are checked outside it, out of every solver's reach."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from bench.errors import CheckerError, InputError, explain
from bench.execution.calls.call import call_contained, is_late
from bench.execution.calls.logbook import Logbook
from bench.execution.calls.outcome import FAILURES, Outcome
from bench.execution.containment import entropy
from bench.execution.containment.contained import Contained
from bench.execution.containment.snapshot import Snapshot
from bench.execution.inputs.events import Action, Event
from bench.execution.inputs.hooks import observer
from bench.execution.inputs.states import Input
from bench.execution.machine import machine
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.process import Reply
from bench.execution.sandbox.watch import CHECKING_SECONDS, time_breach
from bench.execution.timing import timed_well
from bench.limits import Limits
from bench.model.amounts.units import Units
from bench.model.audits import overflows
from bench.model.known import problem_named
from bench.model.packed import instance_id, pack, problem_name_in, unpack
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, Solver

_DRAWING_SECONDS = 60.0  # a family gets this long for an instance, or the solvers' time limit if that is longer
_LONGEST_PATH = 1000  # characters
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
    inputs: frozenset[Input] = frozenset()  # that the family read

    @classmethod
    def of(cls, instance: Problem) -> "Packed":
        content = pack(instance)
        return cls(instance_id(content), instance.problem, instance.size, instance.units, content)


def solve_isolated(sandbox: Sandbox, algorithm: bytes, content: bytes, seed: int | None, limits: Limits) -> Outcome:
    load = partial(Session.load, pickled=algorithm)
    request = partial(sandbox.request, limits, _solve, algorithm, content, seed, limits, owner=algorithm, load=load)
    return outcome_of(sandbox, timed_well(request, limits), content, limits)


def outcome_of(sandbox: Sandbox, reply: Reply, content: bytes, limits: Limits) -> Outcome:
    """The checked outcome of the sandbox's last request, which called a solver."""
    if not reply.status and not isinstance(reply.value, Outcome):
        return Outcome("error", "it has changed the code that calls it")
    outcome: Outcome = _stopped(reply, sandbox.logbook, problem_name_in(content)) if reply.status else reply.value
    outcome.machine = machine()["id"]
    outcome = checked(sandbox, outcome, content, limits)
    outcome.inputs = outcome.inputs | reply.inputs if outcome.inputs else reply.inputs
    if outcome.status in FAILURES:
        outcome.output = reply.output
        sandbox.require_space(outcome.message + outcome.traceback + outcome.output)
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
    if sandbox.environment.trusted_problem(problem):
        return outcome.check(_unpacked(content))
    # A user's checker may hang or crash as a solver may, so it runs in a child too.
    reply = sandbox.request(_generous(limits, CHECKING_SECONDS), _check, content, outcome, owner=CHECKERS)
    outcome = outcome.refused_for_the_checker(CheckerError(problem, reply.message)) if reply.status else reply.value
    outcome.inputs = reply.inputs
    return outcome


def features_isolated(sandbox: Sandbox, content: bytes) -> tuple[dict[str, float] | str, frozenset[Input]]:
    """An instance's features, or why there are none; and what was read for them."""
    if sandbox.environment.trusted_problem(problem_name_in(content)):
        return _features_of(_unpacked(content)), frozenset()
    reply = sandbox.request(Limits(CHECKING_SECONDS), _features, content, owner=CHECKERS)
    return reply.message if reply.status else reply.value, reply.inputs


def _generous(limits: Limits, seconds: float) -> Limits:
    return Limits(max(limits.seconds, seconds), max(limits.memory, Limits.memory))


def draw_isolated(
    sandbox: Sandbox, family: bytes, params: dict[str, Any], seed: int, index: int, limits: Limits
) -> Packed:
    limits, load = _generous(limits, _DRAWING_SECONDS), partial(Session.load, pickled=family)
    reply = sandbox.request(limits, _draw, family, params, seed, index, owner=family, load=load)
    if reply.status or isinstance(reply.value, str):
        raise InputError(reply.message or reply.value)
    packed: Packed = reply.value
    return replace(packed, inputs=reply.inputs)


_unpacked = lru_cache(maxsize=1)(unpack)


def _watch(session: Session, key: Hashable, roots: Iterable[object], arguments: Iterable[object] = ()) -> Snapshot:
    """Watch the state of the user's code, given by the `roots` that reach it.

    Where it calls compiled code, which opens files past Python's hooks, its texts and `arguments` may be paths.
    """
    snapshot = session.watch(key, roots)
    observer.begin_call(runs_compiled_code=not snapshot.is_complete)
    if not snapshot.is_complete:
        for text in (*snapshot.texts, *map(str, arguments)):
            if 0 < len(text) < _LONGEST_PATH and "\n" not in text:
                observer.note(Event(Action.NAME, text))
    return snapshot


def _unpacked_for_its_own_code(session: Session, content: bytes) -> Problem:
    observer.start()
    instance = _unpacked(content)
    _watch(session, instance.problem, [type(instance)])
    return instance


def _check(session: Session, content: bytes, outcome: Outcome) -> Outcome:
    instance = _unpacked_for_its_own_code(session, content)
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
    instance = _unpacked_for_its_own_code(session, content)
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
    observer.start()
    algorithm: Algorithm = session.load(shipped)
    instance = _unpacked(content)
    is_unseeded = set_up_call(session, shipped, algorithm, instance, seed)
    session.start()
    outcome = call_contained(algorithm, instance, seed, limits, session.logbook)
    outcome.drew_entropy |= is_unseeded
    is_solver = isinstance(algorithm.entry, Solver)
    if is_solver and outcome.status != "timeout" and is_late(outcome, limits.seconds):  # it was about to be killed
        outcome.refused(*time_breach(limits))
    return outcome


def set_up_call(session: Session, key: Hashable, algorithm: Algorithm, instance: Problem, seed: int | None) -> bool:
    """In a child: watch the state that a call reaches, and seed its entropy.

    Says whether it reaches a generator that was made without a seed.
    """
    if not algorithm.entry.needs_watching:
        observer.is_on = False
        return False
    guarantees = [getattr(algorithm.entry, name, None) for name in ("ratio", "additive", "expected_ratio")]
    snapshot = _watch(session, key, [algorithm.entry.function, algorithm.params, *guarantees, type(instance)])
    entropy.replace_by_seed((seed, algorithm.label))  # two solvers that draw a file's name must not get the same
    return entropy.renew(snapshot.generators)


def _draw(session: Session, family: bytes, params: dict[str, Any], seed: int, index: int) -> Packed | str:
    observer.start()
    entry = session.load(family)
    observer.is_on = entry.needs_watching
    if entry.needs_watching:
        roots = entry.function, problem_named(entry.problem)
        entropy.renew(_watch(session, family, roots, params.values()).generators)
    session.start()
    try:
        with Contained(entry.seed_of(params, seed, index)) as block:
            instance = entry.draw(params, seed, index)
        return replace(Packed.of(instance), used_global_generators=block.used_global_generators)
    except Exception as error:
        return explain(error)
