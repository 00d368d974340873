"""The log in which a child records what it reads, writes and starts. It is a file, so it survives a killed child."""

import errno
import json
import os
import tempfile
import weakref
from enum import StrEnum
from typing import Any, NamedTuple

KERNEL_FOLDERS = ("/proc/", "/sys/", "/dev/")  # nothing in them is an input

_stat = os.stat  # the original function, as a child process replaces `os.stat` with a hook


class Stamp(NamedTuple):
    """The metadata of a file that changes whenever its content does. The times are in nanoseconds."""

    inode: int
    size: int
    written: int
    changed: int


class Action(StrEnum):
    """What a child has done. The comments say what an event's `name` is in each case."""

    READ = "read"  # a file
    WRITE = "write"
    LOOK = "look"  # a path whose existence or size was tested
    LIST = "list"  # a folder
    SOURCE = "source"  # a file of the user's Python code that is loaded before any call, which fingerprints cover
    IMPORT = "import"  # a file of the user's Python code that a call imports
    PACKAGE = "package"  # an installed package that was imported
    LOAD = "load"  # a shared library of the user's
    START = "start"  # a program
    VARIABLE = "variable"
    ENVIRONMENT = "environment"  # a prefix, possibly empty; all variables that start with it were read
    WORKING_FOLDER = "working folder"
    COMPILE = "compile"  # a numba function, in a process that the call has forked
    NAME = "name"  # a string that compiled code might use as a path
    # The rest come from tracing programs and compiled libraries.
    RUN = "run"  # a program's file
    OPEN = "open"  # a file, only to read it
    UPDATE = "update"  # a file, to read and write it
    PACKAGES = "packages"  # the folder from which another Python imports installed modules
    DISTURBANCE = "disturbance"  # tracing may have changed what a program does


class Event(NamedTuple):
    """One entry in the event log."""

    action: str
    name: str
    detail: Any = None  # a file's stamp at that moment, a package's file, or a program's arguments


class EventLog:
    """The worker's end of the event log. All the children of a sandbox append to it, and so do their forks."""

    def __init__(self) -> None:
        import fcntl  # here, so that this module loads on Windows

        self.file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        fcntl.fcntl(self.file, fcntl.F_SETFL, os.O_APPEND)
        weakref.finalize(self, self.file.close)

    def take(self) -> list[Event]:
        """Return the events so far, and clear the log."""
        if not (size := os.fstat(self.file.fileno()).st_size):
            return []
        *lines, _ = os.pread(self.file.fileno(), size, 0).split(b"\n")
        self.file.truncate(0)
        return [
            Event(action, name, tuple(detail) if isinstance(detail, list) else detail)
            for action, name, detail in map(json.loads, lines)
        ]


def append(descriptor: int, event: Event) -> None:
    """Append an event to the log with this descriptor. Children call this."""
    line = json.dumps(event).encode() + b"\n"
    if os.write(descriptor, line) < len(line):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def stamp_of(path: str | os.PathLike[str]) -> Stamp | None:
    """Return a file's stamp, or None if the file does not exist."""
    try:
        status = _stat(path)
    except (OSError, ValueError):
        return None
    return Stamp(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
