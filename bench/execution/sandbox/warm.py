"""The requests to a warm process: one that has loaded the user's code and the libraries, and only forks children."""

import contextlib
import gc
import importlib
import os
import sys
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import NamedTuple

import psutil

from bench.errors import InputError
from bench.execution.containment.compilations import Compilation, compile_ahead
from bench.execution.inputs.events import Action, Event, stamp_of
from bench.execution.inputs.hooks import observer
from bench.execution.inputs.tracing import tracer
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.guard import guard
from bench.model.registry import plugins

Load = Callable[[Session], object]  # it loads an owner's code, and calls none of it

_ALLOCATOR_THREAD = "jemalloc_bg_thd"  # pandas starts it through PyArrow. A fork does well without it


class Entered(NamedTuple):
    error: str  # what went wrong, if anything did
    can_fork: bool
    root: Path


def enter(session: Session, environment: Environment) -> Entered:
    """Load the plugins. The event log is sent behind the request."""
    observer.install(*session.receive_descriptors(1))
    shared_files = _count_shared_files()
    observer.start()
    observer.note(Event(Action.PACKAGE, "numpy", sys.modules["numpy"].__file__))  # it is loaded already
    for file in environment.plugin_files.values():
        observer.note(Event(Action.SOURCE, str(file), stamp_of(file)))
    try:
        with observer.loading():
            environment.enter()
    except InputError as error:
        return Entered(str(error), False, Path())
    observer.note_shared_libraries()
    return Entered("", _can_fork(shared_files), root(session))


def root(_: Session) -> Path:
    """The folder under which this process has the user's files."""
    return plugins.local(Path(os.sep))


def prepare(
    session: Session, load: Load | None, modules: Iterable[str], kernels: Collection[Compilation], may_trace: bool
) -> bool:
    """Do ahead what an owner's calls have been seen to import and compile. Says whether this process can still fork."""
    tracer.is_allowed = may_trace
    shared_files = _count_shared_files()
    observer.start()
    with contextlib.suppress(Exception):  # the call will meet the error itself
        if load is not None:
            load(session)
    _import(modules)
    compile_ahead(kernels)
    session.has_unused_kernels = bool(kernels)
    return _can_fork(shared_files)


def fork(session: Session, modules: list[str], prefix: str) -> int:
    """Load the modules, and fork a guard and its child for the channel and the lifeline that were sent.

    Gives the guard's process id.
    """
    channel, lifeline = session.receive_descriptors(2)
    observer.start()
    _import(modules)
    observer.is_on = False
    session.temporary_files.keep_those_so_far()
    _bury_ended_guards()
    gc.freeze()  # or each child's first collection would copy all the pages that it shares
    if (pid := os.fork()) == 0:
        session.close()
        os.setsid()
        guard(lambda scratch: Session(channel, session.logbook, scratch, session).serve(), channel, lifeline, prefix)
    os.close(channel)
    os.close(lifeline)
    return pid


def _can_fork(shared_files_before: int) -> bool:
    """Whether a fork would be like this process, and independent of its siblings.

    A fork has no threads but one, and shares its open files and its pools of processes. On macOS the system's own
    libraries may not survive one.
    """
    observer.is_on = False
    if sys.platform != "linux":
        return False
    threads = [name.read_text().strip() for name in Path("/proc/self/task").glob("*/comm")]
    is_alone = len(threads) - threads.count(_ALLOCATOR_THREAD) == 1 and not psutil.Process().children()
    return is_alone and _count_shared_files() == shared_files_before


def _count_shared_files() -> int:
    """The open files that forks could disturb each other through. A log that is only written to is none of them."""
    process = psutil.Process()
    return process.num_fds() - sum(getattr(file, "mode", "") in ("a", "w") for file in process.open_files())


def _import(modules: Iterable[str]) -> None:
    for module in modules:
        with contextlib.suppress(Exception):  # a child that needs it will meet the error itself
            if module not in sys.modules:
                importlib.import_module(module)
    if numba_targets := sys.modules.get("numba.core.registry"):
        numba_targets.cpu_target.target_context.refresh()  # the slow part of a process's first kernel


def _bury_ended_guards() -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
