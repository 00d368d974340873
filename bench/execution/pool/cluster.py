"""The workers of a Dask cluster."""

import contextlib
import inspect
import logging
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import bench
from bench.errors import InputError
from bench.execution.pool.batches import Worked, close_sandboxes
from bench.execution.pool.scheduler import GLANCE_SECONDS, Pool, WorkerDied
from bench.execution.sandbox.environment import Environment

_PATIENCE = 20  # seconds, for an answer from the scheduler
_SILENT_SECONDS = 15  # without a heartbeat, after which a worker is taken for gone. Dask itself waits five minutes
_ANSWER_SECONDS = 5  # for a worker to answer a question. One that is stopped never does

log = logging.getLogger("bench")


class Cluster(Pool):
    load_from_our_disk = False  # the code travels with the tasks
    in_words = "Dask workers"

    def __init__(self, environment: Environment, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--dask needs the extra of that name: install ratiobench with [dask]") from None
        self.environment = environment
        try:
            self.client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address, self._is_lost = address, False
        self._threads: dict[str, int] = {}
        self._heartbeats: dict[str, tuple[float, float]] = {}  # each worker's last, by the scheduler's clock and ours
        self._looked_at = -GLANCE_SECONDS
        try:
            with self._connected():
                while not self.threads():  # a batch system may take a long time to start the first worker
                    time.sleep(GLANCE_SECONDS)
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
        with self._connected():
            super().complete(*arguments, **keywords)

    def submit(self, call: Callable[[], Worked], worker: str) -> Any:
        with warnings.catch_warnings(action="ignore"):  # Dask remarks on large instances
            return self.client.submit(call, key=f"ratiobench-{uuid.uuid4().hex}", workers=[worker])

    def result(self, future: Any, worker: str) -> Worked | None:
        from distributed import KilledWorker

        if worker in self.threads():
            try:
                return future.result(timeout=_PATIENCE) if future.done() else None
            except TimeoutError:  # the worker may have died with the result
                return None
            except KilledWorker:  # where the scheduler is set to allow no death at all
                pass
        had_finished = future.status in ("finished", "lost")
        future.cancel()
        raise WorkerDied(had_finished=had_finished)

    def threads(self) -> dict[str, int]:
        """The number of threads of each live worker, by its address. A new one must have our version."""
        if self.client.status != "running":
            raise ConnectionError
        if time.monotonic() - self._looked_at >= GLANCE_SECONDS:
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


def _version() -> str:
    return bench.__version__
