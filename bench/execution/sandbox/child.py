"""The code that runs inside a child process, which serves one request at a time until it is killed.

A request is a call of `function(session, *arguments)`. The child answers it with one message: a `Completion`, or a
string that explains an exception. The request's clock, and what to keep if it is killed, are in the shared logbook.
"""

import io
import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil

from bench.clock import clock, watch_imports, watch_numba
from bench.errors import explain
from bench.execution.calls.anytime import tell_descendants_of_offers
from bench.execution.calls.logbook import Clock, Logbook
from bench.execution.containment import prange
from bench.execution.containment.compilations import Compilation, take_compilations, watch_compilations
from bench.execution.containment.contained import Contained
from bench.execution.containment.entropy import watch_entropy
from bench.execution.containment.snapshot import Snapshot
from bench.execution.containment.temporary import TemporaryFiles
from bench.execution.inputs.hooks import observer
from bench.execution.sandbox.libraries import is_shared
from bench.execution.sandbox.output import announce_new_secrets
from bench.model.registry.fingerprints.kernels import guard_numba_cache

_SAMPLE_SECONDS = 0.002  # for which leftover threads are observed

_imported: list[str] = []  # the modules that the request in progress has loaded
_loadable_ahead: list[str] = []  # those that it imported directly, before changing its folder or environment
_are_imports_free = True  # whether imports are exempt from the limits


class Leftovers(NamedTuple):
    """What a request has left behind in its process, from which the sandbox decides whether to reuse the process."""

    has_work_running: bool = False  # a subprocess or a busy thread
    has_state: bool = False  # changed variables that the next call could see
    has_compiled: bool = False  # it compiled, or was the first to run kernels compiled ahead; either slows a call
    imported: tuple[str, ...] = ()
    loadable_ahead: tuple[str, ...] = ()  # the imported modules that a template process may load in advance
    compilations: tuple[Compilation, ...] = ()
    needs_new_import: bool = False  # it was not served, because a temporary file made on import has changed


class _ImportOutdated(BaseException):
    """A call has changed a temporary file that was made on import. `except Exception` does not catch this."""


class Completion(NamedTuple):
    """The child's answer to a request that returned normally."""

    value: object
    memory_growth: int  # at the request's peak, in bytes
    leftovers: Leftovers


