"""The worker's handle on one child process: sending it requests, and enforcing their limits."""

import contextlib
import os
import pickle
import select
import socket
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from bench.errors import ending, explain
from bench.execution.calls.logbook import Logbook
from bench.execution.inputs.events import Stamp
from bench.execution.inputs.states import Input
from bench.execution.sandbox.cancellation import raise_if_cancelled
from bench.execution.sandbox.child import Completion, Leftovers
from bench.execution.sandbox.monitor import Descendants, LimitMonitor
from bench.execution.sandbox.output import OutputTail
from bench.limits import Limits

Request = Callable[..., object]  # a function that a child calls with its `Session` and the request's arguments

GUARD = "bench.execution.sandbox.guard"
_GUARD_TIMEOUT = 5  # seconds to wait for a guard to report its child's exit code
_PRINTING_MILLISECONDS = 2  # between reads of its output, so that a child does not wake its worker for every line
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_all_children: "weakref.WeakSet[ChildProcess]" = weakref.WeakSet()


@dataclass(slots=True)
class Reply:
    """The outcome of a request to a child process.

    If the request returned, `status` is empty and `value` is its result. Otherwise `status` is "error", "timeout" or
    "memory", and `value` is the last note that the request wrote in the logbook.
    """

    value: Any = None
    status: str = ""
    message: str = ""
    seconds: float = 0.0
    output: str = ""  # the end of what was printed
    crashed: bool = False  # the process ended by itself
    leftovers: Leftovers = field(default_factory=Leftovers)
    inputs: frozenset[Input] = frozenset()  # what it read, and what its process read while it loaded
    is_disturbed: bool = False  # tracing has denied a program its privileges, or let a signal interrupt it
    is_worth_repeating: bool = False  # compiling has slowed it, and would not slow the same request again


