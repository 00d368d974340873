"""A pool made of the workers of a Dask cluster."""

import contextlib
import logging
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import bench
from bench.errors import InputError
from bench.execution.pool.batches import BatchResult, close_sandboxes
from bench.execution.pool.scheduler import POLL_SECONDS, Pool, WorkerDied
from bench.execution.sandbox.environment import Environment

_SCHEDULER_TIMEOUT = 20  # seconds, for an answer from the scheduler
_SILENT_SECONDS = 15  # without a heartbeat, after which a worker counts as gone. Dask itself waits five minutes
_ANSWER_SECONDS = 5  # for a worker to answer a query, which a suspended worker never does

log = logging.getLogger("bench")


class Cluster(Pool):
    """The workers of the Dask scheduler at an address. Creating the pool waits until there is at least one worker."""

    load_from_our_disk = False  # the code travels with the tasks
    noun = "Dask workers"

    def __init__(self, environment: Environment, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--dask needs the extra of that name: install ratiobench with [dask]") from None
        self.environment = environment
        try:
            self.client = Client(address, timeout=_SCHEDULER_TIMEOUT, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address, self._is_lost = address, False
        self._threads: dict[str, int] = {}
        self._heartbeats: dict[str, tuple[float, float]] = {}  # each worker's last, by the scheduler's clock and ours
        self._looked_at = -POLL_SECONDS
        try:
            with self._connected():
                while not self.threads():  # a batch system may take a long time to start the first worker
                    time.sleep(POLL_SECONDS)
        except BaseException:
            self._disconnect()
            raise
        self.count = sum(self._threads.values())

    def __exit__(self, *_: object) -> None:
        if not self._is_lost:
            with contextlib.suppress(OSError):
                self.client.run(close_sandboxes, self.environment, on_error="ignore", callback_timeout=_ANSWER_SECONDS)
        self._disconnect()

    def complete(self, *arguments: Any, **keywords: Any) -> None:
        """Process all pending items as `Pool.complete` does, and raise InputError if the scheduler is lost."""
        with self._connected():
            super().complete(*arguments, **keywords)

    def submit(self, call: Callable[[], BatchResult], worker: str) -> Any:
        """Start a call on the worker with this address, and return its future."""
        with warnings.catch_warnings(action="ignore"):  # Dask remarks on large instances
            return self.client.submit(call, key=f"ratiobench-{uuid.uuid4().hex}", workers=[worker])

    def result(self, future: Any, worker: str) -> BatchResult | None:
        """Return a call's result, or None if it is still running. Raises WorkerDied if its worker is gone."""
        from distributed import KilledWorker

        if worker in self.threads():
            try:
                return future.result(timeout=_SCHEDULER_TIMEOUT) if future.done() else None
            except TimeoutError:  # the worker may have died with the result
                return None
            except KilledWorker:  # raised if the scheduler is configured to allow no failures
                pass
        had_finished = future.status in ("finished", "lost")
        future.cancel()
        raise WorkerDied(had_finished=had_finished)

    def threads(self) -> dict[str, int]:
        """Return the number of threads of each live worker, by address. New workers are checked for our version."""
        if self.client.status != "running":
            raise ConnectionError
        if time.monotonic() - self._looked_at >= POLL_SECONDS:
            try:
                threads = self._threads_of_live_workers()
                for worker in threads.keys() - self._threads.keys():
                    if not self._confirms_our_version(worker):
                        del threads[worker]
            except OSError as error:
                raise ConnectionError from error
            if self._threads and not threads:
                log.info(f"No worker is left at {self._address}. Waiting for one.")
            self._threads, self._looked_at = threads, time.monotonic()
        return self._threads

    def _threads_of_live_workers(self) -> dict[str, int]:
        """Return the number of threads of each worker whose heartbeat has advanced recently.

        The scheduler keeps listing a suspended or unreachable worker for minutes, so being listed is not enough.
        """
        # `Client.scheduler_info` would list only five workers.
        listed = self.client.sync(self.client.scheduler.identity, callback_timeout=3 * _SCHEDULER_TIMEOUT)["workers"]
        now, threads = time.monotonic(), {}
        for address, worker in listed.items():
            if address not in self._heartbeats or self._heartbeats[address][0] != worker["last_seen"]:
                self._heartbeats[address] = worker["last_seen"], now
            if now - self._heartbeats[address][1] < _SILENT_SECONDS:
                threads[address] = worker["nthreads"]
        return threads

    def _confirms_our_version(self, worker: str) -> bool:
        """Return whether a worker confirms our version of ratiobench. Raises InputError if it has another.

        A worker that does not answer gives False, and is asked again later.
        """
        try:
            answers = self.client.run(_version, workers=[worker], on_error="return", callback_timeout=_ANSWER_SECONDS)
        except TimeoutError:
            return False
        version = answers.get(worker)
        if version != bench.__version__ and not isinstance(version, OSError | None):  # it may have left again
            raise InputError(
                f"every Dask worker needs ratiobench {bench.__version__}, but {worker} reported: {version}"
            )
        return bool(version == bench.__version__)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        """Turn the errors in the block that come from losing the scheduler into one InputError."""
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


def _version() -> str:
    return bench.__version__
