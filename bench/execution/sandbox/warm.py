"""The requests that a warm process serves. It loads the user's code and the libraries, and then only forks children."""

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

Load = Callable[[Session], object]  # loads a solver's code without calling it

_ALLOCATOR_THREAD = "jemalloc_bg_thd"  # pandas starts it through PyArrow. A fork does well without it


class Entered(NamedTuple):
    """The answer to `enter`: any error in loading, whether forking is safe, and where the user's files lie."""

    error: str  # what went wrong, if anything did
    can_fork: bool
    root: Path


def enter(session: Session, environment: Environment) -> Entered:
    """Install the hooks that observe inputs, and load the plugins. The event log's descriptor follows the request."""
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
    """Return the folder below which this process has the user's files."""
    return plugins.local(Path(os.sep))


def prepare(
    session: Session, load: Load | None, modules: Iterable[str], kernels: Collection[Compilation], may_trace: bool
) -> bool:
    """Make this process a template, and return whether it can still be forked.

    It calls `load`, imports the `modules` and compiles the `kernels`, so that its forks do not have to.
    """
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
    """Import the modules, fork a guard with its child, and return the guard's process id.

    The descriptors of the child's channel and of the guard's lifeline follow the request.
    """
    channel, lifeline = session.receive_descriptors(2)
    observer.start()
    _import(modules)
    observer.is_on = False
    session.temporary_files.keep_those_so_far()
    _reap_ended_guards()
    gc.freeze()  # or each child's first collection would copy all the pages that it shares
    if (pid := os.fork()) == 0:
        session.close()
        os.setsid()
        guard(lambda scratch: Session(channel, session.logbook, scratch, session).serve(), channel, lifeline, prefix)
    os.close(channel)
    os.close(lifeline)
    return pid


def _can_fork(shared_files_before: int) -> bool:
    """Return whether a fork would behave like this process, and be independent of other forks.

    A fork keeps only one thread, and shares its parent's open files and process pools. On macOS, the system's own
    libraries may not survive a fork.
    """
    observer.is_on = False
    if sys.platform != "linux":
        return False
    threads = [name.read_text().strip() for name in Path("/proc/self/task").glob("*/comm")]
    is_alone = len(threads) - threads.count(_ALLOCATOR_THREAD) == 1 and not psutil.Process().children()
    return is_alone and _count_shared_files() == shared_files_before


def _count_shared_files() -> int:
    """Count the open files through which forks could disturb each other. Files opened only for writing do not count."""
    process = psutil.Process()
    return process.num_fds() - sum(getattr(file, "mode", "") in ("a", "w") for file in process.open_files())


def _import(modules: Iterable[str]) -> None:
    for module in modules:
        with contextlib.suppress(Exception):  # a child that needs it will meet the error itself
            if module not in sys.modules:
                importlib.import_module(module)
    if numba_targets := sys.modules.get("numba.core.registry"):
        numba_targets.cpu_target.target_context.refresh()  # the slow part of a process's first kernel


def _reap_ended_guards() -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
