"""Where users' code runs: a child process for each solver, forked from a warm one that runs no solver."""

import tempfile
import weakref
from collections.abc import Callable, Hashable, Iterable
from typing import Self

from bench.errors import InputError
from bench.execution.calls.logbook import Logbook
from bench.execution.sandbox import warm
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.libraries import is_shared
from bench.execution.sandbox.output import OutputTail
from bench.execution.sandbox.process import ChildProcess, Reply
from bench.limits import Limits

MOST_CHILDREN = 12  # that wait for their owners' next requests
_MOST_LEAKED = 10**9  # bytes by which the children at rest may together pass the memory limit
_ALWAYS_NEEDED = ("bench.execution.isolated", "bench.solvers")
_NUMBA = ("numba", "numba.core.registry")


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


class _NoChild(Exception):
    """A process failed before it could serve a request."""

    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class Sandbox:
    """Serves one request at a time, in a child of that request's owner. It is no security boundary."""

    def __init__(self, environment: Environment) -> None:
        require_sandboxes()
        self.environment = environment
        file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, file.close)
        self.logbook, self._output = Logbook(file.fileno()), OutputTail()  # all children share these
        self._children: dict[Hashable, ChildProcess] = {}  # by owner, from the one that has waited longest
        self._starting: ChildProcess | None = None  # an interpreter that has not been given the environment yet
        self._warm: ChildProcess | None = None
        self._modules = dict.fromkeys(_ALWAYS_NEEDED)  # that a warm process loads before it forks

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        """Start a process without waiting for it. It is given `environment` only with the first request."""
        self._starting = ChildProcess(self.logbook, self._output)
        self._starting.start_interpreter(self.environment.scratch_prefix)

    def request(
        self, limits: Limits, function: Callable[..., object], *arguments: object, owner: Hashable = None
    ) -> Reply:
        """Call `function(session, *arguments)` in a child. Requests of different owners never share one.

        Afterwards `logbook` has what a solver in this request wrote there.
        """
        self._share([function.__module__])
        try:
            child = self._child_of(owner, limits)
        except _NoChild as failure:
            return failure.reply
        reply = child.request(limits, function, *arguments)
        self._share(reply.imported)
        if reply.status or reply.left_work_running:  # processes and threads that run on would slow the next solver
            self.dismiss(owner)
        self._dismiss_the_surplus(limits)
        return reply

    def dismiss(self, owner: Hashable) -> None:
        """End an owner's child, so that its next request gets a fresh one."""
        if (child := self._children.pop(owner, None)) is not None:
            child.stop()

    def close(self) -> None:
        for process in (self._starting, self._warm):  # with the warm one, all its forks end at once
            if process is not None:
                process.stop()
        self._starting = self._warm = None
        for owner in list(self._children):
            self.dismiss(owner)

    def _share(self, modules: Iterable[str]) -> None:
        """Have the warm process load those that it may, so that later children find them."""
        self._modules.update(dict.fromkeys(filter(is_shared, modules)))

    def _dismiss_the_surplus(self, limits: Limits) -> None:
        """End the children that have waited longest, while there are too many or they keep too much memory."""
        while (
            len(self._children) > MOST_CHILDREN
            or sum(child.kept_memory for child in self._children.values()) > limits.memory + _MOST_LEAKED
        ):
            self.dismiss(next(iter(self._children)))

    def _child_of(self, owner: Hashable, limits: Limits) -> ChildProcess:
        if owner in self._children and not self._children[owner].is_alive():
            self.dismiss(owner)
        child = self._children.pop(owner, None) or self._new_child(limits)
        self._children[owner] = child
        return child

    def _new_child(self, limits: Limits) -> ChildProcess:
        """A fork of the warm process; or, where the user's code does not bear a fork, a new interpreter."""
        if self._warm is not None and not self._warm.is_alive():
            self._warm.stop()
            self._warm = None
        if self._warm is None:
            interpreter, can_fork = self._entered_interpreter(limits)
            if not can_fork:
                return interpreter
            self._warm = interpreter
            if self.environment.needs_numba:
                self._modules.update(dict.fromkeys(_NUMBA))
        child = ChildProcess(self.logbook, self._output)
        prefix = self.environment.scratch_prefix
        reply = self._warm.request(limits, warm.fork, list(self._modules), prefix, files=child.far_ends)
        if reply.status:
            child.stop()
            raise _NoChild(reply)
        child.attach(reply.value)
        return child

    def _entered_interpreter(self, limits: Limits) -> tuple[ChildProcess, bool]:
        """A new process that has loaded the user's code, and whether it can be forked."""
        if self._starting is None:
            self.start()
        interpreter, self._starting = self._starting, None
        assert interpreter is not None
        reply = interpreter.request(limits, warm.enter, self.environment)
        if reply.status:
            raise _NoChild(reply)
        entered: warm.Entered = reply.value
        if entered.error:  # no solver is to blame, so no row may say so
            interpreter.stop()
            raise InputError(f"on a worker: {entered.error}")
        return interpreter, entered.can_fork
