"""Grouping work items into batches, and running a batch on a worker. Each thread of a worker keeps one sandbox."""

import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.scratch import using_the_temporary_folder

Batch = list[tuple[object, Any]]  # pairs (kind, item); items of one kind are expected to take about equally long
BatchResult = tuple[list[Any], dict[object, float]]  # the results of a batch's first items, and the seconds by kind

_BATCH_SECONDS = 0.25  # long enough to hide the cost of sending a task
_BATCH_ITEMS = 200
_HAND_BACK_SECONDS = 0.5  # a batch that turns out slower returns what it has, so that rows arrive as they are made

_sandboxes: dict[int, Sandbox] = {}  # by thread, as a Dask worker has several


def batches(items: Iterable[tuple[object, Any]], seconds: dict[object, float]) -> Iterator[Batch]:
    """Group pairs (kind, item) into batches that are expected to take about a quarter of a second.

    `seconds` holds the expected time for each kind. The caller may update it between two batches.
    """
    batch: Batch = []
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


def work_through(environment: Environment, work: Callable[[Sandbox, Any], object], batch: Batch) -> BatchResult:
    """Call `work` on a batch's items in this thread's sandbox, and return the results and the time for each kind.

    If the batch takes much longer than expected, only the results of its first items are returned.
    """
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
    """Close this process's sandboxes for a run, and remove the run's remaining scratch folders."""
    for thread, sandbox in list(_sandboxes.items()):
        if sandbox.environment.run == environment.run:
            _sandboxes.pop(thread).close()
    with using_the_temporary_folder():
        folder = Path(tempfile.gettempdir())
    for scratch in folder.glob(f"{environment.scratch_prefix}*"):  # of guards that joblib killed
        shutil.rmtree(scratch, ignore_errors=True)
