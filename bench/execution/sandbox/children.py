"""The `Sandbox`, which runs each solver in a child process of its own.

Children are forked from a warm process, which has loaded the plugins and libraries but never runs a solver. Each
request has a key, such as its pickled solver. A child serves the next request with the same key only if the last one
has left nothing behind. For a key whose requests do leave state, a template process imports and compiles in advance
what they need, and each request gets a fork of that.
"""

import tempfile
import time
import weakref
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

from bench.errors import InputError, NoTemporarySpace
from bench.execution.calls.logbook import Logbook
from bench.execution.containment.compilations import Compilation
from bench.execution.inputs.events import Action, EventLog, stamp_of
from bench.execution.inputs.inspector import Inspector
from bench.execution.inputs.states import Input, InputKind, ProjectPaths
from bench.execution.sandbox import warm
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.libraries import is_shared
from bench.execution.sandbox.output import OutputTail
from bench.execution.sandbox.process import ChildProcess, Reply, Request
from bench.execution.sandbox.scratch import require_temporary_space, using_the_temporary_folder
from bench.execution.sandbox.templates import Template
from bench.limits import Limits

MOST_CHILDREN = 12  # that are kept waiting for further requests
_MOST_LEAKED = 10**9  # bytes by which idle children may together pass the memory limit
_MOST_REPETITIONS = 4  # of requests with one key, on the grounds that compiling slowed them
_MOST_ATTEMPTS = 6  # at one request
_MOST_DISTURBANCES = 2  # of one request by tracing, after which requests with its key are not traced
_ALWAYS_NEEDED = ("bench.execution.isolated", "bench.solvers")


