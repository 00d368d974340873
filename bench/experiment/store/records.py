"""The rows of the store's tables, as they go in and come out."""

from collections.abc import Iterable
from typing import NamedTuple

from bench.execution.calls.outcome import Outcome
from bench.limits import Limits
from bench.model.amounts.published import Published


class SlotRow(NamedTuple):
    suite: int
    family: str
    kind: str
    params: str
    label: str
    instance_id: str
    rounding: int
    published: str | None
    proven: bool | None
    conditions: int  # those of its solvers' runs. A baseline's are always 0, as one run of it serves all suites
    published_bound: str | None

    @property
    def published_figures(self) -> Published | None:
        if self.published is None and self.published_bound is None:
            return None
        return Published(self.published, bool(self.proven), self.published_bound)


class Shape(NamedTuple):
    problem: str
    size: int
    value_places: int


class SuiteSolver(NamedTuple):
    """A row of the table `entrants`: one repeat of a solver, or the baseline, that a suite asks for."""

    suite: int
    position: int
    solver: str
    repeat: int
    role: str
    named: bool


class RunKey(NamedTuple):
    """The primary key of the table `jobs`."""

    instance_id: str
    solver: str
    repeat: int
    conditions: int


class Job(NamedTuple):
    instance_id: str
    solver: str
    repeat: int
    conditions: int
    code: str
    seed: int | None
    time_limit: float
    memory_limit: int
    min_time: float
    baseline: bool
    observed: bool  # it runs a user's code, so a result stands only if its inputs are known

    @property
    def key(self) -> RunKey:
        return RunKey(self.instance_id, self.solver, self.repeat, self.conditions)

    @property
    def limits(self) -> Limits:
        return Limits(self.time_limit, self.memory_limit, 0.0 if self.baseline else self.min_time)


class Finished(NamedTuple):
    seed: int | None
    time_limit: float
    outcome: Outcome


class BaselineBounds(NamedTuple):
    """A baseline's bounds on an instance, beside the range of all checked values there."""

    problem: str
    solver: str
    instance_id: str
    exact_bound: float | None
    solver_bound: float | None
    why_discarded: str | None
    least_value: int | None
    greatest_value: int | None


class Outdated(NamedTuple):
    """A solver's jobs that are to be done again, though each has a stored result. The latest one tells why."""

    solver: str
    was_an_error: bool
    has_new_code: bool
    lacks_inputs: bool  # they were not observed
    outdated_inputs: int | None  # the id of some that are no longer current
    runs: int


def published_by_instance(slots: Iterable[SlotRow]) -> dict[str, list[Published]]:
    """The published figures that any suite has, by the id of the instance."""
    published: dict[str, list[Published]] = {}
    for slot in slots:
        if slot.published_figures is not None:
            published.setdefault(slot.instance_id, []).append(slot.published_figures)
    return published
