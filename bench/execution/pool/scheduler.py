"""Handing out batches of work to workers that may join, leave or die.

Each batch goes to one named worker that has a free thread. So the work follows a cluster as it grows and shrinks, and
when a worker dies we know which items it had. `joblib.Parallel` can do neither.
"""

import threading
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

from bench.errors import InputError
from bench.execution.pool.batches import Batch, BatchResult, batches, work_through
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_DEATHS = 4  # of workers while they run one item, before it is given up; Dask allows as many
POLL_SECONDS = 0.25  # between two checks of which workers are alive


class WorkerDied(Exception):
    """A worker has died or left before its batch's result was collected."""

    def __init__(self, *, had_finished: bool = False) -> None:
        self.had_finished = had_finished  # only the result was lost, so the batch is not to blame


class Pool(ABC):
    """A set of workers that each run users' code in a sandbox. Use it in a `with` block."""

    environment: Environment
    count: int  # of the workers' threads when the pool was created
    load_from_our_disk: bool  # whether they read our files, so that an edit during the run can affect them
    noun: str  # what messages call the workers

    def __enter__(self) -> Self:
        return self

    @abstractmethod
    def __exit__(self, *_: object) -> None:
        """Close the workers' sandboxes, and release the workers."""

    @abstractmethod
    def threads(self) -> dict[str, int]:
        """Return the number of threads of each live worker, by the worker's name."""

    @abstractmethod
    def submit(self, call: Callable[[], BatchResult], worker: str) -> Any:
        """Start a call on a worker, and return its future."""

    @abstractmethod
    def result(self, future: Any, worker: str) -> BatchResult | None:
        """Return a call's result, or None if it is still running. Raises WorkerDied if its worker is gone."""

    def complete(
        self,
        work: Callable[[Sandbox, Item], Result],
        pending: Callable[[], Iterable[tuple[object, Item]]],
        keep: Callable[[list[Result]], None],
        give_up: Callable[[Item, str], Result] | None = None,
    ) -> None:
        """Call `work` on every pending item, and pass the results to `keep`, until `pending` yields nothing.

        `pending` yields pairs (kind, item), where items of one kind take about equally long. If a worker dies, its
        items are handed out again one at a time. If an item keeps killing workers, `give_up(item, cause)` supplies its
        result; without `give_up`, InputError is raised.
        """
        while next(iter(pending()), None) is not None:
            _Pass(self, work, pending(), give_up or _raise_on_giving_up).run(keep)


def _raise_on_giving_up(_: object, cause: str) -> None:
    raise InputError(f"a task was abandoned because {cause}")


class _QueuedBatch(NamedTuple):
    batch: Batch
    deaths: int = 0  # of workers that ran it. After a death, a task has one item and gets a worker to itself


class _Pass:
    """One pass through the pending items."""

    def __init__(
        self,
        pool: Pool,
        work: Callable[[Sandbox, Any], object],
        items: Iterable[tuple[object, Any]],
        give_up: Callable[[Any, str], object],
    ) -> None:
        self._pool, self._work, self._give_up = pool, work, give_up
        self._seconds: dict[object, float] = {}
        self._fresh = map(_QueuedBatch, batches(items, self._seconds))
        self._waiting: deque[_QueuedBatch] = deque()
        self._running: dict[Any, tuple[str, _QueuedBatch]] = {}  # by future, each with its worker
        self._some_ended = threading.Event()

    def run(self, keep: Callable[[list[Any]], None]) -> None:
        """Keep the workers busy until all items are done, and pass the results to `keep` as batches end."""
        while self._running or self._has_waiting():
            self._hand_out(self._pool.threads())
            self._some_ended.wait(POLL_SECONDS)
            self._some_ended.clear()
            results: list[Any] = []
            try:
                for future in list(self._running):
                    results += self._collect(future)
            finally:  # an error in one batch must not lose the results of the others
                if results:
                    keep(results)  # all in one call, as each write to the store waits for the disk

    def _has_waiting(self) -> bool:
        if not self._waiting and (task := next(self._fresh, None)):
            self._waiting.append(task)
        return bool(self._waiting)

    def _hand_out(self, threads: dict[str, int]) -> None:
        """Submit waiting tasks to the workers that have free threads."""
        busy = Counter[str]()
        for worker, task in self._running.values():
            busy[worker] += threads.get(worker, 0) if task.deaths else 1
        for worker, count in threads.items():
            while busy[worker] < count and self._has_waiting():
                if self._waiting[0].deaths and busy[worker]:
                    break
                task = self._waiting.popleft()
                call = partial(work_through, self._pool.environment, self._work, task.batch)
                future = self._pool.submit(call, worker)
                future.add_done_callback(lambda _: self._some_ended.set())
                self._running[future] = worker, task
                busy[worker] += count if task.deaths else 1

    def _collect(self, future: Any) -> list[Any]:
        """Return a batch's results if it has ended or is given up. Items that it did not reach are queued again."""
        worker, task = self._running[future]
        try:
            worked = self._pool.result(future, worker)
        except WorkerDied as death:
            del self._running[future]
            return self._after_a_death(task, death)
        if worked is None:
            return []
        del self._running[future]
        results, times = worked
        for kind, taken in times.items():  # an estimate rises at once, and falls slowly
            self._seconds[kind] = max(taken, 0.7 * self._seconds.get(kind, 0))
        self._waiting += map(_QueuedBatch, batches(task.batch[len(results) :], self._seconds))
        return results

    def _after_a_death(self, task: _QueuedBatch, death: WorkerDied) -> list[Any]:
        """Queue a dead worker's items again, each by itself, or return the results of giving them up."""
        if death.had_finished:
            self._waiting.append(task)
        elif task.deaths + 1 < MOST_DEATHS:
            self._waiting += [_QueuedBatch([item], task.deaths + 1) for item in task.batch]
        else:
            cause = f"{MOST_DEATHS} {self._pool.noun} died while they ran it"
            return [self._give_up(item, cause) for _, item in task.batch]
        return []
