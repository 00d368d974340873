"""The rows of the store's tables, as they go in and come out."""

from collections.abc import Iterable
from typing import NamedTuple

from bench.execution.calls.outcome import Outcome
from bench.limits import Limits
from bench.problems.amounts.published import Published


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
    """The primary key of the tables `jobs`, `results` and `details`."""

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

    @property
    def key(self) -> RunKey:
        return RunKey(self.instance_id, self.solver, self.repeat, self.conditions)

    @property
    def limits(self) -> Limits:
        return Limits(self.time_limit, self.memory_limit, self.min_time)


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


class Answer(NamedTuple):
    """What a solver must give again when it is called again."""

    status: str
    value: int | None
    solution: str | bytes | None  # as the store encodes it


class FirstRuns(NamedTuple):
    """A solver's runs with the repeat 0 that ended by themselves, and do not rest on the clock."""

    runs: int
    seconds: float  # in all
    suspicions: set[str]


class Replay(NamedTuple):
    """What came of calling a solver again, in a fresh process, on instances that it has solved."""

    differs: bool  # it gave another answer
    speeds_up: bool  # a second call on an instance took a small part of the first one's time
    keeps_state: bool  # a change in its variables was seen, and no randomness of its own


def published_by_instance(slots: Iterable[SlotRow]) -> dict[str, list[Published]]:
    """The published figures that any suite has, by the id of the instance."""
    published: dict[str, list[Published]] = {}
    for slot in slots:
        if slot.published_figures is not None:
            published.setdefault(slot.instance_id, []).append(slot.published_figures)
    return published
