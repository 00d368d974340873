"""joblib workers, each of which keeps one sandbox."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, Self, TypeVar

import joblib
import psutil

from bench.errors import InputError
from bench.execution.sandbox.children import Sandbox, require_sandboxes
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.process import GUARD

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH_SECONDS = 0.25  # long enough to hide the cost of sending a task
_BATCH_ITEMS = 200
_HAND_BACK_SECONDS = 0.5  # a batch that turns out slower returns what it has, so that rows arrive as they are made
MOST_DEATHS = 4  # of workers under one item, as Dask itself allows

_sandboxes: dict[int, Sandbox] = {}  # by thread, as a Dask worker has several


class Workers:
    load_from_our_disk = True  # so that an edit during the run can reach them

    def __init__(self, environment: Environment, count: int | None = None) -> None:
        require_sandboxes()
        if count is not None and count < 1 and count != -1:
            raise InputError(f"jobs must be at least 1, not {count}")
        self.environment = environment
        self.count: int = joblib.cpu_count() if count in (None, -1) else count
        self._others = set(psutil.Process().children())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.count > 1:
            self._end_workers()
        close_sandboxes(self.environment)

    def _end_workers(self) -> None:
        """joblib would keep its workers for later, and with them their children."""
        from joblib.externals.loky import reusable_executor

        guards = []
        for worker in set(psutil.Process().children()) - self._others:
            with contextlib.suppress(psutil.Error):
                guards += [child for child in worker.children() if GUARD in child.cmdline()]
        if reusable_executor._executor is not None:
            reusable_executor._executor.shutdown(kill_workers=True)
        until = time.monotonic() + 1
        while any(map(_alive, guards)) and time.monotonic() < until:
            time.sleep(0.005)

    def complete(
        self,
        work: Callable[[Sandbox, Item], Result],
        pending: Callable[[], Iterable[tuple[object, Item]]],
        keep: Callable[[list[Result]], None],
        give_up: Callable[[Item, str], Result] | None = None,
    ) -> None:
        """Do `work` on every item that is `pending`, handing results to `keep`, until nothing is pending.

        Each item comes with its kind: items of one kind are expected to take about as long. If a worker hands a slow
        batch back early, its unfinished items are handed out again. If one dies, so are all items that were under way,
        one at a time. `give_up` makes the result of an item under which workers keep dying, from it and the cause.
        """
        seconds: dict[object, float] = {}
        while next(iter(pending()), None) is not None:
            under_way: dict[int, list[tuple[object, Item]]] = {}
            try:
                self._pass_through(work, batches(pending(), seconds), keep, seconds, under_way)
            except BrokenProcessPool:
                for kind, item in [each for batch in list(under_way.values()) for each in batch]:
                    keep([self._alone(work, kind, item, give_up)])

    def _pass_through(
        self,
        work: Callable[[Sandbox, Item], Result],
        all_batches: Iterable[list[tuple[object, Item]]],
        keep: Callable[[list[Result]], None],
        seconds: dict[object, float],
        under_way: dict[int, list[tuple[object, Item]]],
    ) -> None:
        """Hand out each batch once. It is `under_way`, by its number, until its results are kept."""

        def tasks() -> Iterator[Any]:
            for number, batch in enumerate(all_batches):
                under_way[number] = batch
                yield joblib.delayed(_numbered)(number, self.environment, work, batch)

        with self._running(tasks()) as finished:
            for number, results, times in finished:
                note_times(seconds, times)
                keep(results)
                del under_way[number]

    def _alone(
        self,
        work: Callable[[Sandbox, Item], Result],
        kind: object,
        item: Item,
        give_up: Callable[[Item, str], Result] | None,
    ) -> Result:
        """The result of an item that was under way when a worker died. Nothing runs beside it, to share the blame."""
        results: list[Result] = []
        for _ in range(MOST_DEATHS - 1):
            with contextlib.suppress(BrokenProcessPool):
                self._pass_through(work, [[(kind, item)]], results.extend, {}, {})
            if results:
                return results[0]
        try:
            self._pass_through(work, [[]], results.extend, {}, {})
        except BrokenProcessPool:
            raise InputError("the workers keep dying, even with nothing to do; is the machine out of memory?") from None
        return given_up(item, f"{MOST_DEATHS} workers died while they ran it", give_up)

    @contextlib.contextmanager
    def _running(self, tasks: Iterable[Any]) -> Iterator[Any]:
        with joblib.parallel_config("loky", initializer=_serve, initargs=(os.getpid(),)):
            parallel = joblib.Parallel(self.count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
            finished = parallel(tasks)
        try:
            yield finished
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on the tasks that are cancelled
                finished.close()


def given_up(item: Item, cause: str, give_up: Callable[[Item, str], Result] | None) -> Result:
    """The result of an item under which workers keep dying. Without a way to make one, the work ends."""
    if give_up is None:
        raise InputError(f"a task was given up, as {cause}")
    return give_up(item, cause)


def note_times(seconds: dict[object, float], times: dict[object, float]) -> None:
    """Update how long each kind is expected to take. The estimate rises at once, and falls slowly."""
    seconds.update({kind: max(taken, 0.7 * seconds.get(kind, 0)) for kind, taken in times.items()})


def batches(items: Iterable[tuple[object, Item]], seconds: dict[object, float]) -> Iterator[list[tuple[object, Item]]]:
    batch: list[tuple[object, Item]] = []
    expected = 0.0
    for kind, item in items:
        cost = seconds.get(kind, _BATCH_SECONDS)
        if batch and (expected + cost > _BATCH_SECONDS or len(batch) == _BATCH_ITEMS):
            yield batch
            batch, expected = [], 0.0
        batch.append((kind, item))
        expected += cost
    if batch:
        yield batch


def _numbered(
    number: int, environment: Environment, work: Callable[[Sandbox, Item], Result], batch: list[tuple[object, Item]]
) -> tuple[int, list[Result], dict[object, float]]:
    return number, *work_through(environment, work, batch)


def work_through(
    environment: Environment, work: Callable[[Sandbox, Item], Result], batch: list[tuple[object, Item]]
) -> tuple[list[Result], dict[object, float]]:
    sandbox = _sandboxes.get(threading.get_ident())
    if sandbox is None or sandbox.environment.run != environment.run:
        if sandbox is not None:
            sandbox.close()
        sandbox = _sandboxes[threading.get_ident()] = Sandbox(environment)
    results, times = [], {}
    started = last = time.monotonic()
    for kind, item in batch:
        results.append(work(sandbox, item))
        now = time.monotonic()
        times[kind], last = now - last, now
        if now - started > _HAND_BACK_SECONDS:
            break
    return results, times


def close_sandboxes(environment: Environment) -> None:
    for thread, sandbox in list(_sandboxes.items()):
        if sandbox.environment.run == environment.run:
            _sandboxes.pop(thread).close()
    for scratch in Path(tempfile.gettempdir()).glob(f"{environment.scratch_prefix}*"):  # of guards that joblib killed
        shutil.rmtree(scratch, ignore_errors=True)


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to the main process, and ends when that does."""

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