class Session:
    """The child's side of a sandbox. Request functions get it as their first argument, and start the limits with it."""

    def __init__(self, channel: int, logbook: Logbook, scratch: str, parent: "Session | None" = None) -> None:
        """Set up a session on the socket `channel`. A fork inherits what the session of its `parent` has loaded."""
        self.logbook = logbook
        self.has_unused_kernels: bool = parent is not None and parent.has_unused_kernels
        self._connection = Connection(channel)
        self._pid = os.getpid()
        self._process = psutil.Process()
        self._loaded: dict[bytes, Any] = {} if parent is None else parent._loaded
        self.temporary_files: TemporaryFiles = TemporaryFiles(scratch, parent.temporary_files if parent else None)
        self._snapshots: dict[Hashable, Snapshot] = {}
        self._watched: Snapshot | None = None  # the snapshot for the request in progress
        self._resident = 0
        self._peak: int | None = None  # the peak memory when the request started its limits

    def serve(self) -> None:
        """Handle requests until the worker closes the channel."""
        tell_descendants_of_offers()
        while True:
            try:
                request = self._connection.recv_bytes()
            except (EOFError, OSError):
                return
            answer = self._answer(*pickle.loads(request))
            self._connection.send_bytes(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))

    def close(self) -> None:
        """Close this process's copy of the channel. A fork must do so before it serves a channel of its own."""
        self._connection.close()

    def receive_descriptors(self, count: int) -> list[int]:
        """Receive the file descriptors that were sent after the request."""
        with socket.socket(fileno=os.dup(self._connection.fileno())) as channel:
            channel.setblocking(True)
            return socket.recv_fds(channel, 1, count)[1]

    def load(self, pickled: bytes) -> Any:
        """Unpickle an object, or return the object that this process has already unpickled from the same bytes."""
        if pickled not in self._loaded:
            with observer.loading():
                self._loaded[pickled] = pickle.loads(pickled)
        return self._loaded[pickled]

    def watch(self, key: Hashable, roots: Iterable[object]) -> Snapshot:
        """Return a snapshot of all that the `roots` reach, and have this process replaced if the request changes it.

        The snapshot is taken once for each `key`. The temporary files of earlier requests are removed first.
        """
        was_observing, observer.is_on = observer.is_on, False
        self.temporary_files.keep_those_so_far()
        if not self.temporary_files.remove_the_others():
            raise _ImportOutdated
        observer.is_on = was_observing
        if key not in self._snapshots:
            self._snapshots[key] = Snapshot(roots)
        self._watched = self._snapshots[key]
        return self._watched

    def count_imports(self) -> None:
        """Make this child's later imports count towards the limits, except those of the shared libraries."""
        global _are_imports_free
        _are_imports_free = False

    def start(self, spent: float = 0.0) -> None:
        """Start the time and memory limits, with `spent` seconds on the clock. Earlier work counts as loading."""
        self._resident, self._peak = self._process.memory_info().rss, _peak_memory()
        self._write_clock(is_running=True, seconds=spent)
        clock.on_change = self._clock_changed

    def lap(self) -> None:
        """Reset the clock to zero, so that a long request that is making progress is not killed as hung."""
        self._write_clock(is_running=self.logbook.clock().is_running, seconds=0.0)

    def _answer(self, function: Callable[..., object], arguments: tuple[Any, ...]) -> Completion | str:
        """Call a request's function, and return the message for the worker: the result, or the error."""
        _imported.clear()
        _loadable_ahead.clear()
        self._peak = self._watched = None
        compilations = clock.compilations
        try:
            value = function(self, *arguments)
        except _ImportOutdated:
            return Completion(None, 0, Leftovers(needs_new_import=True))
        except BaseException as error:
            return explain(error)
        finally:
            clock.on_change, observer.is_on = lambda running: None, False
            with suppress(OSError, ValueError, AttributeError):  # a solver may have closed or replaced it
                sys.stdout.flush()
            if os.getpid() != self._pid:  # the solver forked, and this is the copy
                os._exit(0)
        peak = _peak_memory()
        grown = peak - self._resident if self._peak is not None and peak > self._peak else 0
        return Completion(value, grown, self._leftovers(has_compiled=clock.compilations > compilations))

    def _leftovers(self, *, has_compiled: bool) -> Leftovers:
        has_state = False
        if self._watched is not None:
            has_state = not self._watched.is_complete or self._watched.has_changed()
            has_compiled, self.has_unused_kernels = has_compiled or self.has_unused_kernels, False
        compilations = take_compilations(are_wanted=has_state)
        has_work_running = _has_children() or _has_busy_threads()
        imported, loadable_ahead = tuple(_imported), tuple(_loadable_ahead)
        return Leftovers(has_work_running, has_state, has_compiled, imported, loadable_ahead, compilations)

    def _clock_changed(self, running: bool) -> None:
        """Record that the clock has paused or resumed, and exempt the memory that an import or numba took meanwhile."""
        resident = self._process.memory_info().rss
        self._resident += resident if running else -resident
        self._peak = _peak_memory()
        self._write_clock(is_running=running, seconds=self.logbook.clock().seconds)

    def _write_clock(self, *, is_running: bool, seconds: float) -> None:
        if os.getpid() == self._pid:
            self.logbook.write_clock(Clock(is_running, seconds, self._resident))


def serve_in_a_new_interpreter(channel: int, logbook: int, scratch: str) -> None:
    """Install the hooks that all forks of this process inherit, and then serve requests."""
    announce_new_secrets()
    os.set_inheritable(logbook, False)
    if isinstance(sys.stdout, io.TextIOWrapper):  # what was printed before a crash must have left the process
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    watch_imports(_importing)
    watch_entropy()
    Session(channel, Logbook(logbook), scratch).serve()


@contextmanager
def _importing(module: str) -> Iterator[None]:
    """Wrap the import of a module: pause the clock, record the module, and patch numba once it is loaded."""
    is_free = _are_imports_free or is_shared(module)
    with clock.paused() if is_free else nullcontext():
        is_loadable_ahead = not observer.import_depth and not Contained.has_changed_settings()
        with Contained.importing(module), observer.importing(module):
            yield
    _imported.append(module)
    if is_loadable_ahead:
        _loadable_ahead.append(module)
    if module == "numba":
        watch_numba()
        guard_numba_cache()
        watch_compilations()
        prange.when_threads_start(Contained.seed_new_threads)


def _peak_memory() -> int:
    """Return the most bytes that this process has held at once."""
    import resource  # here, so that this module loads on Windows

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _has_children() -> bool:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True


def _has_busy_threads() -> bool:
    """Return whether a thread that the solver left behind is still computing. Idle threads are harmless."""
    if threading.active_count() == 1:
        return False
    started = time.process_time()
    time.sleep(_SAMPLE_SECONDS)
    return time.process_time() - started > _SAMPLE_SECONDS / 2
