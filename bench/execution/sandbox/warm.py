"""The requests to a warm process: one that has loaded the plugins and the libraries, and only forks children."""

import contextlib
import gc
import importlib
import os
import sys
from typing import NamedTuple

import psutil

from bench.errors import InputError
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.environment import Environment
from bench.execution.sandbox.guard import guard


class Entered(NamedTuple):
    error: str  # what went wrong, if anything did
    can_fork: bool


def enter(_: Session, environment: Environment) -> Entered:
    """Load the user's code.

    A fork has no threads but one, and shares its open files and its pools of processes with its siblings. So plugins
    that start any of these on import rule it out. So does macOS, whose own libraries may not survive a fork.
    """
    process = psutil.Process()
    open_files = process.num_fds()
    try:
        environment.enter()
    except InputError as error:
        return Entered(str(error), can_fork=False)
    is_alone = process.num_threads() == 1 and not process.children()
    return Entered("", can_fork=sys.platform == "linux" and is_alone and process.num_fds() == open_files)


def fork(session: Session, modules: list[str], prefix: str) -> int:
    """Load the modules, and fork a guard and its child for the channel and the lifeline that were sent.

    Gives the guard's process id.
    """
    channel, lifeline = session.receive_descriptors(2)
    _load(modules)
    _bury_ended_guards()
    gc.freeze()  # or each child's first collection would copy all the pages that it shares
    if (pid := os.fork()) == 0:
        session.close()
        os.setsid()
        guard(lambda: Session(channel, session.logbook).serve(), channel, lifeline, prefix)
    os.close(channel)
    os.close(lifeline)
    return pid


def _load(modules: list[str]) -> None:
    for module in modules:
        with contextlib.suppress(Exception):  # a child that needs it will meet the error itself
            importlib.import_module(module)
    if numba_targets := sys.modules.get("numba.core.registry"):
        numba_targets.cpu_target.target_context.refresh()  # the slow part of a process's first kernel


def _bury_ended_guards() -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
