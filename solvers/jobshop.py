"""Heuristics for the job shop."""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from bench import solver
from bench.classics.jobshop import IntArray, JobShop

Choice = tuple[int, int, int, int]  # a step's earliest start, its priority, its job, and its number


class _MachineQueue:
    """The steps that are next in their jobs and that need the same machine."""

    def __init__(self) -> None:
        self._free_at = 0
        self._waiting: list[tuple[int, int, int]] = []  # a heap by priority: their jobs are ready when the machine is
        self._coming: list[Choice] = []  # a heap by the time at which their jobs are ready

    def add(self, ready_at: int, priority: int, job: int, step: int) -> None:
        """Add a step whose job becomes ready at the time `ready_at`."""
        heappush(self._coming, (ready_at, priority, job, step))

    def first(self) -> Choice | None:
        """Return the step with the lowest priority value among those that can start earliest, or None."""
        while self._coming and self._coming[0][0] <= self._free_at:
            heappush(self._waiting, heappop(self._coming)[1:])
        if self._waiting:
            return self._free_at, *self._waiting[0]
        return self._coming[0] if self._coming else None

    def run_first(self, until: int) -> None:
        """Remove the step that `first` has just returned, and mark the machine as busy until the time `until`."""
        if self._waiting:
            heappop(self._waiting)
        else:
            heappop(self._coming)
        self._free_at = until


def dispatch(instance: JobShop, priority: Callable[[int, int], int]) -> IntArray:
    """Build a non-delay schedule with a dispatching rule, and return the start time of every step.

    Among the steps that can start earliest, the one with the lowest `priority(job, step)` starts next, and ties go to
    the first job. Each machine has a queue, so n steps take O(n log n) time.
    """
    routing, durations = instance.routing.tolist(), instance.durations.tolist()
    starts = np.zeros(instance.durations.shape, dtype=np.int64)
    queues: dict[int, _MachineQueue] = defaultdict(_MachineQueue)
    firsts: list[Choice] = []  # a heap of each queue's first step; outdated entries are skipped

    def offer_first(queue: _MachineQueue) -> None:
        if first := queue.first():
            heappush(firsts, first)

    for job in range(instance.size if starts.size else 0):
        queues[routing[job][0]].add(0, priority(job, 0), job, 0)
    for queue in queues.values():
        offer_first(queue)
    while firsts:
        start, _, job, step = choice = heappop(firsts)
        queue = queues[routing[job][step]]
        if queue.first() != choice:
            continue
        starts[job, step], end = start, start + durations[job][step]
        queue.run_first(until=end)
        offer_first(queue)
        if step + 1 < len(routing[job]):
            next_queue = queues[routing[job][step + 1]]
            next_queue.add(end, priority(job, step + 1), job, step + 1)
            offer_first(next_queue)
    return starts


def non_delay_ratio(instance: JobShop) -> int:
    """Return the approximation ratio of any non-delay schedule: the number of machines or of jobs, if that is less.

    Some machine is always working, and no schedule can run more steps at once than there are machines or jobs.
    """
    return max(min(instance.machines, instance.size), 1)


@solver("jobshop", ratio=non_delay_ratio)
def shortest_first(instance: JobShop) -> IntArray:
    """Among the steps that can start earliest, start the shortest (the SPT rule)."""
    durations = instance.durations.tolist()
    return dispatch(instance, lambda job, step: durations[job][step])


@solver("jobshop", ratio=non_delay_ratio)
def most_work_remaining(instance: JobShop) -> IntArray:
    """Among the steps that can start earliest, start the one whose job has the most work left (the MWKR rule)."""
    remaining = instance.durations[:, ::-1].cumsum(axis=1)[:, ::-1].tolist()
    return dispatch(instance, lambda job, step: -remaining[job][step])
