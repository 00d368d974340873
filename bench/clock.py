"""The clock that measures a run's `seconds` and its time limit. It is paused during imports and compilation."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any


class _Clock:
    """A monotonic clock that can be paused. Pauses may be nested."""

    def __init__(self) -> None:
        self.on_change: Callable[[bool], object] = lambda running: None
        self.compilations = 0  # how often numba has stopped it
        self._depth = 0
        self._stopped_at = 0.0
        self._paused_seconds = 0.0

    def now(self) -> float:
        """Return the time in seconds, not counting the pauses."""
        return (self._stopped_at if self._depth else time.perf_counter()) - self._paused_seconds

    @property
    def is_running(self) -> bool:
        """Whether the clock is not paused."""
        return self._depth == 0

    def stop(self) -> None:
        """Begin a pause."""
        self._depth += 1
        if self._depth == 1:
            self._stopped_at = time.perf_counter()
            self.on_change(False)

    def start(self) -> None:
        """End the pause that the matching `stop` began."""
        self._depth -= 1
        if self._depth == 0:
            self.on_change(True)
            self._paused_seconds += time.perf_counter() - self._stopped_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Pause the clock for the duration of the block."""
        self.stop()
        try:
            yield
        finally:
            self.start()


clock = _Clock()


class Deadline:
    """The moment that is a given number of seconds from now, on the clock that can be paused."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._started = seconds, clock.now()

    def elapsed(self) -> float:
        """Return the seconds since the deadline was set."""
        return clock.now() - self._started

    def left(self) -> float:
        """Return the seconds until the deadline, which are negative once it has passed."""
        return self._seconds - self.elapsed()

    def has_passed(self) -> bool:
        """Return whether no time is left."""
        return self.left() <= 0

    def fraction_spent(self) -> float:
        """Return the fraction of the time that has been used."""
        return self.elapsed() / self._seconds


def watch_imports(around: Callable[[str], AbstractContextManager[None]]) -> None:
    """Run every later import inside the context manager `around(module_name)`, which may pause the clock.

    This changes the whole process, so only a child process calls it. The built-in solvers also pause the clock around
    their own imports, for the sake of `bench.solve`, which runs in the user's process.
    """
    machinery: Any = sys.modules["_frozen_importlib"]
    load = machinery._find_and_load  # what every import of a module that is not yet loaded goes through

    def watched_load(name: str, *arguments: object) -> object:
        if name in sys.modules or threading.current_thread() is not threading.main_thread():
            return load(name, *arguments)
        with around(name):
            return load(name, *arguments)

    machinery._find_and_load = watched_load


def watch_numba() -> None:
    """Pause the clock whenever numba compiles a function, if numba has been imported."""
    if "numba" in sys.modules:
        _listen()


@cache
def _listen() -> None:
    from numba.core import event

    class Pause(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            clock.compilations += 1
            clock.stop()

        def on_end(self, _: object) -> None:
            clock.start()

    event.register("numba:compiler_lock", Pause())
