"""Drawing figures on all cores. A fork has seaborn and the data already, which a new process takes seconds to load."""

import os
import pickle
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar

from joblib import effective_n_jobs

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWEST_ITEMS = 3  # for each core


def map_with_forks(function: Callable[[Item], Result], items: Sequence[Item], jobs: int | None) -> list[Result]:
    """The function's result for each item, on `jobs` cores or else on all.

    The forks work from the front, and this process from the back, where it takes whatever they have finished. It never
    waits for one, so a fork that fails or hangs costs only time, and an item's error is raised here.
    """
    can_fork = sys.platform == "linux"  # the libraries of macOS may not survive it
    forks = min(effective_n_jobs(jobs or -1), len(items) // _FEWEST_ITEMS) - 1 if can_fork else 0
    if forks < 1:
        return [function(item) for item in items]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        tasks = [(item, folder / str(number)) for number, item in enumerate(items)]
        for first in range(forks):
            try:
                stack.callback(_end, _start(function, tasks[first::forks]))
            except OSError:  # there is no room for another process
                break
        results = [pickle.loads(file.read_bytes()) if file.exists() else function(item) for item, file in tasks[::-1]]
    return results[::-1]


def _start(function: Callable[[Item], object], tasks: Sequence[tuple[Item, Path]]) -> int:
    """Fork a process that writes each result to its file, for as long as this one lives. Gives its id."""
    parent = os.getpid()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", DeprecationWarning
            )  # Python warns that a fork may hang, which is harmless here
            if fork := os.fork():
                return fork
        for item, file in tasks:
            if os.getppid() != parent:
                break
            unfinished = file.with_suffix(".part")
            unfinished.write_bytes(pickle.dumps(function(item)))
            unfinished.rename(file)
        os._exit(0)
    finally:
        if os.getpid() != parent:  # an error or Ctrl-C must not let the fork run on in the caller's code
            os._exit(1)


def _end(fork: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # a caller that ignores SIGCHLD leaves none to wait for
        os.kill(fork, signal.SIGKILL)
        os.waitpid(fork, 0)
