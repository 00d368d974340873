"""A scorer's warm sandboxes: one for each call that is in progress."""

import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment


class Sandboxes:
    """They serve only the process that made this object. They end with it, and with that process.

    Taking from a list and adding to it are single steps, so threads need no lock, which a fork could find held.
    """

    def __init__(self, environment: Environment) -> None:
        self.process_id = os.getpid()
        self._environment = environment
        self._idle: list[Sandbox] = []
        self._is_closed = False
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def borrowed(self) -> Iterator[Sandbox]:
        try:
            sandbox = self._idle.pop()
        except IndexError:
            sandbox = Sandbox(self._environment)
        try:
            yield sandbox
        finally:
            self._idle.append(sandbox)
            if self._is_closed:
                _close_all(self._idle)

    def close(self) -> None:
        """One that is borrowed ends when it comes back."""
        self._is_closed = True
        _close_all(self._idle)


def _close_all(sandboxes: list[Sandbox]) -> None:
    with suppress(IndexError):
        while True:
            sandboxes.pop().close()
