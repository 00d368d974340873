"""A pool of workers on this machine."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from typing import Any

import joblib
import psutil
from joblib.externals.loky import ProcessPoolExecutor

from bench.clock import Deadline
from bench.errors import InputError
from bench.execution.pool.batches import BatchResult, close_sandboxes
from bench.execution.pool.scheduler import MOST_DEATHS, Pool, WorkerDied
from bench.execution.sandbox.children import require_sandboxes
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.process import GUARD


class Workers(Pool):
    """`count` local worker processes, by default one for each core. A single worker runs in this process."""

    load_from_our_disk = True
    noun = "workers"

    def __init__(self, environment: Environment, count: int | None = None) -> None:
        require_sandboxes()
        if count is not None and count < 1 and count != -1:
            raise InputError(f"jobs must be at least 1, not {count}")
        # Closing the pool removes all scratch folders with its run's id. A new id spares the caller's own sandbox.
        self.environment = replace(environment, run=os.urandom(8).hex())
        self.count = joblib.effective_n_jobs(count or -1)  # it is 1 in a process that may not start others
        self._executors: dict[str, Any] = {}  # one for each worker, so that a death breaks no other's work
        self._others = set(psutil.Process().children())

    def __exit__(self, *_: object) -> None:
        guards = []
        for worker in set(psutil.Process().children()) - self._others:
            with contextlib.suppress(psutil.Error):
                guards += [child for child in worker.children() if GUARD in child.cmdline()]
        for executor in self._executors.values():
            executor.shutdown(kill_workers=True)
        close_sandboxes(self.environment)
        deadline = Deadline(1)
        while any(map(_alive, guards)) and not deadline.has_passed():
            time.sleep(0.005)

    def threads(self) -> dict[str, int]:
        """Return the workers' names, each with its one thread."""
        return {f"worker {number}": 1 for number in range(self.count)}

    def submit(self, call: Callable[[], BatchResult], worker: str) -> Any:
        """Start a call on a worker, and return its future. With a single worker, the call has ended on return."""
        if self.count == 1:
            future = Future[BatchResult]()
            future.set_result(call())
            return future
        if worker not in self._executors:
            self._executors[worker] = _new_worker()
        try:
            return self._executors[worker].submit(call)
        except BrokenProcessPool:  # it died while it was idle
            self._replace(worker)
            return self.submit(call, worker)

    def result(self, future: Future[BatchResult], worker: str) -> BatchResult | None:
        """Return a call's result, or None if it is still running. Raises WorkerDied after replacing a dead worker."""
        try:
            return future.result() if future.done() else None
        except BrokenProcessPool:
            self._replace(worker)
            raise WorkerDied from None

    def _replace(self, worker: str) -> None:
        """Start a new process in place of a dead worker. Raises InputError if the new ones keep dying too."""
        for _ in range(MOST_DEATHS):
            self._executors[worker] = _new_worker()
            with contextlib.suppress(BrokenProcessPool):
                self._executors[worker].submit(os.getpid).result()
                return
        raise InputError("the workers keep dying, even with nothing to do; is the machine out of memory?")


def _new_worker() -> Any:
    return ProcessPoolExecutor(1, initializer=_set_up_worker, initargs=(os.getpid(),))


def _set_up_worker(parent: int) -> None:
    """Set up a worker process to leave Ctrl-C to the main process, and to exit when the main process does."""

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


def _alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
