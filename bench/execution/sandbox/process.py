"""A child process as its worker sees it, and the hard limits on each request to it."""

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
from bench.execution.sandbox.child import Done, Leftovers
from bench.execution.sandbox.output import OutputTail
from bench.execution.sandbox.watch import Descendants, Watch
from bench.limits import Limits

GUARD = "bench.execution.sandbox.guard"
_PATIENCE = 5  # seconds for a guard to say how its child ended
_PRINTING_MILLISECONDS = 2  # between reads of its output, so that a child does not wake its worker for every line
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_made_here: "weakref.WeakSet[ChildProcess]" = weakref.WeakSet()


@dataclass(slots=True)
class Reply:
    """`value` is the request's result; or, where it was stopped with a `status`, its last note in the logbook."""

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
    """It is made in two steps: first the connections, and then a guard that gets their `far_ends`."""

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
        self.root = Path(os.sep)  # under which it has the user's files
        _made_here.add(self)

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
        """Say that the guard with this process id now holds the far ends."""
        self._processes = Descendants(guard)
        self._close_far_ends()

    def _close_far_ends(self) -> None:
        for end in self.far_ends:
            end.close()

    def let_go(self) -> None:
        """Close this process's copies of the connections, and leave the child running."""
        self._close_far_ends()
        for end in (self._connection, self._channel, self._lifeline):
            end.close()

    def is_alive(self) -> bool:
        """Whether a child at rest is still there. It has nothing to say unless it has ended."""
        return not self._connection.closed and not self._ready.poll(0)

    def stop(self) -> str:
        """End the child and all that it started. Says how the child ended."""
        if self._connection.closed:
            return ""
        self._close_far_ends()
        code = 0
        with self._lifeline, self._channel, self._connection, contextlib.suppress(OSError, ValueError):
            self._lifeline.settimeout(_PATIENCE)
            self._lifeline.shutdown(socket.SHUT_WR)
            code = int(self._lifeline.recv(16))
        if self._processes is not None:
            self._processes.kill()  # there is something left only if the guard itself was killed or stopped
        if self._interpreter is not None:
            self._interpreter.wait()
        return ending(code)

    def request(
        self, limits: Limits, function: Callable[..., object], *arguments: object, files: Sequence[int] = ()
    ) -> Reply:
        """Have the child call `function(session, *arguments)`. It is stopped if that fails or passes a limit.

        The open `files` are sent behind the request.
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
        """Whether a message has come. What the child prints meanwhile is read."""
        raise_if_cancelled()
        ready = dict(self._ready_or_printing.poll(1000 * seconds))
        if self._output.reader in ready and self._output.read() and len(ready) == 1:
            self._ready.poll(_PRINTING_MILLISECONDS)
        return self._connection.fileno() in ready

    def _supervise(self, limits: Limits) -> Reply:
        """Wait until the child answers or passes a limit."""
        assert self._processes is not None
        watch = Watch(limits, self._processes, self._logbook)
        while not self._await_message(watch.seconds_to_wait()):
            watch.advance()
            if breach := watch.breach():
                return Reply(None, *breach, watch.seconds)
        watch.advance()
        try:
            done: Done | str = pickle.loads(self._connection.recv_bytes())
        except (EOFError, OSError):
            return Reply(None, "error", f"the process {self.stop()}", watch.seconds, crashed=True)
        except Exception as error:  # it holds an object of a class that only the child knows
            return Reply(None, "error", f"its answer could not be read: {explain(error)}", watch.seconds)
        if isinstance(done, str):
            return Reply(None, "error", done, watch.seconds)
        if done.memory_growth > limits.memory:
            return Reply(None, *watch.memory_breach(), watch.seconds)
        self._first_resident = self._first_resident or watch.resident_before
        self.kept_memory = max(watch.resident_before - self._first_resident, 0)
        return Reply(done.value, seconds=watch.seconds, leftovers=done.leftovers)


def _variables() -> dict[str, str]:
    """The environment variables of a child."""
    variables = {**os.environ, **_ONE_THREAD, "PYTHONHASHSEED": "0"}  # the order of a set of strings replays
    variables.pop("MALLOC_TRIM_THRESHOLD_", None)  # Dask sets it, and it slows a solver that allocates severalfold
    variables["TMPDIR"] = tempfile.gettempdir()
    return variables


def _let_go_of_all() -> None:
    """A fork must not stop its parent's children, nor hold their lifelines, which would keep them after the parent."""
    for child in _made_here:
        child.let_go()


if hasattr(os, "register_at_fork"):  # Windows has no forks
    os.register_at_fork(after_in_child=_let_go_of_all)
