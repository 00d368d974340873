"""A long-lived child process, and the hard limits on each request to it."""

import contextlib
import os
import pickle
import select
import socket
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from multiprocessing.connection import Connection
from typing import IO, Any, Self

from bench.errors import InputError, ending
from bench.execution import child
from bench.execution.environment import Environment
from bench.execution.logbook import Logbook
from bench.execution.output import OutputTail
from bench.execution.watch import Descendants, Watch
from bench.limits import Limits

GUARD = "bench.execution.guard"
_MOST_LEAKED = 10**9  # bytes by which a child at rest may pass the memory limit before it is replaced
_PATIENCE = 5  # seconds for a guard to say how its child ended
_PRINTING_MILLISECONDS = 2  # between reads of its output, so that a child does not wake its worker for every line
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(slots=True)
class Reply:
    """`value` is the request's result; or, where it was stopped with a `status`, the last thing that it sent."""

    value: Any = None
    status: str = ""
    message: str = ""
    seconds: float = 0.0
    output: str = ""  # the end of what was printed


def require_sandboxes() -> None:
    """Refuse a system that lacks what a sandbox is made of."""
    try:
        import fcntl  # noqa: F401
        import resource  # noqa: F401
        from os import fork  # noqa: F401
    except ImportError:
        raise InputError(
            "running solvers under limits needs Linux or macOS: on Windows, use WSL. Without that you can still "
            "use bench report, compare and solve --debug, and bench.load, bench.read and bench.solve in Python"
        ) from None


class Sandbox:
    """Starts its child when needed, and again after each failure. It limits resources; it is no security boundary."""

    def __init__(self, environment: Environment) -> None:
        require_sandboxes()
        self.environment = environment
        self._guard: subprocess.Popen[bytes] | None = None
        self._has_entered = False  # whether the child has been given the environment

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def request(self, limits: Limits, function: Callable[..., object], *arguments: object) -> Reply:
        """Afterwards `logbook` has what a solver in this request wrote there."""
        if self._guard is not None and self._ready.poll(0):  # an idle child has nothing to say: it has ended
            self._stop_child()
        if self._guard is None:
            self.start()
        if not self._has_entered:
            self._has_entered = True
            if (reply := self._exchange(limits, child.enter, (self.environment,))).status:
                return reply
            if reply.value:  # no solver is to blame, so no row may say so
                self._stop_child()
                raise InputError(f"on a worker: {reply.value}")
        return self._exchange(limits, function, arguments)

    @cached_property
    def _logbook_file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    @cached_property
    def logbook(self) -> Logbook:
        return Logbook(self._logbook_file.fileno())

    @cached_property
    def for_checkers(self) -> "Sandbox":
        """A second sandbox, in which no solver runs."""
        return Sandbox(self.environment)

    def close(self) -> None:
        self._stop_child()
        if "for_checkers" in vars(self):
            self.for_checkers.close()

    def _stop_child(self) -> str:
        """End the child and all that it started. Says how the child ended."""
        guard, self._guard = self._guard, None
        if guard is None:
            return ""
        code = 0
        with self._lifeline, self._connection, contextlib.suppress(OSError, ValueError):
            self._lifeline.settimeout(_PATIENCE)
            self._lifeline.shutdown(socket.SHUT_WR)
            code = int(self._lifeline.recv(16))
        self._processes.kill()  # there is something left only if the guard itself was killed
        guard.kill()
        guard.wait()
        os.close(self._output.reader)
        return ending(code)

    def start(self) -> None:
        """Start the child without waiting for it. It is given `environment` only with the first request."""
        self._has_entered = False
        self.logbook.clear()
        (channel, far_channel), (self._lifeline, far_lifeline) = socket.socketpair(), socket.socketpair()
        self._output = OutputTail()
        with far_channel, far_lifeline, open(self._output.writer, "wb") as output:
            passed = (far_channel.fileno(), far_lifeline.fileno(), self._logbook_file.fileno())
            self._connection = Connection(channel.detach())
            self._ready, self._ready_or_printing = select.poll(), select.poll()
            self._ready.register(self._connection, select.POLLIN)
            self._ready_or_printing.register(self._connection, select.POLLIN)
            self._ready_or_printing.register(self._output.reader, select.POLLIN)
            self._guard = subprocess.Popen(
                [sys.executable, "-P", "-m", GUARD, *map(str, passed), self.environment.scratch_prefix],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                pass_fds=passed,
                start_new_session=True,
                env={**os.environ, **_ONE_THREAD, "PYTHONHASHSEED": "0"},  # the order of a set of strings replays
            )
        self._processes = Descendants(self._guard.pid)

    def _exchange(self, limits: Limits, function: Callable[..., object], arguments: tuple[object, ...]) -> Reply:
        self.logbook.clear()
        try:
            reply = self._supervise(limits, pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL))
        except BaseException:
            self._stop_child()
            raise
        reply.output = self._output.take()
        return reply

    def _await_message(self, seconds: float) -> bool:
        """Whether a message has come. What the child prints meanwhile is read."""
        ready = dict(self._ready_or_printing.poll(1000 * seconds))
        if self._output.reader in ready and self._output.read() and len(ready) == 1:
            self._ready.poll(_PRINTING_MILLISECONDS)
        return self._connection.fileno() in ready

    def _supervise(self, limits: Limits, request: bytes) -> Reply:
        """Send a request, and follow the child's messages until it is done or passes a limit."""
        with contextlib.suppress(OSError):  # a child that has just died is noticed on reading
            self._connection.send_bytes(request)
        watch, interim = Watch(limits, self._processes, self.logbook), None
        while True:
            has_message = self._await_message(watch.seconds_to_wait())
            watch.advance()
            if has_message:
                try:
                    kind, value = pickle.loads(self._connection.recv_bytes())
                except (EOFError, OSError):
                    return Reply(interim, "error", f"the process {self._stop_child()}", watch.seconds)
                match kind:
                    case "done":
                        return self._finish(watch, interim, value)
                    case "failed":
                        self._stop_child()
                        return Reply(interim, "error", value, watch.seconds)
                    case "interim":
                        interim = value
            if breach := watch.breach(child_is_silent=not has_message):
                self._stop_child()
                return Reply(interim, breach.status, breach.message, watch.seconds)

    def _finish(self, watch: Watch, interim: object, done: child.Done) -> Reply:
        """Processes and threads that are left running would slow the next solver, and leaks would pile up."""
        too_large = done.memory_growth > watch.limits.memory
        if too_large or done.left_work_running or watch.resident_before > watch.limits.memory + _MOST_LEAKED:
            self._stop_child()
        if too_large:
            return Reply(interim, *watch.memory_breach(), watch.seconds)
        return Reply(done.value, seconds=watch.seconds)
