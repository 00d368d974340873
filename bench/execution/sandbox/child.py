"""The process in which users' code runs. It serves one request at a time until it is killed.

A request is a function `(session, *arguments)`. It ends with one message back: `Done`, or why it failed. Its clock,
and what to keep if it is stopped, are in the logbook.
"""

import io
import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil

from bench.clock import clock, watch_imports, watch_numba
from bench.errors import explain
from bench.execution.calls.logbook import Clock, Logbook
from bench.execution.containment import prange
from bench.execution.containment.contained import Contained
from bench.execution.containment.entropy import watch_entropy
from bench.execution.sandbox.libraries import is_shared
from bench.registry.fingerprints.kernels import guard_numba_cache

_GLANCE_SECONDS = 0.002

_imported: list[str] = []  # the modules that the request in progress has loaded
_are_imports_free = True  # off the clock


class Done(NamedTuple):
    value: object
    memory_growth: int  # at the request's peak, in bytes
    left_work_running: bool
    imported: list[str]


class Session:
    def __init__(self, channel: int, logbook: Logbook) -> None:
        self.logbook = logbook
        self._connection = Connection(channel)
        self._pid = os.getpid()
        self._process = psutil.Process()
        self._loaded: dict[bytes, Any] = {}
        self._resident = 0
        self._peak: int | None = None  # it is None until a request has started its limits

    def serve(self) -> None:
        """Handle requests until the worker closes the channel."""
        while True:
            try:
                request = self._connection.recv_bytes()
            except (EOFError, OSError):
                return
            self._handle(*pickle.loads(request))

    def close(self) -> None:
        """Let go of the channel, as a fork must that goes its own way."""
        self._connection.close()

    def receive_descriptors(self, count: int) -> list[int]:
        """The open files that were sent behind the request."""
        with socket.socket(fileno=os.dup(self._connection.fileno())) as channel:
            channel.setblocking(True)
            return socket.recv_fds(channel, 1, count)[1]

    def load(self, pickled: bytes) -> Any:
        if pickled not in self._loaded:
            self._loaded[pickled] = pickle.loads(pickled)
        return self._loaded[pickled]

    def count_imports(self) -> None:
        """From now on the limits cover this child's imports too, but for those of the shared libraries."""
        global _are_imports_free
        _are_imports_free = False

    def start(self, spent: float = 0.0) -> None:
        """Start the limits, with `spent` seconds on the clock. What came before was loading."""
        self._resident, self._peak = self._process.memory_info().rss, _peak_memory()
        self._write_clock(is_running=True, seconds=spent)
        clock.on_change = self._clock_changed

    def lap(self) -> None:
        """Start the time limit again: a long request that is making progress has not hung."""
        self._write_clock(is_running=self.logbook.clock().is_running, seconds=0.0)

    def _handle(self, function: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        _imported.clear()
        self._peak = None
        try:
            value = function(self, *arguments)
        except BaseException as error:
            self._send(explain(error))
            return
        finally:
            clock.on_change = lambda running: None
            with suppress(OSError, ValueError, AttributeError):  # a solver may have closed or replaced it
                sys.stdout.flush()
            if os.getpid() != self._pid:  # the solver forked, and this is the copy
                os._exit(0)
        peak = _peak_memory()
        grown = peak - self._resident if self._peak is not None and peak > self._peak else 0
        self._send(Done(value, grown, _has_children() or _has_busy_threads(), _imported))

    def _clock_changed(self, running: bool) -> None:
        """Memory that an import or the compiler takes is no more the solver's than the time is."""
        resident = self._process.memory_info().rss
        self._resident += resident if running else -resident
        self._peak = _peak_memory()
        self._write_clock(is_running=running, seconds=self.logbook.clock().seconds)

    def _write_clock(self, *, is_running: bool, seconds: float) -> None:
        if os.getpid() == self._pid:
            self.logbook.write_clock(Clock(is_running, seconds, self._resident))

    def _send(self, message: Done | str) -> None:
        if os.getpid() == self._pid:
            self._connection.send_bytes(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))


def serve_in_a_new_interpreter(channel: int, logbook: int) -> None:
    """Set up what a fork inherits, and serve."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # what was printed before a crash must have left the process
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    watch_imports(_importing)
    watch_entropy()
    Session(channel, Logbook(logbook)).serve()


@contextmanager
def _importing(module: str) -> Iterator[None]:
    is_free = _are_imports_free or is_shared(module)
    with clock.paused() if is_free else nullcontext(), Contained.importing(module):
        yield
    _imported.append(module)
    if module == "numba":
        watch_numba()
        guard_numba_cache()
        prange.when_threads_start(Contained.seed_new_threads)


def _peak_memory() -> int:
    """The most bytes that this process has held at once."""
    import resource  # here, so that this module loads on Windows

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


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