def require_sandboxes() -> None:
    """Raise InputError on a system that cannot run sandboxes, such as Windows."""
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
    """Runs requests in child processes, one at a time. It guards against accidents, and is no security boundary."""

    def __init__(self, environment: Environment) -> None:
        require_sandboxes()
        self.environment = environment
        self._scratch_prefix = environment.scratch_prefix  # it stays if the environment is replaced after `start`
        with using_the_temporary_folder():
            file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, file.close)
            self.logbook, self._events = Logbook(file.fileno()), EventLog()
        self._output = OutputTail()  # all children share these three
        self._children: dict[Hashable, ChildProcess] = {}  # by key, least recently used first
        self._templates: dict[Hashable, Template] = {}  # likewise, for the keys whose requests leave state behind
        self._repetitions = Counter[Hashable]()  # by key, how many requests have compiled
        self._starting: ChildProcess | None = None  # an interpreter that has not been given the environment yet
        self._warm: ChildProcess | None = None
        self._modules = dict.fromkeys(_ALWAYS_NEEDED)  # what the warm process imports before it forks

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        """Start the first process in the background, to save time later. `environment` may change until a request."""
        self._starting = self._new_interpreter()

    def request(
        self, limits: Limits, function: Request, *arguments: object, key: Hashable = None, load: warm.Load | None = None
    ) -> Reply:
        """Call `function(session, *arguments)` in a child under `limits`, and return the reply.

        A failure or a passed limit is reported in the reply's `status`. Requests with different keys never share a
        child. If a key needs a template process, that process calls `load` before it forks. Afterwards, `logbook` holds
        what the solver wrote there.
        """
        self._share([function.__module__])
        try:
            reply = self._request_with_retries(limits, function, arguments, key, load)
        except _NoChild as failure:
            self.require_space(failure.reply.message + failure.reply.output)
            return failure.reply
        leftovers = reply.leftovers
        self._share(leftovers.imported)
        # A call that leaves state loses its child, so a repetition is quicker only if the template has learnt from it.
        would_compile_again = leftovers.has_state and not self._templates.setdefault(key, Template()).learn(leftovers)
        if leftovers.has_compiled and not would_compile_again:
            self._repetitions[key] += 1  # a kernel that is defined within the call is compiled every time
            reply.is_worth_repeating = self._repetitions[key] <= _MOST_REPETITIONS
        if reply.status or leftovers.has_state or leftovers.has_work_running:  # leftovers would affect the next call
            self._end_child(key)
        self._end_surplus_children(limits)
        self.require_space(reply.message + reply.output if reply.status else None)
        return reply

    def states(self, inputs: Iterable[tuple[str, str]]) -> list[str]:
        """Return the present state of each input, given by its kind and name, as a child would find it."""
        root = Path("/") if self.environment.shipped_files is None else self.request(Limits(), warm.root).value
        return [self._inspector.states.of(kind, name, self._project_paths(root)) for kind, name in inputs]

    def has_outdated_imports(self) -> bool:
        """Return whether a file that the warm process has read has changed, so that its forks would be outdated."""
        if self._warm is None:
            return False
        read = [each for each in self._warm.inputs if each.kind != InputKind.PACKAGE]
        is_edited = any(stamp_of(file) != stamp for file, stamp in self._warm.sources.items())
        return is_edited or self.states(each[:2] for each in read) != [each.state for each in read]

    def require_space(self, failure: str | None) -> None:
        """Raise NoTemporarySpace if the temporary folder is full, even after our children's files are removed.

        `failure` is the message and output of the last request, if it failed. So code that filled the folder itself
        keeps the blame for its failure.
        """
        try:
            require_temporary_space(failure)
        except NoTemporarySpace:
            self.close()
            require_temporary_space(failure)

    def dismiss(self, key: Hashable) -> None:
        """End the processes that serve a key, so that its next request starts afresh."""
        self._end_child(key)
        self._templates.pop(key, Template()).stop()
        self._repetitions.pop(key, None)

    def _request_with_retries(
        self, limits: Limits, function: Request, arguments: tuple[object, ...], key: Hashable, load: warm.Load | None
    ) -> Reply:
        """Make a request, and return its reply.

        The request is repeated in a new child if the plugins have to be imported again, or if tracing has disturbed it.
        """
        disturbed: list[frozenset[Input]] = []
        for _ in range(_MOST_ATTEMPTS):
            reply = self._send(self._child_of(key, limits, load), limits, function, *arguments)
            if reply.leftovers.needs_new_import:
                self._end_processes()
            elif reply.is_disturbed and len(disturbed) < _MOST_DISTURBANCES:
                self._end_child(key)
                disturbed.append(reply.inputs)
                if len(disturbed) == _MOST_DISTURBANCES:
                    self.dismiss(key)
                    self._templates[key] = Template(may_trace=False, traced_inputs=frozenset().union(*disturbed))
            else:
                if key in self._templates and self._templates[key].traced_inputs:
                    reply.inputs |= self._templates[key].traced_inputs
                return reply
        return Reply(None, "error", "a temporary file that was made on import keeps changing between calls")

    def _end_child(self, key: Hashable) -> None:
        if (child := self._children.pop(key, None)) is not None:
            child.stop()

    def close(self) -> None:
        """End all the sandbox's processes. A later request starts new ones."""
        self._end_processes()
        self._templates.clear()
        self._repetitions.clear()

    def _end_processes(self) -> None:
        for process in (self._starting, self._warm):  # with the warm one, all its forks end at once
            if process is not None:
                process.stop()
        self._starting = self._warm = None
        for key in list(self._children):
            self._end_child(key)
        for template in self._templates.values():
            template.stop()

    def _share(self, modules: Iterable[str]) -> None:
        """Have the warm process import the modules that are safe to share, so that later children have them."""
        self._modules.update(dict.fromkeys(filter(is_shared, modules)))

    def _end_surplus_children(self, limits: Limits) -> None:
        """End the least recently used children while there are too many, or while they hold too much memory."""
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

    def _project_paths(self, root: Path) -> ProjectPaths:
        folders = dict.fromkeys(file.parent for file in self.environment.plugin_files.values())
        return ProjectPaths(self.environment.home, tuple(folders), root)

    def _send(
        self, process: ChildProcess, limits: Limits, function: Request, *arguments: object, files: Sequence[int] = ()
    ) -> Reply:
        """Send a request to a process, and add the inputs that it read to the reply.

        What a process reads while it imports counts as an input of all its later requests, too.
        """
        started = time.time_ns()
        reply = process.request(limits, function, *arguments, files=files)
        if isinstance(reply.value, warm.Entered):
            process.root = reply.value.root
        reply.inputs = process.inputs
        if events := self._events.take():
            process.sources.update((event.name, event.detail) for event in events if event.action == Action.SOURCE)
            if in_forks := [Compilation(e.name, *e.detail) for e in events if e.action == Action.COMPILE]:
                compilations = (*reply.leftovers.compilations, *in_forks)
                reply.leftovers = reply.leftovers._replace(has_state=True, has_compiled=True, compilations=compilations)
            reply.is_disturbed = any(event.action == Action.DISTURBANCE for event in events)
            reply.inputs |= self._inspector.inputs(events, started, self._project_paths(process.root))
        if reply.leftovers.imported or function in (warm.enter, warm.prepare):
            process.inputs = reply.inputs
        return reply

    def _child_of(self, key: Hashable, limits: Limits, load: warm.Load | None) -> ChildProcess:
        """Return the child that serves a key, starting one if need be, and mark it as the most recently used."""
        if key in self._children and not self._children[key].is_alive():
            self._end_child(key)
        if (template := self._templates.pop(key, None)) is not None:
            self._templates[key] = template
        child = self._children.pop(key, None)
        if child is None:
            child = self._new_child(limits) if template is None else self._child_from(template, limits, load)
        self._children[key] = child
        return child

    def _child_from(self, template: Template, limits: Limits, load: warm.Load | None) -> ChildProcess:
        """Return a fork of the template's process, or that process itself if it cannot be forked."""
        if template.process is None or not template.process.is_alive():
            template.stop()
            process = self._new_child(limits)
            ahead = load, list(template.modules), template.compilations
            reply = self._send(process, limits, warm.prepare, *ahead, template.may_trace)
            if reply.status:
                raise _NoChild(reply)
            if self._warm is None or not reply.value:  # the plugins, or else what it has just loaded, forbid forks
                return process
            template.process = process
        return self._fork_of(template.process, limits, [])

    def _new_child(self, limits: Limits) -> ChildProcess:
        """Return a fork of the warm process. If forking is not safe, there is none: return a new interpreter."""
        if self._warm is not None and not self._warm.is_alive():
            self._warm.stop()
            self._warm = None
        if self._warm is None:
            interpreter, self._starting = self._starting or self._new_interpreter(), None
            if not self._load_plugins(interpreter, limits).can_fork:
                return interpreter
            self._warm = interpreter
            if self.environment.uses_numba:  # or the first child would import it, and then the warm process again
                self._share(["numba", "numba.core.registry"])
        return self._fork_of(self._warm, limits, list(self._modules))

    def _fork_of(self, parent: ChildProcess, limits: Limits, modules: list[str]) -> ChildProcess:
        """Have a process import the `modules` and fork, and return the new child."""
        child = ChildProcess(self.logbook, self._output)
        far_ends = [end.fileno() for end in child.far_ends]
        reply = self._send(parent, limits, warm.fork, modules, self._scratch_prefix, files=far_ends)
        if reply.status:
            child.stop()
            raise _NoChild(reply)
        child.attach(reply.value)
        child.inputs, child.root = parent.inputs, parent.root
        return child

    def _new_interpreter(self) -> ChildProcess:
        interpreter = ChildProcess(self.logbook, self._output)
        interpreter.start_interpreter(self._scratch_prefix)
        return interpreter

    def _load_plugins(self, interpreter: ChildProcess, limits: Limits) -> warm.Entered:
        """Have a new interpreter load the user's code, and return its answer."""
        reply = self._send(interpreter, limits, warm.enter, self.environment, files=[self._events.file.fileno()])
        if reply.status:
            raise _NoChild(reply)
        entered: warm.Entered = reply.value
        if entered.error:  # no solver is at fault, so this ends the run instead of becoming a row
            interpreter.stop()
            raise InputError(f"on a worker: {entered.error}")
        return entered
