"""The clock behind `seconds` and time limits. It stands still during imports and compilation."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any


class _Clock:
    def __init__(self) -> None:
        self.on_change: Callable[[bool], object] = lambda running: None
        self.compilations = 0  # how often numba has stopped it
        self._depth = 0
        self._stopped_at = 0.0
        self._stood = 0.0

    def now(self) -> float:
        return (self._stopped_at if self._depth else time.perf_counter()) - self._stood

    @property
    def is_running(self) -> bool:
        return self._depth == 0

    def stop(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._stopped_at = time.perf_counter()
            self.on_change(False)

    def start(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.on_change(True)
            self._stood += time.perf_counter() - self._stopped_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.stop()
        try:
            yield
        finally:
            self.start()


clock = _Clock()


class Deadline:
    """The end of so many seconds from now, on that clock."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._started = seconds, clock.now()

    def elapsed(self) -> float:
        return clock.now() - self._started

    def left(self) -> float:
        """The seconds that are left, which are negative once it has passed."""
        return self._seconds - self.elapsed()

    def has_passed(self) -> bool:
        return self.left() <= 0

    def share_spent(self) -> float:
        return self.elapsed() / self._seconds


def watch_imports(around: Callable[[str], AbstractContextManager[None]]) -> None:
    """Run each import inside `around` of the module's name, which may stop the clock.

    This changes the whole process, so only a child calls it.
    The built-in solvers also pause the clock around their own imports, for `bench.solve` in the user's process.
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
    """If numba is loaded, stop the clock whenever it compiles, for a plugin as for the built-in solvers."""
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
