"""The log in which a child notes what it reads, writes and starts. It is a file, so it outlives a killed child."""

import errno
import json
import os
import tempfile
import weakref
from enum import StrEnum
from typing import Any, NamedTuple

KERNEL_FOLDERS = ("/proc/", "/sys/", "/dev/")  # nothing in them is an input

_stat = os.stat  # a child replaces the one in `os`


class Stamp(NamedTuple):
    """What changes whenever a file does. The times are in nanoseconds."""

    inode: int
    size: int
    written: int
    changed: int


class Action(StrEnum):
    READ = "read"  # a file
    WRITE = "write"
    LOOK = "look"  # at whether a path exists, and at its size
    LIST = "list"  # a folder
    SOURCE = "source"  # a file of the user's Python code that is loaded before any call, which fingerprints cover
    IMPORT = "import"  # one that a call imports
    PACKAGE = "package"  # the import of an installed module
    LOAD = "load"  # a shared library of the user's
    START = "start"  # a program
    VARIABLE = "variable"
    ENVIRONMENT = "environment"  # all variables whose names start with this one, which may be empty
    WORKING_FOLDER = "working folder"
    COMPILE = "compile"  # a numba function, in a process that the call has forked
    NAME = "name"  # a text that compiled code may take for a path
    # The rest come from tracing programs and compiled libraries.
    RUN = "run"  # a program's file
    OPEN = "open"  # a file, only to read it
    UPDATE = "update"  # a file, to read and write it
    PACKAGES = "packages"  # the folder from which another Python imports installed modules
    DISTURBANCE = "disturbance"  # tracing may have changed what a program does


class Event(NamedTuple):
    action: str
    name: str
    detail: Any = None  # a file's stamp at that moment, a package's file, or a program's arguments


class EventLog:
    """The worker's end. All children of a sandbox append to it, and so do their forks."""

    def __init__(self) -> None:
        import fcntl  # here, so that this module loads on Windows

        self.file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        fcntl.fcntl(self.file, fcntl.F_SETFL, os.O_APPEND)
        weakref.finalize(self, self.file.close)

    def take(self) -> list[Event]:
        """The events so far, which are then forgotten."""
        if not (size := os.fstat(self.file.fileno()).st_size):
            return []
        *lines, _ = os.pread(self.file.fileno(), size, 0).split(b"\n")
        self.file.truncate(0)
        return [
            Event(action, name, tuple(detail) if isinstance(detail, list) else detail)
            for action, name, detail in map(json.loads, lines)
        ]


def append(descriptor: int, event: Event) -> None:
    """The child's end."""
    line = json.dumps(event).encode() + b"\n"
    if os.write(descriptor, line) < len(line):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def stamp_of(path: str | os.PathLike[str]) -> Stamp | None:
    """None for a missing file."""
    try:
        status = _stat(path)
    except (OSError, ValueError):
        return None
    return Stamp(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
