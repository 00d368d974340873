"""Heuristics for the job shop."""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from bench import solver
from bench.classics.jobshop import IntArray, JobShop

Choice = tuple[int, int, int, int]  # a step's earliest start, its priority, its job, and its number


class _Queue:
    """The steps that are next in their jobs and need one machine."""

    def __init__(self) -> None:
        self._free_at = 0
        self._waiting: list[tuple[int, int, int]] = []  # a heap by priority: their jobs are ready when the machine is
        self._coming: list[Choice] = []  # a heap by the time at which their jobs are ready

    def add(self, ready_at: int, priority: int, job: int, step: int) -> None:
        heappush(self._coming, (ready_at, priority, job, step))

    def first(self) -> Choice | None:
        """Of its steps that can start earliest, the one with the least priority."""
        while self._coming and self._coming[0][0] <= self._free_at:
            heappush(self._waiting, heappop(self._coming)[1:])
        if self._waiting:
            return self._free_at, *self._waiting[0]
        return self._coming[0] if self._coming else None

    def run_first(self, until: int) -> None:
        """Remove the step that `first` has just given, which keeps the machine busy until this time."""
        if self._waiting:
            heappop(self._waiting)
        else:
            heappop(self._coming)
        self._free_at = until


def dispatch(instance: JobShop, priority: Callable[[int, int], int]) -> IntArray:
    """Of the steps that can start earliest, always start the one whose `priority`, by job and step, is the least.

    A tie goes to the first job. Each machine has a queue, so n steps take O(n log n) time.
    """
    routing, durations = instance.routing.tolist(), instance.durations.tolist()
    starts = np.zeros(instance.durations.shape, dtype=np.int64)
    queues: dict[int, _Queue] = defaultdict(_Queue)
    firsts: list[Choice] = []  # a heap of each queue's first step, among some that no longer are

    def offer_first(queue: _Queue) -> None:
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


def never_all_idle(instance: JobShop) -> int:
    """Some machine is always at work, and no schedule does more at once than there are machines, or jobs."""
    return max(min(instance.machines, instance.size), 1)


@solver("jobshop", ratio=never_all_idle)
def shortest_first(instance: JobShop) -> IntArray:
    """Prefer the shortest step: the rule SPT."""
    durations = instance.durations.tolist()
    return dispatch(instance, lambda job, step: durations[job][step])


@solver("jobshop", ratio=never_all_idle)
def most_work_remaining(instance: JobShop) -> IntArray:
    """Prefer the job with the most work left: the rule MWKR."""
    remaining = instance.durations[:, ::-1].cumsum(axis=1)[:, ::-1].tolist()
    return dispatch(instance, lambda job, step: -remaining[job][step])
