"""The types of the rows that are written to the store and read from it."""

from collections.abc import Iterable
from typing import NamedTuple

from bench.execution.calls.outcome import Outcome
from bench.limits import Limits
from bench.model.amounts.published import Published


class SuiteInstanceRow(NamedTuple):
    """An instance as one suite lists it: a row of the table `slots`. Several suites may list the same instance."""

    suite: int
    family: str
    kind: str
    params: str
    label: str
    instance_id: str
    rounding: int
    published: str | None
    proven: bool | None
    conditions: int  # see `RunKey`; this applies to solvers, as a baseline's run serves all suites and has 0
    published_bound: str | None
    name: str  # the label without a file's suffix
    axes: str  # JSON: the lengths of the axes by which the suite groups its instances
    reported: str  # JSON: the values that other papers report, by the solver's label

    @property
    def published_figures(self) -> Published | None:
        """The instance's published best value and bound, or None if it has neither."""
        if self.published is None and self.published_bound is None:
            return None
        return Published(self.published, bool(self.proven), self.published_bound)


class InstanceSummary(NamedTuple):
    """An instance's problem, its size, and the number of decimal places in its values."""

    problem: str
    size: int
    value_places: int


class SuiteSolver(NamedTuple):
    """A row of the table `entrants`: one repeat of a solver, the baseline or reported values, as a suite asks."""

    suite: int
    position: int
    solver: str
    repeat: int
    role: str
    named: bool


class RunKey(NamedTuple):
    """What identifies a run: the primary key of the table `jobs`.

    If suites run one instance under different seeds or limits, `conditions` numbers those from 0. So it does for
    different names, if some solver uses the name.
    """

    instance_id: str
    solver: str
    repeat: int
    conditions: int


class Job(NamedTuple):
    """A run that the config asks for: one repeat of a solver or a baseline on an instance."""

    instance_id: str
    solver: str
    repeat: int
    conditions: int
    code: str  # the solver's fingerprint
    seed: int | None
    time_limit: float
    memory_limit: int
    min_time: float
    baseline: bool
    observed: bool  # the call may read files, so a stored result is reused only if its inputs are unchanged
    origin: str  # the digest of the name and the file that the solver gets

    @property
    def key(self) -> RunKey:
        """The job's primary key."""
        return RunKey(self.instance_id, self.solver, self.repeat, self.conditions)

    @property
    def limits(self) -> Limits:
        """The limits of the call. A baseline is not repeated for timing, so it gets no `min_time`."""
        return Limits(self.time_limit, self.memory_limit, 0.0 if self.baseline else self.min_time)


class Finished(NamedTuple):
    """A finished job's outcome, with its time limit, and its seed if the outcome depends on chance."""

    seed: int | None
    time_limit: float
    outcome: Outcome


def published_by_instance(slots: Iterable[SuiteInstanceRow]) -> dict[str, list[Published]]:
    """Collect the published values from all suites, keyed by the instance's id."""
    published: dict[str, list[Published]] = {}
    for slot in slots:
        if slot.published_figures is not None:
            published.setdefault(slot.instance_id, []).append(slot.published_figures)
    return published
