"""Solvers and families, called inside a sandbox. Answers are checked outside it, where no solver can interfere."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import cloudpickle

from bench.errors import InputError, explain
from bench.execution.call import call_contained
from bench.execution.child import Session
from bench.execution.containment import Contained
from bench.execution.machine import machine
from bench.execution.outcome import Outcome
from bench.execution.sandbox import Sandbox
from bench.limits import Limits
from bench.problems.instance import Instance, Units
from bench.problems.packed import instance_id, pack, unpack
from bench.registry.entries import Choice, Solver

_DRAWING_SECONDS = 60.0  # a family gets this long for an instance, or the solvers' time limit if that is longer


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
    def of(cls, instance: Instance) -> "Packed":
        content = pack(instance)
        return cls(instance_id(content), instance.problem, instance.size, instance.units, content)


def ship(thing: object) -> bytes:
    """Pickle for a child: by name if the function can be imported, and by value if it is a script's or notebook's."""
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        entry: Any = getattr(thing, "choice", thing)
        entry = getattr(entry, "entry", entry)
        raise InputError(
            f"the {entry.kind} {entry.name} cannot be sent to another process ({type(error).__name__}: {error}). "
            "Move it into a plugin file, or create what it uses inside the function"
        ) from None


def solve_isolated(sandbox: Sandbox, choice: bytes, content: bytes, seed: int | None, limits: Limits) -> Outcome:
    reply = sandbox.request(limits, _solve, choice, content, seed, limits)
    outcome: Outcome = reply.value or Outcome(reply.status)
    if reply.status:
        outcome.status, outcome.message, outcome.seconds = reply.status, reply.message, reply.seconds
    outcome.machine = machine()["id"]
    return outcome.check(_unpacked(content))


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


def _solve(session: Session, shipped: bytes, content: bytes, seed: int | None, limits: Limits) -> Outcome:
    choice: Choice = session.load(shipped)
    instance = _unpacked(content)
    if not isinstance(choice.entry, Solver):
        session.start()
        return call_contained(choice, instance, seed, limits, session.interim)
    stopped = Outcome("timeout", f"met the time limit of {limits.seconds:g} s")
    session.start()
    if (guarantee := choice.entry.guarantee(instance, choice.params)) is not None:
        stopped.guarantee = guarantee
        session.interim(stopped)
    outcome = call_contained(choice, instance, seed, limits)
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
