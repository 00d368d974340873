"""Handing out batches to workers that may come, go and die.

Each batch goes to one named worker that has a free thread. So the work follows a cluster as it grows and shrinks, and
when a worker dies it is known which items were there. `joblib.Parallel` can do neither.
"""

import threading
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

from bench.errors import InputError
from bench.execution.pool.batches import Batch, Worked, batches, work_through
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_DEATHS = 4  # of workers under one item, as Dask itself allows
GLANCE_SECONDS = 0.25  # between two looks at which workers there are


class WorkerDied(Exception):
    def __init__(self, *, had_finished: bool = False) -> None:
        self.had_finished = had_finished  # only the result was lost, so the batch is not to blame


class Pool(ABC):
    """Workers, for the length of a `with` block."""

    environment: Environment
    count: int  # of their threads, at the start
    load_from_our_disk: bool  # so that an edit during the run can reach them
    in_words: str

    def __enter__(self) -> Self:
        return self

    @abstractmethod
    def __exit__(self, *_: object) -> None:
        """Close the workers' sandboxes, and let the workers go."""

    @abstractmethod
    def threads(self) -> dict[str, int]:
        """The number of threads of each live worker, by its name."""

    @abstractmethod
    def submit(self, call: Callable[[], Worked], worker: str) -> Any:
        """Start a call on a worker, and give its future."""

    @abstractmethod
    def result(self, future: Any, worker: str) -> Worked | None:
        """What the call gave, or None if it is still running. Raises WorkerDied."""

    def complete(
        self,
        work: Callable[[Sandbox, Item], Result],
        pending: Callable[[], Iterable[tuple[object, Item]]],
        keep: Callable[[list[Result]], None],
        give_up: Callable[[Item, str], Result] | None = None,
    ) -> None:
        """Do `work` on every item that is `pending`, handing results to `keep`, until nothing is pending.

        Each item comes after its kind. If a worker dies, its items are handed out again, one at a time. `give_up`
        makes the result of an item under which workers keep dying, from it and the cause.
        """
        while next(iter(pending()), None) is not None:
            _Round(self, work, pending(), give_up or _end_the_work).run(keep)


def _end_the_work(_: object, cause: str) -> None:
    raise InputError(f"a task was given up, as {cause}")


class _Task(NamedTuple):
    batch: Batch
    deaths: int = 0  # of workers under it. After the first it has one item, and gets a worker to itself


class _Round:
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
        self._fresh = map(_Task, batches(items, self._seconds))
        self._waiting: deque[_Task] = deque()
        self._running: dict[Any, tuple[str, _Task]] = {}  # by future, each with its worker
        self._some_ended = threading.Event()

    def run(self, keep: Callable[[list[Any]], None]) -> None:
        """Keep the workers busy, and give the results of each batch as it ends."""
        while self._running or self._has_waiting():
            self._hand_out(self._pool.threads())
            self._some_ended.wait(GLANCE_SECONDS)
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
        busy = Counter[str]()
        for worker, task in self._running.values():
            busy[worker] += threads.get(worker, 0) if task.deaths else 1
        for worker, count in threads.items():
            while busy[worker] < count and self._has_waiting():
                if self._waiting[0].deaths and busy[worker]:
                    break
                task = self._waiting.popleft()
                future = self._pool.submit(
                    partial(work_through, self._pool.environment, self._work, task.batch), worker
                )
                future.add_done_callback(lambda _: self._some_ended.set())
                self._running[future] = worker, task
                busy[worker] += count if task.deaths else 1

    def _collect(self, future: Any) -> list[Any]:
        """The results of a batch if it has ended, or is given up. Items that it did not reach wait again."""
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
        self._waiting += map(_Task, batches(task.batch[len(results) :], self._seconds))
        return results

    def _after_a_death(self, task: _Task, death: WorkerDied) -> list[Any]:
        """Queue each item by itself; or give it up, if workers keep dying under it."""
        if death.had_finished:
            self._waiting.append(task)
        elif task.deaths + 1 < MOST_DEATHS:
            self._waiting += [_Task([item], task.deaths + 1) for item in task.batch]
        else:
            cause = f"{MOST_DEATHS} {self._pool.in_words} died while they ran it"
            return [self._give_up(item, cause) for _, item in task.batch]
        return []
