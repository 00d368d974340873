"""The job shop problem, with its MILP model and Gantt chart. The readers are in `shop_files`."""

from collections.abc import Callable
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import Invalid, Problem, indices, length, numbers

IntArray = NDArray[np.int64]
Step = tuple[int, int]  # a job, and the number of one of its steps
_MOST_OUTLINED_JOBS = 50  # with more, the white outlines would hide the bars


def draw_gantt_chart(instance: "JobShop", starts: IntArray, axes: Any) -> None:
    """Draw a Gantt chart, in which each row is a machine and each colour a job."""
    from matplotlib import colormaps, patches, path

    unit = 10 ** instance.units.places_of("time")
    starts = starts.reshape(instance.durations.shape)
    left, right = starts / unit, (starts + instance.durations) / unit
    top, bottom = instance.routing - 0.4, instance.routing + 0.4
    corners = np.stack([left, top, right, top, right, bottom, left, bottom], axis=-1)
    jobs = np.arange(instance.size)
    colours, outline = (2 * jobs + jobs // 10) % 20, 0.3 if instance.size <= _MOST_OUTLINED_JOBS else 0
    for colour in set(colours.tolist()):  # one patch per colour, as matplotlib takes a millisecond for each patch
        bars = path.Path.make_compound_path_from_polys(corners[colours == colour].reshape(-1, 4, 2))
        style = {"facecolor": colormaps["tab20"](colour), "edgecolor": "white", "linewidth": outline}
        axes.add_artist(patches.PathPatch(bars, snap=False, in_layout=False, **style))
    axes.update_datalim([(0, 0), (right.max(initial=0), 0)])
    axes.margins(x=0)
    axes.set(xlabel="time", ylabel="machine", ylim=(instance.machines - 0.5, -0.5))
    axes.locator_params(axis="y", integer=True)


class JobShop(
    Problem,
    name="jobshop",
    maximise=False,
    unit="time",
    size="job",
    picture=draw_gantt_chart,
    signed=False,
    trusted=True,
):
    """Finish all jobs as early as possible. A solution gives the start of each step, jobs × steps.

    >>> JobShop(machines=2, routing=[[0, 1], [1, 0]], durations=[[3, 2], [4, 1]]).value([[0, 4], [0, 4]])
    6
    """

    machines: int = length("machine")
    routing: IntArray = indices("job", "step", of="machine")
    durations: IntArray = numbers("job", "step", unit="time")

    def evaluate(self, solution: IntArray) -> int:
        """Return the time at which the last step ends. Raises Invalid if steps of one job or machine overlap."""
        if solution.shape != self.durations.shape and (solution.size or self.durations.size):
            raise Invalid(f"expected a start for each step, in the shape {self.durations.shape}, not {solution.shape}")
        if solution.min(initial=0) < 0 or int(solution.max(initial=0)) + int(self.durations.sum()) >= 2**63:
            raise Invalid("a start is negative, or too late for 63 bits")
        starts = solution.reshape(self.durations.shape)
        ends = starts + self.durations
        too_early = np.argwhere(starts[:, 1:] < ends[:, :-1])
        if len(too_early):
            job, step = too_early[0]
            raise Invalid(f"step {step + 1} of job {job} starts before step {step} has ended")
        for machine, steps in self.steps_by_machine().items():
            for one, other in pairwise(sorted(steps, key=lambda step: starts[step])):
                if starts[other] < ends[one]:
                    raise Invalid(f"jobs {one[0]} and {other[0]} are on machine {machine} at the same time")
        return int(ends.max(initial=0))

    def steps_by_machine(self) -> dict[int, list[Step]]:
        """Return the steps that each machine performs. Steps that take no time block nothing, and are left out."""
        found: dict[int, list[Step]] = {}
        for job, step in np.argwhere(self.durations > 0).tolist():
            found.setdefault(int(self.routing[job, step]), []).append((job, step))
        return found

    def model(self, lp: Any) -> Callable[[], Any]:
        """Build the disjunctive model of Manne (1960).

        It has a start time for each step, and a binary variable for the order of each pair of steps on one machine.
        """
        from bench.solvers.jobshop import most_work_remaining

        horizon = self.evaluate(most_work_remaining(self))
        durations: dict[Any, int] = {step: int(duration) for step, duration in np.ndenumerate(self.durations)}
        start = {step: lp.add_variable(f"start_{n}", 0, horizon, cat="Integer") for n, step in enumerate(durations)}
        end = lp.add_variable("end", 0, horizon, cat="Integer")
        lp += end
        for job, step in durations:
            lp += start[job, step] + durations[job, step] <= start.get((job, step + 1), end)
        for machine, steps in self.steps_by_machine().items():
            lp += end >= sum(durations[step] for step in steps)
            for number, (one, other) in enumerate(combinations(steps, 2)):
                is_first = lp.add_variable(f"first_{machine}_{number}", cat="Binary")
                lp += start[one] + durations[one] <= start[other] + horizon * (1 - is_first)
                lp += start[other] + durations[other] <= start[one] + horizon * is_first
        return lambda: np.reshape([variable.value() for variable in start.values()], self.durations.shape)

    def _solution_shape(self) -> tuple[int, ...]:
        return self.durations.shape

    def solution_in_units(self, solution: IntArray) -> Any:
        """Return the start times in the user's unit of time, as jobs × steps."""
        return [[self.units.amount(start, "time") for start in job] for job in solution]
