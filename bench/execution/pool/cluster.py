"""The same tasks on a Dask cluster.

Each batch is sent to one named worker that has a free thread. So the run follows the cluster as it grows and shrinks,
and when a worker dies it is known which tasks were there. joblib's Dask back end can do neither.
"""

import contextlib
import inspect
import logging
import threading
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, Generic, NamedTuple

import bench
from bench.errors import InputError
from bench.execution.pool.workers import (
    MOST_DEATHS,
    Item,
    Result,
    Workers,
    batches,
    close_sandboxes,
    given_up,
    note_times,
    work_through,
)
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment

_PATIENCE = 20  # seconds, for an answer from the scheduler
_GLANCE_SECONDS = 0.25  # between two looks at which workers there are
_SILENT_SECONDS = 15  # without a heartbeat, after which a worker is taken for gone. Dask itself waits five minutes
_ANSWER_SECONDS = 5  # for a worker to answer a question. One that is stopped never does

log = logging.getLogger("bench")


class _Batch(NamedTuple):
    items: list[tuple[object, Any]]  # each with its kind
    deaths: int = 0  # of workers under it. After the first it has one item, and gets a worker to itself


class Cluster(Workers):
    load_from_our_disk = False  # the code travels with the tasks

    def __init__(self, environment: Environment, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--dask needs the extra of that name: install ratiobench with [dask]") from None
        super().__init__(environment, 1)
        try:
            self.client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address, self._is_lost = address, False
        self._threads: dict[str, int] = {}
        self._heartbeats: dict[str, tuple[float, float]] = {}  # each worker's last, by the scheduler's clock and ours
        self._looked_at = -_GLANCE_SECONDS
        try:
            with self._connected():
                while not self.threads():  # a batch system may take a long time to start the first worker
                    time.sleep(_GLANCE_SECONDS)
        except BaseException:
            self._disconnect()
            raise
        self.count = sum(self._threads.values())

    def __exit__(self, *_: object) -> None:
        if not self._is_lost:
            with contextlib.suppress(OSError):
                self.client.run(close_sandboxes, self.environment, on_error="ignore", callback_timeout=_ANSWER_SECONDS)
        self._disconnect()

    def complete(
        self,
        work: Callable[[Sandbox, Item], Result],
        pending: Callable[[], Iterable[tuple[object, Item]]],
        keep: Callable[[list[Result]], None],
        give_up: Callable[[Item, str], Result] | None = None,
    ) -> None:
        while next(iter(pending()), None) is not None:
            with self._connected():
                for results in _Round(self, work, pending(), give_up).results():
                    keep(results)

    def threads(self) -> dict[str, int]:
        """The number of threads of each live worker, by its address. A new one must have our version."""
        if self.client.status != "running":
            raise ConnectionError
        if time.monotonic() - self._looked_at >= _GLANCE_SECONDS:
            try:
                threads = self._threads_of_live_workers()
                for worker in threads.keys() - self._threads.keys():
                    if not self._tells_our_version(worker):
                        del threads[worker]
            except OSError as error:
                raise ConnectionError from error
            if self._threads and not threads:
                log.info(f"No worker is left at {self._address}. Waiting for one.")
            self._threads, self._looked_at = threads, time.monotonic()
        return self._threads

    def _threads_of_live_workers(self) -> dict[str, int]:
        """A worker that is stopped, or whose host is cut off, stays listed for minutes. But its heartbeat stands."""
        takes_a_count = "n_workers" in inspect.signature(self.client.scheduler_info).parameters  # it is 5 by default
        everyone = {"n_workers": -1} if takes_a_count else {}
        listed = self.client.sync(self.client.scheduler.identity, **everyone, callback_timeout=3 * _PATIENCE)["workers"]
        now, threads = time.monotonic(), {}
        for address, worker in listed.items():
            if address not in self._heartbeats or self._heartbeats[address][0] != worker["last_seen"]:
                self._heartbeats[address] = worker["last_seen"], now
            if now - self._heartbeats[address][1] < _SILENT_SECONDS:
                threads[address] = worker["nthreads"]
        return threads

    def _tells_our_version(self, worker: str) -> bool:
        """False if it does not answer now, so that it is asked again later. Another version is refused."""
        try:
            answers = self.client.run(_version, workers=[worker], on_error="return", callback_timeout=_ANSWER_SECONDS)
        except TimeoutError:
            return False
        version = answers.get(worker)
        if version != bench.__version__ and not isinstance(version, OSError | None):  # it may have left again
            raise InputError(f"every Dask worker needs ratiobench {bench.__version__}, and {worker} gave: {version}")
        return bool(version == bench.__version__)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, ConnectionError | CancelledError):
                raise
            self._is_lost = True
            raise InputError(
                f"the connection to the Dask scheduler at {self._address} was lost. "
                "The finished runs are stored: run it again to resume"
            ) from None

    def _disconnect(self) -> None:
        """Close the client, with its log muted: Dask logs a traceback when an attempt to reconnect is cut short."""
        dasks_log = logging.getLogger("distributed.client")
        was_disabled, dasks_log.disabled = dasks_log.disabled, True
        try:
            with contextlib.suppress(OSError, CancelledError):
                self.client.close(timeout=5)
        finally:
            dasks_log.disabled = was_disabled


