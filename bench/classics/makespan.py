"""Scheduling on identical machines: the class and its readers."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import InputError, Problem, numbers, reader
from bench.reading import Lines, assume, is_named, no_mark, require_size
from bench.solutions import assignment, groups

IntArray = NDArray[np.int64]


class Makespan(
    Problem,
    name="makespan",
    maximise=False,
    unit="time",
    solution=assignment("job", to="machines", alike=True),
    signed=False,
    trusted=True,
):
    """Finish all jobs as early as possible. A solution gives each job's machine, counted from 0."""

    lengths: IntArray = numbers("job", unit="time", low=1)
    machines: int = numbers(low=1)

    def evaluate(self, solution: IntArray) -> int:
        """Return the load of the busiest machine."""
        lengths = self.lengths.tolist()
        loads: list[int] = [sum([lengths[job] for job in group]) for group in groups(solution)]
        return max(loads, default=0)

    def _worst_value(self) -> int:
        """Return the makespan if one machine takes all jobs."""
        return sum(self.lengths.tolist())

    def validate(self) -> None:
        """Refuse an instance with more machines than the limit on size allows."""
        require_size(self.machines, f"{self.machines:,} machines")

    def model(self, lp: Any) -> Callable[[], list[int]]:
        """Build the integer program, with a binary variable for each job on each machine, and the makespan."""
        import pulp

        jobs, machines = range(self.size), range(useful_machines(self))
        end = lp.add_variable("end", lowBound=int(self.lengths.max(initial=0)), cat="Integer")
        put = [[lp.add_variable(f"put_{j}_{m}", cat="Binary") for m in machines] for j in jobs]
        lp += end
        for row in put:
            lp += pulp.lpSum(row) == 1
        for m in machines:
            lp += pulp.lpSum(length * row[m] for length, row in zip(self.lengths.tolist(), put)) <= end
        return lambda: [max(machines, key=lambda m: row[m].value()) for row in put]


def useful_machines(instance: Makespan) -> int:
    """Return how many machines a schedule can use, which is at most the number of jobs."""
    return min(instance.machines, instance.size)


def announces_p_cmax(text: str) -> bool:
    """Return whether a text starts with the words `p p_cmax`."""
    return re.match(r"\s*p\s+p_cmax\s", text) is not None


@reader("makespan", name="p_cmax", recognises=announces_p_cmax)
def read_p_cmax(text: str) -> Makespan:
    """Read the words p p_cmax, the numbers of jobs and of machines, the lengths, and a closing 0."""
    words = text.split() if announces_p_cmax(text) else []
    if len(words) < 5 or not all(word.isdecimal() for word in words[2:]):
        raise InputError("expected p p_cmax, and then whole numbers")
    jobs, machines, *lengths, closing = map(int, words[2:])
    if len(lengths) != jobs or closing != 0:
        raise InputError(f"expected {jobs} lengths and a closing 0")
    return Makespan(lengths, machines)


@reader("makespan", name="lengths", recognises=no_mark)
def read_lengths(text: str) -> Makespan:
    """Read the numbers of machines and jobs, in either order, then the lengths, on a line each or all on one."""
    lines = Lines(text)
    if len(Lines(text).words(1) or []) == 1:
        counts = lines.counts("the number of machines") + lines.counts("the number of jobs")
    else:
        counts = lines.counts("the number of machines", "the number of jobs")
    machines, jobs = counts
    if not is_named() and machines >= jobs:  # the other order is that of a bin packing file
        raise InputError("unless makespan is named, the machines must stand first and be fewer than the jobs")
    possible_jobs = counts if is_named() else [jobs]
    first_row = lines.words(max(possible_jobs)) or []
    if len(first_row) > 1 and (len(first_row) not in possible_jobs or lines.words() is not None):
        raise lines.error(f"expected {jobs:,} lengths, on a line each or all on one")
    lengths = lines.numbers(first_row)
    for row in lines.rows_left():
        if len(row) != 1 or len(lengths) >= max(counts):
            raise lines.error(f"expected {jobs} lengths, on a line each")
        lengths += row
    if len(lengths) not in possible_jobs:
        raise InputError(f"it has {len(lengths):,} lengths, and announces {machines:,} machines and {jobs:,} jobs")
    if len(lengths) != jobs:
        machines, jobs = jobs, machines
    assume(f"the {'first' if machines == counts[0] else 'second'} number is that of the machines")
    return Makespan(lengths, machines)
