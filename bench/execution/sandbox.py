"""A long-lived child process, and the hard limits on each request to it."""

import contextlib
import os
import pickle
import select
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, Self

import psutil

from bench.errors import InputError, ending
from bench.execution import child
from bench.execution.environment import Environment
from bench.limits import Limits, in_bytes

GUARD = "bench.execution.guard"
_LOADING_SECONDS = 600.0  # for imports and compilation, which the time limit does not cover
_MEMORY_POLL = 0.025
_TREE_POLL = 0.2  # listing descendants reads the whole process table, so only a long call pays for it
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(slots=True)
class Reply:
    """`value` is the request's result; or, where it was stopped with a `status`, the last thing that it sent."""

    value: Any = None
    status: str = ""
    message: str = ""
    seconds: float = 0.0


class Sandbox:
    """Starts its child when needed, and again after each failure. It limits resources; it is no security boundary."""

    def __init__(self, environment: Environment) -> None:
        self.environment = environment
        self._guard: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def request(self, limits: Limits, function: Callable[..., object], *arguments: object) -> Reply:
        if self._guard is not None and self._ready.poll(0):  # an idle child has nothing to say: it has ended
            self.close()
        if self._guard is None:
            self._start()
            if (reply := self._exchange(limits, child.enter, (self.environment,))).status:
                return reply
            if reply.value:  # no solver is to blame, so no row may say so
                self.close()
                raise InputError(f"on a worker: {reply.value}")
        return self._exchange(limits, function, arguments)

    def close(self) -> str:
        """End the child and all that it started. Says how the child ended."""
        guard, self._guard = self._guard, None
        if guard is None:
            return ""
        code = 0
        with self._lifeline, self._connection, contextlib.suppress(OSError, ValueError):
            self._lifeline.settimeout(5)
            self._lifeline.shutdown(socket.SHUT_WR)
            code = int(self._lifeline.recv(16))
        with contextlib.suppress(psutil.Error):  # there is something left only if the guard itself was killed
            for process in self._tree:
                process.kill()
        guard.kill()
        guard.wait()
        return ending(code)

    def _start(self) -> None:
        (channel, far_channel), (self._lifeline, far_lifeline) = socket.socketpair(), socket.socketpair()
        with far_channel, far_lifeline:
            passed = (far_channel.fileno(), far_lifeline.fileno())
            self._connection = Connection(channel.detach())
            self._tree: list[psutil.Process] = []
            self._ready = select.poll()
            self._ready.register(self._connection, select.POLLIN)
            self._guard = subprocess.Popen(
                [sys.executable, "-P", "-m", GUARD, *map(str, passed), self.environment.scratch_prefix],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=passed,
                start_new_session=True,
                env={**os.environ, **_ONE_THREAD, "PYTHONHASHSEED": "0"},  # the order of a set of strings replays
            )

    def _exchange(self, limits: Limits, function: Callable[..., object], arguments: tuple[object, ...]) -> Reply:
        try:
            return self._supervise(limits, pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL))
        except BaseException:
            self.close()
            raise

    def _supervise(self, limits: Limits, request: bytes) -> Reply:
        reply, running, resident, loading = Reply(), False, 0, 0.0
        with contextlib.suppress(OSError):  # a child that has just died is noticed on reading
            self._connection.send_bytes(request)
        last = polled = listed = time.monotonic()
        while not reply.status:
            wait = min(_MEMORY_POLL, max(limits.seconds - reply.seconds, 0.001)) if running else 1.0
            readable = self._ready.poll(1000 * wait)
            now = time.monotonic()
            reply.seconds, loading = (
                (reply.seconds + now - last, loading) if running else (reply.seconds, loading + now - last)
            )
            last = now
            if readable:
                try:
                    kind, value = pickle.loads(self._connection.recv_bytes())
                except (EOFError, OSError):
                    return Reply(reply.value, "error", f"the process {self.close()}", reply.seconds)
                if kind == "done":
                    return self._finish(limits, reply, resident, *value)
                if kind == "clock":
                    running, resident = value
                elif kind == "lap":
                    reply.seconds = 0.0
                elif kind == "interim":
                    reply.value = value
                else:
                    reply.status, reply.message = "error", value
            elif running and reply.seconds >= limits.seconds:
                reply.status, reply.message = "timeout", f"met the time limit of {limits.seconds:g} s"
            if loading > _LOADING_SECONDS:
                reply.status, reply.message = "error", f"imports and compilation took over {_LOADING_SECONDS:g} s"
            if running and now - polled >= _MEMORY_POLL:
                polled = now
                if not self._tree or now - listed >= _TREE_POLL:
                    listed = now
                    self._list_tree()
                if self._resident() - resident > limits.memory:
                    reply.status, reply.message = "memory", _over(limits)
        self.close()
        return reply

    def _finish(self, limits: Limits, reply: Reply, resident: int, value: object, grown: int, stray: bool) -> Reply:
        # Processes and threads left running would slow the next solver, and leaks would pile up.
        if stray or grown > limits.memory or resident > limits.memory + 10**9:
            self.close()
        if grown > limits.memory:
            return Reply(reply.value, "memory", _over(limits), reply.seconds)
        return Reply(value, seconds=reply.seconds)

    def _list_tree(self) -> None:
        assert self._guard is not None
        with contextlib.suppress(psutil.Error):
            self._tree = psutil.Process(self._guard.pid).children(recursive=True)

    def _resident(self) -> int:
        """The resident size of the child and all that it started."""
        size = 0
        for process in self._tree:
            with contextlib.suppress(psutil.Error):
                size += process.memory_info().rss
        return size


def _over(limits: Limits) -> str:
    return f"passed the memory limit of {in_bytes(limits.memory)}"