class _Round(Generic[Item, Result]):
    """One pass through the pending items."""

    def __init__(
        self,
        cluster: Cluster,
        work: Callable[[Sandbox, Item], Result],
        items: Iterable[tuple[object, Item]],
        give_up: Callable[[Item, str], Result] | None,
    ) -> None:
        self._cluster, self._work, self._give_up = cluster, work, give_up
        self._seconds: dict[object, float] = {}
        self._fresh = map(_Batch, batches(items, self._seconds))
        self._waiting: deque[_Batch] = deque()
        self._running: dict[Any, tuple[str, _Batch]] = {}  # by future, each with its worker
        self._some_ended = threading.Event()

    def results(self) -> Iterator[list[Result]]:
        """Keep the workers busy, and give the results of each batch as it ends."""
        while self._running or self._has_waiting():
            self._hand_out(self._cluster.threads())
            self._some_ended.wait(_GLANCE_SECONDS)
            self._some_ended.clear()
            yield from filter(None, map(self._collect, list(self._running)))

    def _has_waiting(self) -> bool:
        if not self._waiting and (batch := next(self._fresh, None)):
            self._waiting.append(batch)
        return bool(self._waiting)

    def _hand_out(self, threads: dict[str, int]) -> None:
        busy = Counter[str]()
        for worker, batch in self._running.values():
            busy[worker] += threads.get(worker, 0) if batch.deaths else 1
        for worker, count in threads.items():
            while busy[worker] < count and self._has_waiting():
                if self._waiting[0].deaths and busy[worker]:
                    break
                batch = self._waiting.popleft()
                self._running[self._submit(batch, worker)] = worker, batch
                busy[worker] += count if batch.deaths else 1

    def _submit(self, batch: _Batch, worker: str) -> Any:
        call = partial(work_through, self._cluster.environment, self._work, batch.items)
        with warnings.catch_warnings(action="ignore"):  # Dask remarks on large instances
            future = self._cluster.client.submit(call, key=f"ratiobench-{uuid.uuid4().hex}", workers=[worker])
        future.add_done_callback(lambda _: self._some_ended.set())
        return future

    def _collect(self, future: Any) -> list[Result]:
        """The results of a batch if it has ended, or is given up."""
        from distributed import KilledWorker

        worker, batch = self._running[future]
        is_gone = worker not in self._cluster.threads()
        if future.done() and not is_gone:
            try:
                finished, times = future.result(timeout=_PATIENCE)
            except KilledWorker:  # where the scheduler is set to allow no death at all
                is_gone = True
            except TimeoutError:  # the worker may have died with the result
                return []
            else:
                del self._running[future]
                note_times(self._seconds, times)
                self._waiting += map(_Batch, batches(batch.items[len(finished) :], self._seconds))
                return list(finished)
        if not is_gone:
            return []
        had_finished = future.status in ("finished", "lost")
        del self._running[future]
        future.cancel()
        if had_finished:
            self._waiting.append(batch)
            return []
        return self._after_a_death(batch)

    def _after_a_death(self, batch: _Batch) -> list[Result]:
        """Queue each item by itself; or give it up, if workers keep dying under it."""
        if batch.deaths + 1 < MOST_DEATHS:
            self._waiting += [_Batch([item], batch.deaths + 1) for item in batch.items]
            return []
        cause = f"{MOST_DEATHS} Dask workers died while they ran it"
        return [given_up(item, cause, self._give_up) for _, item in batch.items]


def _version() -> str:
    return bench.__version__
