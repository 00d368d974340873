"""Solvers and families, called inside a sandbox. Answers are checked outside it, out of every solver's reach."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from bench.errors import CheckerError, InputError, explain
from bench.execution.call import call_contained
from bench.execution.child import Session
from bench.execution.containment import Contained
from bench.execution.machine import machine
from bench.execution.outcome import Outcome
from bench.execution.sandbox import Sandbox
from bench.limits import Limits
from bench.problems.packed import instance_id, pack, problem_name_in, unpack
from bench.problems.problem import Problem
from bench.problems.units import Units
from bench.registry.entries import Algorithm, Solver

_DRAWING_SECONDS = 60.0  # a family gets this long for an instance, or the solvers' time limit if that is longer
_CHECKING_SECONDS = 10.0  # the same for a plugin's checker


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
    reply = sandbox.request(limits, _solve, algorithm, content, seed, limits)
    outcome: Outcome = reply.value or Outcome(reply.status)
    if reply.status:
        outcome.status, outcome.message, outcome.seconds = reply.status, reply.message, reply.seconds
    outcome.machine = machine()["id"]
    if outcome.solution is None:
        return outcome
    if (problem := problem_name_in(content)) not in sandbox.environment.problems:
        return outcome.check(_unpacked(content))
    # A user's checker may hang or crash as a solver may, so it runs in a child too.
    generous = Limits(max(limits.seconds, _CHECKING_SECONDS), max(limits.memory, Limits.memory))
    reply = sandbox.for_checkers.request(generous, _check, content, outcome)
    checked: Outcome = (
        outcome.refused("error", str(CheckerError(problem, reply.message))) if reply.status else reply.value
    )
    return checked


def draw_isolated(
    sandbox: Sandbox, family: bytes, params: dict[str, Any], seed: int, index: int, limits: Limits
) -> Packed:
    generous = Limits(max(limits.seconds, _DRAWING_SECONDS), max(limits.memory, Limits.memory))
    reply = sandbox.request(generous, _draw, family, params, seed, index)
    if reply.status or isinstance(reply.value, str):
        raise InputError(reply.message or reply.value)
    packed: Packed = reply.value
    return packed


_unpacked = lru_cache(maxsize=1)(unpack)


def _check(session: Session, content: bytes, outcome: Outcome) -> Outcome:
    instance = _unpacked(content)
    session.start()
    return outcome.check(instance.copy())


def _solve(session: Session, shipped: bytes, content: bytes, seed: int | None, limits: Limits) -> Outcome:
    algorithm: Algorithm = session.load(shipped)
    instance = _unpacked(content)
    if not isinstance(algorithm.entry, Solver):
        session.start()
        return call_contained(algorithm, instance, seed, limits, session.interim)
    stopped = Outcome("timeout", f"met the time limit of {limits.seconds:g} s")
    session.start()
    if (guarantee := algorithm.entry.guarantee(instance, algorithm.params)) is not None:
        stopped.guarantee = guarantee
        session.interim(stopped)
    outcome = call_contained(algorithm, instance, seed, limits)
    if (outcome.seconds or 0) > limits.seconds:  # it ended just before it would have been killed
        stopped.seconds, stopped.used_global_generators = outcome.seconds, outcome.used_global_generators
        return stopped
    return outcome


def _draw(session: Session, family: bytes, params: dict[str, Any], seed: int, index: int) -> Packed | str:
    entry = session.load(family)
    session.start()
    try:
        with Contained(entry.seed_of(params, seed, index)) as block:
            instance = entry.draw(params, seed, index)
        return replace(Packed.of(instance), used_global_generators=block.used_global_generators)
    except Exception as error:
        return explain(error)
