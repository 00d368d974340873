"""Call solvers and families inside a sandbox, and check the solutions where no solver can interfere."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from bench.errors import CheckerError, InputError, explain
from bench.execution.calls.call import call_contained, is_late
from bench.execution.calls.logbook import Logbook
from bench.execution.calls.origin import Origin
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
from bench.execution.sandbox.monitor import CHECKING_SECONDS, time_breach
from bench.execution.sandbox.process import Reply
from bench.execution.timing import request_with_fair_timing
from bench.limits import Limits
from bench.model.amounts.units import Units
from bench.model.audits import overflows
from bench.model.known import problem_named
from bench.model.packed import instance_id, pack, problem_name_in, unpack
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, Solver

_DRAWING_SECONDS = 60.0  # a family gets this long for an instance, or the solvers' time limit if that is longer
_LONGEST_PATH = 1000  # characters
CHECKERS = "checkers"  # the key of the child process that runs users' checkers, and never a solver


@dataclass(frozen=True)
class Packed:
    """A serialised instance, with the facts about it that the store needs without unpacking it."""

    id: str
    problem: str
    size: int
    units: Units
    content: bytes
    used_global_generators: bool = False  # whether its family drew from a global random generator
    inputs: frozenset[Input] = frozenset()  # the files and other inputs that the family read

    @classmethod
    def of(cls, instance: Problem) -> "Packed":
        """Serialise an instance, and compute its id."""
        content = pack(instance)
        return cls(instance_id(content), instance.problem, instance.size, instance.units, content)


def solve_isolated(
    sandbox: Sandbox, algorithm: bytes, content: bytes, seed: int | None, limits: Limits, origin: Origin = Origin()
) -> Outcome:
    """Call a pickled solver or baseline on a packed instance in a child process, and return the checked outcome."""
    load = partial(Session.load, pickled=algorithm)
    return request_call(sandbox, _solve, algorithm, load, content, seed, limits, origin)


def request_call(
    sandbox: Sandbox,
    function: Callable[..., Outcome],
    code: Hashable,
    load: Callable[[Session], object],
    content: bytes,
    seed: int | None,
    limits: Limits,
    *more: object,
) -> Outcome:
    """Run `function(session, code, content, seed, limits, *more)` in a child, and return the checked outcome.

    The function must load the solver that `code` stands for, and pass it to `call_in_this_child`. Each `code` has child
    processes of its own, and `load` preloads it in the process from which they are forked.
    """
    request = partial(sandbox.request, limits, function, code, content, seed, limits, *more, key=code, load=load)
    reply = request_with_fair_timing(request, limits)
    if not reply.status and not isinstance(reply.value, Outcome):
        return Outcome("error", "it has changed the code that calls it")
    outcome = _outcome_of_stopped_call(reply, sandbox.logbook, content) if reply.status else reply.value
    outcome.machine = machine()["id"]
    outcome = checked(sandbox, outcome, content, limits)
    outcome.inputs = outcome.inputs | reply.inputs if outcome.inputs else reply.inputs
    if outcome.status in FAILURES:
        outcome.output = reply.output
        sandbox.require_space(outcome.message + outcome.traceback + outcome.output)
    return outcome


def _outcome_of_stopped_call(reply: Reply, logbook: Logbook, content: bytes) -> Outcome:
    """Return the outcome of a call whose process was killed or crashed, from what it had written to the logbook."""
    outcome: Outcome = reply.value or Outcome(reply.status)
    header = logbook.header
    outcome.status, outcome.message, outcome.seconds = reply.status, reply.message, reply.seconds - header.off_clock
    outcome.records, outcome.uses_clock = logbook.records(), header.is_anytime or header.grace > 0
    outcome.crashed = reply.crashed
    if header.is_checking and reply.status != "memory":
        outcome.refused_for_the_checker(CheckerError(problem_name_in(content), reply.message))
    elif outcome.trace and reply.status == "timeout":  # the time limit is the normal end of an anytime solver
        outcome.status, outcome.message = "ok", ""
    elif outcome.trace:
        outcome.refused(reply.status, reply.message)
    return outcome


def checked(sandbox: Sandbox, outcome: Outcome, content: bytes, limits: Limits) -> Outcome:
    """Run the checker on an outcome's solution, and return the outcome with its value or a failing status.

    Any value that came from the solver's process is dropped. `content` is the packed instance.
    """
    outcome.value = None
    if outcome.solution is None:
        return outcome
    problem = problem_name_in(content)
    if trusted := sandbox.environment.trusted_problem(problem):
        return outcome.check(_unpacked(content, trusted))
    # A user's checker may hang or crash as a solver may, so it runs in a child too.
    reply = sandbox.request(_at_least(limits, CHECKING_SECONDS), _check, content, outcome, key=CHECKERS)
    outcome = outcome.refused_for_the_checker(CheckerError(problem, reply.message)) if reply.status else reply.value
    outcome.inputs = reply.inputs
    return outcome


def features_isolated(sandbox: Sandbox, content: bytes) -> tuple[dict[str, float] | str, frozenset[Input]]:
    """Return a packed instance's features, or an error message, together with the inputs that were read for them."""
    if trusted := sandbox.environment.trusted_problem(problem_name_in(content)):
        return _features_of(_unpacked(content, trusted)), frozenset()
    reply = sandbox.request(Limits(CHECKING_SECONDS), _features, content, key=CHECKERS)
    return reply.message if reply.status else reply.value, reply.inputs


