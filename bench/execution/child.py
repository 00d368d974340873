"""The process in which users' code runs. It serves one request at a time until it is killed.

A request is a function `(session, *arguments)`. Messages back are pairs: `interim` carries what to keep if the request
is stopped, and `done` or `failed` ends the request. The clock of its time limit is in the logbook.
"""

import io
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from bench.clock import clock, watch_imports, watch_numba
from bench.errors import InputError, explain
from bench.execution.containment import Contained
from bench.execution.environment import Environment
from bench.execution.logbook import Clock, Logbook
from bench.execution.memory import OwnMemory
from bench.registry.kernels import guard_numba_cache

_GLANCE_SECONDS = 0.002


class Done(NamedTuple):
    value: object
    memory_growth: int  # at the request's peak, in bytes
    left_work_running: bool


class Session:
    def __init__(self, connection: Connection, logbook: Logbook) -> None:
        self.logbook = logbook
        self._connection = connection
        self._pid = os.getpid()
        self._memory = OwnMemory()
        self._loaded: dict[bytes, Any] = {}
        self._resident = 0
        self._peak = 0

    def load(self, pickled: bytes) -> Any:
        if pickled not in self._loaded:
            self._loaded[pickled] = pickle.loads(pickled)
        return self._loaded[pickled]

    def start(self) -> None:
        """Start the limits: what came before was loading."""
        self._resident, self._peak = self._memory.resident(), self._memory.peak()
        self._write_clock(is_running=True, seconds=0.0)
        clock.on_change = self._clock_changed

    def lap(self) -> None:
        """Start the time limit again: a long request that is making progress has not hung."""
        self._write_clock(is_running=self.logbook.clock().is_running, seconds=0.0)

    def interim(self, value: object) -> None:
        self._send("interim", value)

    def handle(self, function: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        try:
            value = function(self, *arguments)
        except BaseException as error:
            self._send("failed", explain(error))
            return
        finally:
            clock.on_change = lambda running: None
            with suppress(OSError, ValueError, AttributeError):  # a solver may have closed or replaced it
                sys.stdout.flush()
            if os.getpid() != self._pid:  # the solver forked, and this is the copy
                os._exit(0)
        peak = self._memory.peak()
        grown = peak - self._resident if peak > self._peak else 0
        self._send("done", Done(value, grown, _has_children() or _has_busy_threads()))

    def _clock_changed(self, running: bool) -> None:
        """Memory that an import or the compiler takes is no more the solver's than the time is."""
        resident = self._memory.resident()
        self._resident += resident if running else -resident
        self._peak = self._memory.peak()
        self._write_clock(is_running=running, seconds=self.logbook.clock().seconds)

    def _write_clock(self, *, is_running: bool, seconds: float) -> None:
        if os.getpid() == self._pid:
            self.logbook.write_clock(Clock(is_running, seconds, self._resident))

    def _send(self, kind: str, value: object) -> None:
        if os.getpid() == self._pid:
            self._connection.send_bytes(pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL))


def serve(channel: int, logbook: int) -> None:
    connection = Connection(channel)
    session = Session(connection, Logbook(logbook))
    if isinstance(sys.stdout, io.TextIOWrapper):  # what was printed before a crash must have left the process
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    watch_imports(_importing)
    while True:
        try:
            request = connection.recv_bytes()
        except (EOFError, OSError):
            return
        session.handle(*pickle.loads(request))


@contextmanager
def _importing(module: str) -> Iterator[None]:
    with Contained.importing(module):
        yield
    if module == "numba":
        watch_numba()
        guard_numba_cache()


def enter(_: Session, environment: Environment) -> str:
    """Says what went wrong, if anything did."""
    try:
        environment.enter()
    except InputError as error:
        return str(error)
    return ""


def _has_children() -> bool:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True


def _has_busy_threads() -> bool:
    """Whether a thread that the solver left behind still computes. An idle pool harms nobody."""
    if threading.active_count() == 1:
        return False
    started = time.process_time()
    time.sleep(_GLANCE_SECONDS)
    return time.process_time() - started > _GLANCE_SECONDS / 2
