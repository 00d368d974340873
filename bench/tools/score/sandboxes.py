"""Keeps a scorer's sandboxes ready for reuse, one for each call that is in progress."""

import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bench.errors import InputError
from bench.execution.sandbox.cancellation import Cancellation
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment

_CANCELLING_SECONDS = 10  # how long to wait for a cancelled call to end its processes
_CLOSED = "the scorer was closed during this call, so the candidate has no score"


class _RunningCall(Cancellation):
    """A call of `Scorer.score` in progress, which another thread can cancel and wait for."""

    def __init__(self) -> None:
        super().__init__()
        self.thread, self.ended = threading.current_thread(), threading.Event()


class Sandboxes:
    """A pool of sandboxes for the process that made it. They end when the pool is collected or that process ends.

    It has no lock, which a fork could inherit in the locked state. Threads need none, since appending to a list and
    popping from it are atomic.
    """

    def __init__(self, environment: Environment) -> None:
        self.process_id = os.getpid()
        self._environment = environment
        self._idle: list[Sandbox] = []
        self._calls: list[_RunningCall] = []
        self.is_closed = False
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def borrowed(self) -> Iterator[Sandbox]:
        """Lend a sandbox for one call. If the call ends with an exception, the sandbox is closed and not reused."""
        call = _RunningCall()
        self._calls.append(call)
        try:
            if self.is_closed:
                raise InputError(_CLOSED)
            sandbox = self._idle_or_new()
            try:
                with call.applying():
                    yield sandbox
            except BaseException:
                sandbox.close()
                raise
            self._idle.append(sandbox)
            if self.is_closed:
                _close_all(self._idle)
        finally:
            self._calls.remove(call)
            call.ended.set()

    def _idle_or_new(self) -> Sandbox:
        try:
            return self._idle.pop()
        except IndexError:
            return Sandbox(self._environment)

    def interrupt(self) -> None:
        """Make the running calls raise KeyboardInterrupt."""
        for call in self._calls.copy():
            call.error = KeyboardInterrupt()

    def close(self) -> None:
        """Close all the sandboxes, and make the running calls raise InputError."""
        self.is_closed = True
        calls = self._calls.copy() if self.process_id == os.getpid() else []
        for call in calls:
            call.error = call.error or InputError(_CLOSED)
        _close_all(self._idle)
        for call in calls:
            if call.thread is not threading.current_thread():  # a signal's handler may close the scorer
                call.ended.wait(_CANCELLING_SECONDS)


def _close_all(sandboxes: list[Sandbox]) -> None:
    with suppress(IndexError):
        while True:
            sandboxes.pop().close()