def _at_least(limits: Limits, seconds: float) -> Limits:
    """Return limits of at least `seconds` and the default memory, for a checker or a family."""
    return Limits(max(limits.seconds, seconds), max(limits.memory, Limits.memory))


def draw_isolated(
    sandbox: Sandbox, family: bytes, params: dict[str, Any], seed: int, index: int, limits: Limits
) -> Packed:
    """Generate one instance of a pickled family in a child process. Raise InputError if the family fails."""
    limits, load = _at_least(limits, _DRAWING_SECONDS), partial(Session.load, pickled=family)
    reply = sandbox.request(limits, _draw, family, params, seed, index, key=family, load=load)
    if reply.status or isinstance(reply.value, str):
        raise InputError(reply.message or reply.value)
    packed: Packed = reply.value
    return replace(packed, inputs=reply.inputs)


# The class is part of the cache key, since a problem's name may later refer to an edited class, or to a plugin's class
# that shadows a built-in problem.
_unpacked: Callable[..., Problem] = lru_cache(maxsize=1)(unpack)


def _watch(session: Session, key: Hashable, roots: Iterable[object], arguments: Iterable[object] = ()) -> Snapshot:
    """Start watching the state that the user's code can reach from `roots`, and the files that it reads.

    Compiled code opens files without passing Python's hooks. If there is any, each string in that state or among the
    `arguments` is treated as a path that may be read.
    """
    snapshot = session.watch(key, roots)
    observer.begin_call(runs_compiled_code=not snapshot.is_complete)
    if not snapshot.is_complete:
        for text in (*snapshot.texts, *map(str, arguments)):
            if 0 < len(text) < _LONGEST_PATH and "\n" not in text:
                observer.note(Event(Action.NAME, text))
    return snapshot


def _begin_with_instance(session: Session, content: bytes) -> Problem:
    """Begin a request that runs a problem's own code: unpack the instance, watch its class, and start the limits."""
    observer.start()
    instance = _unpacked(content, problem_named(problem_name_in(content)))
    _watch(session, instance.problem, [type(instance)])
    session.start()
    return instance


def _check(session: Session, content: bytes, outcome: Outcome) -> Outcome:
    """Check an outcome in this child, and refuse it if the checker's integers have overflowed."""
    instance = _begin_with_instance(session, content)
    outcome.check(instance.copy())
    solution, value = outcome.solution, outcome.value
    if solution is not None and value is not None and overflows(instance, solution, value):
        return outcome.refused_for_the_checker(CheckerError(instance.problem, CheckerError.OVERFLOW))
    return outcome


def _features(session: Session, content: bytes) -> dict[str, float] | str:
    instance = _begin_with_instance(session, content)
    with Contained(0):
        return _features_of(instance.copy())


def _features_of(instance: Problem) -> dict[str, float] | str:
    """Return an instance's finite features, or the error message if computing them fails."""
    try:
        features = {str(name): float(number) for name, number in instance.features().items()}
    except Exception as error:
        return explain(error)
    return {name: number for name, number in features.items() if math.isfinite(number)}


def _solve(
    session: Session, shipped: bytes, content: bytes, seed: int | None, limits: Limits, origin: Origin
) -> Outcome:
    observer.start()
    return call_in_this_child(session, shipped, session.load(shipped), content, seed, limits, origin)


def call_in_this_child(
    session: Session,
    key: Hashable,
    algorithm: Algorithm,
    content: bytes,
    seed: int | None,
    limits: Limits,
    origin: Origin,
    spent: float = 0.0,
) -> Outcome:
    """Start the limits and call a solver or a baseline. Return the unchecked outcome, or a time-out if it was late.

    `key` identifies the code whose state is watched. `spent` is the part of the time limit that is already used up.
    """
    instance, seconds_left = _unpacked(content, problem_named(problem_name_in(content))), limits.seconds - spent
    is_unseeded = _set_up_call(session, key, algorithm, instance, seed)
    remaining = replace(limits, budget=min(limits.budget, max(seconds_left, 0))) if spent else limits
    session.start(spent)
    outcome = call_contained(algorithm, instance, seed, remaining, session.logbook, origin)
    outcome.drew_entropy |= is_unseeded
    is_solver = isinstance(algorithm.entry, Solver)
    if is_solver and outcome.status != "timeout" and is_late(outcome, seconds_left):  # late, but not yet killed
        outcome.refused(*time_breach(limits))
    return outcome


def _set_up_call(session: Session, key: Hashable, algorithm: Algorithm, instance: Problem, seed: int | None) -> bool:
    """Watch the state that a call can reach, and derive its unseeded generators from the seed.

    Return whether the solver holds a generator that was made without a seed.
    """
    if not algorithm.entry.needs_watching:
        observer.is_on = False
        return False
    guarantees = [getattr(algorithm.entry, name, None) for name in ("ratio", "additive", "expected_ratio")]
    snapshot = _watch(session, key, [algorithm.entry.function, algorithm.params, *guarantees, type(instance)])
    entropy.replace_by_seed((seed, algorithm.label))  # the label keeps two solvers' temporary file names apart
    return entropy.renew(snapshot.generators)


def _draw(session: Session, family: bytes, params: dict[str, Any], seed: int, index: int) -> Packed | str:
    """Generate an instance in this child, and return it packed, or the error message."""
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