class ChildProcess:
    """A child process, as its worker sees it.

    It is created in two steps. The constructor makes the sockets. Then `start_interpreter`, or a fork followed by
    `attach`, gives their `far_ends` to a guard.
    """

    def __init__(self, logbook: Logbook, output: OutputTail) -> None:
        self._logbook, self._output = logbook, output
        (self._channel, far_channel), (self._lifeline, far_lifeline) = socket.socketpair(), socket.socketpair()
        self.far_ends = (far_channel, far_lifeline)
        self._connection = Connection(os.dup(self._channel.fileno()))
        self._ready, self._ready_or_printing = select.poll(), select.poll()
        self._ready.register(self._connection, select.POLLIN)
        self._ready_or_printing.register(self._connection, select.POLLIN)
        self._ready_or_printing.register(output.reader, select.POLLIN)
        self._interpreter: subprocess.Popen[bytes] | None = None
        self._processes: Descendants | None = None
        self._first_resident = 0
        self.kept_memory = 0  # the bytes by which it had grown when its last request began
        self.inputs: frozenset[Input] = frozenset()  # what it, or the process that it is a fork of, read while loading
        self.sources: dict[str, Stamp | None] = {}  # the files of the user's code that it has loaded
        self.root = Path(os.sep)  # the folder below which it has the user's files
        _all_children.add(self)

    def start_interpreter(self, scratch_prefix: str) -> None:
        """Start the guard as a new Python, without waiting for it."""
        passed = (*(end.fileno() for end in self.far_ends), self._logbook.descriptor)
        self._interpreter = subprocess.Popen(
            [sys.executable, "-P", "-m", GUARD, *map(str, passed), scratch_prefix],
            stdin=subprocess.DEVNULL,
            stdout=self._output.writer,
            stderr=self._output.writer,
            pass_fds=passed,
            start_new_session=True,
            env=_variables(),
        )
        self.attach(self._interpreter.pid)

    def attach(self, guard: int) -> None:
        """Record that the guard with this process id has received the far ends of the sockets."""
        self._processes = Descendants(guard)
        for end in self.far_ends:
            end.close()

    def detach(self) -> None:
        """Close this process's copies of the connections, and leave the child running."""
        for end in (*self.far_ends, self._connection, self._channel, self._lifeline):
            end.close()

    def is_alive(self) -> bool:
        """Return whether an idle child still runs. Its socket becomes readable only when it has ended."""
        return not self._connection.closed and not self._ready.poll(0)

    def stop(self) -> str:
        """End the child and everything that it started, and return a phrase that says how it ended."""
        if self._connection.closed or self._processes is None:  # it has been stopped, or never had a guard
            self.detach()
            return ""
        code = 0
        with self._lifeline, self._channel, self._connection, contextlib.suppress(OSError, ValueError):
            self._lifeline.settimeout(_GUARD_TIMEOUT)
            self._lifeline.shutdown(socket.SHUT_WR)
            code = int(self._lifeline.recv(16))
        self._processes.kill()  # there is something left only if the guard itself was killed or stopped
        if self._interpreter is not None:
            self._interpreter.wait()
        return ending(code)

    def request(self, limits: Limits, function: Request, *arguments: object, files: Sequence[int] = ()) -> Reply:
        """Have the child call `function(session, *arguments)`. The child is stopped if that fails or exceeds a limit.

        The file descriptors in `files` are sent after the request.
        """
        self._logbook.clear()
        try:
            with contextlib.suppress(OSError):  # a child that has just died is noticed on reading
                self._connection.send_bytes(pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL))
                if files:
                    socket.send_fds(self._channel, [b"."], files)
            reply = self._supervise(limits)
        except BaseException:
            self.stop()
            raise
        if reply.status:
            self.stop()
            self._output.read_the_rest()
            reply.value = self._logbook.note()
        reply.output = self._output.take()
        return reply

    def _await_message(self, seconds: float) -> bool:
        """Wait up to `seconds` for the child's answer, reading its output meanwhile, and return whether it has come."""
        raise_if_cancelled()
        ready = dict(self._ready_or_printing.poll(1000 * seconds))
        if self._output.reader in ready and self._output.read() and len(ready) == 1:
            self._ready.poll(_PRINTING_MILLISECONDS)
        return self._connection.fileno() in ready

    def _supervise(self, limits: Limits) -> Reply:
        """Wait until the child answers or exceeds a limit."""
        assert self._processes is not None
        monitor = LimitMonitor(limits, self._processes, self._logbook)
        while not self._await_message(monitor.seconds_to_wait()):
            monitor.advance()
            if breach := monitor.breach():
                return Reply(None, *breach, monitor.seconds)
        monitor.advance()
        try:
            done: Completion | str = pickle.loads(self._connection.recv_bytes())
        except (EOFError, OSError):
            return Reply(None, "error", f"the process {self.stop()}", monitor.seconds, crashed=True)
        except Exception as error:  # it holds an object of a class that only the child knows
            return Reply(None, "error", f"its answer could not be read: {explain(error)}", monitor.seconds)
        if isinstance(done, str):
            return Reply(None, "error", done, monitor.seconds)
        if done.memory_growth > limits.memory:
            return Reply(None, *monitor.memory_breach(), monitor.seconds)
        self._first_resident = self._first_resident or monitor.resident_before
        self.kept_memory = max(monitor.resident_before - self._first_resident, 0)
        return Reply(done.value, seconds=monitor.seconds, leftovers=done.leftovers)


def _variables() -> dict[str, str]:
    """Return the environment variables for a child."""
    variables = {**os.environ, **_ONE_THREAD, "PYTHONHASHSEED": "0"}  # so that sets have a reproducible order
    variables.pop("MALLOC_TRIM_THRESHOLD_", None)  # Dask sets it, and it slows a solver that allocates severalfold
    variables["TMPDIR"] = tempfile.gettempdir()
    return variables


def _detach_all() -> None:
    """Close a fork's copies of its parent's sockets to children, which would keep those alive after the parent ends."""
    for child in _all_children:
        child.detach()


if hasattr(os, "register_at_fork"):  # Windows has no forks
    os.register_at_fork(after_in_child=_detach_all)
