"""Where users' code runs: a child process for each solver, forked from a warm one that runs no solver.

A child serves its owner's next request only if the last one has left nothing behind.
"""

import tempfile
import time
import weakref
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from bench.errors import InputError, NoTemporarySpace
from bench.execution.calls.logbook import Logbook
from bench.execution.containment.compilations import Compilation
from bench.execution.inputs.events import Action, EventLog, stamp_of
from bench.execution.inputs.inspector import Inspector
from bench.execution.inputs.states import Input, Kind, Places
from bench.execution.sandbox import warm
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.libraries import is_shared
from bench.execution.sandbox.output import OutputTail
from bench.execution.sandbox.process import ChildProcess, Reply
from bench.execution.sandbox.scratch import require_temporary_space, using_the_temporary_folder
from bench.execution.sandbox.templates import Template
from bench.limits import Limits

MOST_CHILDREN = 12  # that wait for their owners' next requests
_MOST_LEAKED = 10**9  # bytes by which the children at rest may together pass the memory limit
_MOST_REPETITIONS = 4  # of one owner's requests, because they compiled
_MOST_ATTEMPTS = 6  # at one request
_MOST_DISTURBANCES = 2  # of one request, after which its owner is not traced
_ALWAYS_NEEDED = ("bench.execution.isolated", "bench.solvers")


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
        self._scratch_prefix = environment.scratch_prefix  # it stays if the environment is replaced after `start`
        with using_the_temporary_folder():
            file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, file.close)
            self.logbook, self._events = Logbook(file.fileno()), EventLog()
        self._output = OutputTail()  # all children share these three
        self._children: dict[Hashable, ChildProcess] = {}  # by owner, from the one that has waited longest
        self._templates: dict[Hashable, Template] = {}  # likewise, for the owners that have left state behind
        self._repetitions = Counter[Hashable]()  # of each owner's requests, because they compiled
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
        self._starting.start_interpreter(self._scratch_prefix)

    def request(
        self,
        limits: Limits,
        function: Callable[..., object],
        *arguments: object,
        owner: Hashable = None,
        load: warm.Load | None = None,
    ) -> Reply:
        """Call `function(session, *arguments)` in a child. Requests of different owners never share one.

        Once an owner needs new children, they are forked from a process that has called `load`. Afterwards `logbook`
        has what a solver in this request wrote there.
        """
        self._share([function.__module__])
        try:
            reply = self._served(limits, function, arguments, owner, load)
        except _NoChild as failure:
            self.require_space(failure.reply.message + failure.reply.output)
            return failure.reply
        leftovers = reply.leftovers
        self._share(leftovers.imported)
        would_compile_again = leftovers.has_state and not self._templates.setdefault(owner, Template()).learn(leftovers)
        if leftovers.has_compiled and not would_compile_again:
            self._repetitions[owner] += 1  # a kernel that is defined within the call is compiled every time
            reply.is_worth_repeating = self._repetitions[owner] <= _MOST_REPETITIONS
        if reply.status or leftovers.has_state or leftovers.has_work_running:  # that would slow the next solver
            self._end_child(owner)
        self._dismiss_the_surplus(limits)
        self.require_space(reply.message + reply.output if reply.status else None)
        return reply

    def states(self, inputs: Iterable[tuple[str, str]]) -> list[str]:
        """The present state of each input, given by its kind and name, as a child here would find it."""
        root = Path("/") if self.environment.carried is None else self.request(Limits(), warm.root).value
        return [self._inspector.states.of(kind, name, self._places(root)) for kind, name in inputs]

    def has_outdated_imports(self) -> bool:
        """Whether a file has changed that the warm process has read, so that its forks have the old content."""
        if self._warm is None:
            return False
        read = [each for each in self._warm.inputs if each.kind != Kind.PACKAGE]
        is_edited = any(stamp_of(file) != stamp for file, stamp in self._warm.sources.items())
        return is_edited or self.states(each[:2] for each in read) != [each.state for each in read]

    def require_space(self, failure: str | None) -> None:
        """Raise NoTemporarySpace if the temporary folder is too full, even without the files of our own children.

        `failure` is what the last request said, if it failed. Code that filled the folder itself keeps the blame.
        """
        try:
            require_temporary_space(failure)
        except NoTemporarySpace:
            self.close()
            require_temporary_space(failure)

    def dismiss(self, owner: Hashable) -> None:
        """End an owner's processes, so that its next request starts afresh."""
        self._end_child(owner)
        self._templates.pop(owner, Template()).stop()
        self._repetitions.pop(owner, None)

    def _served(
        self,
        limits: Limits,
        function: Callable[..., object],
        arguments: tuple[object, ...],
        owner: Hashable,
        load: warm.Load | None,
    ) -> Reply:
        """Make the request, and give its reply.

        It is made again in a new child if the plugins have to be imported again, or if tracing has disturbed it.
        """
        disturbed: list[frozenset[Input]] = []
        for _ in range(_MOST_ATTEMPTS):
            reply = self._observed(self._child_of(owner, limits, load), limits, function, *arguments)
            if reply.leftovers.needs_new_import:
                self._end_processes()
            elif reply.is_disturbed and len(disturbed) < _MOST_DISTURBANCES:
                self._end_child(owner)
                disturbed.append(reply.inputs)
                if len(disturbed) == _MOST_DISTURBANCES:
                    self.dismiss(owner)
                    self._templates[owner] = Template(may_trace=False, traced_inputs=frozenset().union(*disturbed))
            else:
                if owner in self._templates and self._templates[owner].traced_inputs:
                    reply.inputs |= self._templates[owner].traced_inputs
                return reply
        return Reply(None, "error", "a temporary file that was made on import keeps changing between calls")

    def _end_child(self, owner: Hashable) -> None:
        if (child := self._children.pop(owner, None)) is not None:
            child.stop()

    def close(self) -> None:
        self._end_processes()
        self._templates.clear()
        self._repetitions.clear()

    def _end_processes(self) -> None:
        for process in (self._starting, self._warm):  # with the warm one, all its forks end at once
            if process is not None:
                process.stop()
        self._starting = self._warm = None
        for owner in list(self._children):
            self._end_child(owner)
        for template in self._templates.values():
            template.stop()

    def _share(self, modules: Iterable[str]) -> None:
        """Have the warm process load those that it may, so that later children find them."""
        self._modules.update(dict.fromkeys(filter(is_shared, modules)))

    def _dismiss_the_surplus(self, limits: Limits) -> None:
        """End the children that have waited longest, while there are too many or they keep too much memory."""
        while (
            len(self._children) > MOST_CHILDREN
            or sum(child.kept_memory for child in self._children.values()) > limits.memory + _MOST_LEAKED
        ):
            self._end_child(next(iter(self._children)))
        while len(self._templates) > MOST_CHILDREN:
            self.dismiss(next(iter(self._templates)))

    @cached_property
    def _inspector(self) -> Inspector:
        return Inspector(self.environment.path, self._scratch_prefix)

    def _places(self, root: Path) -> Places:
        folders = dict.fromkeys(file.parent for file in self.environment.plugin_files.values())
        return Places(self.environment.home, tuple(folders), root)

    def _observed(
        self, process: ChildProcess, limits: Limits, function: Callable[..., object], *arguments: object, **options: Any
    ) -> Reply:
        """Make a request, and give the reply its inputs. Those of one that imports stay with the process."""
        started = time.time_ns()
        reply = process.request(limits, function, *arguments, **options)
        if isinstance(reply.value, warm.Entered):
            process.root = reply.value.root
        reply.inputs = process.inputs
        if events := self._events.take():
            process.sources.update((event.name, event.detail) for event in events if event.action == Action.SOURCE)
            if in_forks := [Compilation(e.name, *e.detail) for e in events if e.action == Action.COMPILE]:
                compilations = (*reply.leftovers.compilations, *in_forks)
                reply.leftovers = reply.leftovers._replace(has_state=True, has_compiled=True, compilations=compilations)
            reply.is_disturbed = any(event.action == Action.DISTURBANCE for event in events)
            reply.inputs |= self._inspector.inputs(events, started, self._places(process.root))
        if reply.leftovers.imported or function in (warm.enter, warm.prepare):
            process.inputs = reply.inputs
        return reply

    def _child_of(self, owner: Hashable, limits: Limits, load: warm.Load | None) -> ChildProcess:
        if owner in self._children and not self._children[owner].is_alive():
            self._end_child(owner)
        if (template := self._templates.pop(owner, None)) is not None:
            self._templates[owner] = template
        child = self._children.pop(owner, None)
        if child is None:
            child = self._new_child(limits)[0] if template is None else self._child_from(template, limits, load)
        self._children[owner] = child
        return child

    def _child_from(self, template: Template, limits: Limits, load: warm.Load | None) -> ChildProcess:
        """A fork of the template's process; or, if that does not bear a fork, the process itself."""
        if template.process is None or not template.process.is_alive():
            template.stop()
            process, can_fork = self._new_child(limits)
            ahead = load, list(template.modules), template.compilations
            reply = self._observed(process, limits, warm.prepare, *ahead, template.may_trace)
            if reply.status:
                raise _NoChild(reply)
            if not (can_fork and reply.value):
                return process
            template.process = process
        return self._fork_of(template.process, limits, [])

    def _new_child(self, limits: Limits) -> tuple[ChildProcess, bool]:
        """A fork of the warm process, and True; or, where the user's code does not bear a fork, a new interpreter."""
        if self._warm is not None and not self._warm.is_alive():
            self._warm.stop()
            self._warm = None
        if self._warm is None:
            interpreter, can_fork = self._entered_interpreter(limits)
            if not can_fork:
                return interpreter, False
            self._warm = interpreter
            if self.environment.uses_numba:  # or the first child would import it, and then the warm process again
                self._share(["numba", "numba.core.registry"])
        return self._fork_of(self._warm, limits, list(self._modules)), True

    def _fork_of(self, parent: ChildProcess, limits: Limits, modules: list[str]) -> ChildProcess:
        """The parent first loads the `modules`."""
        child = ChildProcess(self.logbook, self._output)
        far_ends = [end.fileno() for end in child.far_ends]
        reply = self._observed(parent, limits, warm.fork, modules, self._scratch_prefix, files=far_ends)
        if reply.status:
            child.stop()
            raise _NoChild(reply)
        child.attach(reply.value)
        child.inputs, child.root = parent.inputs, parent.root
        return child

    def _entered_interpreter(self, limits: Limits) -> tuple[ChildProcess, bool]:
        """A new process that has loaded the user's code, and whether it can be forked."""
        if self._starting is None:
            self.start()
        interpreter, self._starting = self._starting, None
        assert interpreter is not None
        reply = self._observed(interpreter, limits, warm.enter, self.environment, files=[self._events.file.fileno()])
        if reply.status:
            raise _NoChild(reply)
        entered: warm.Entered = reply.value
        if entered.error:  # no solver is to blame, so no row may say so
            interpreter.stop()
            raise InputError(f"on a worker: {entered.error}")
        return interpreter, entered.can_fork
