"""Tracing the files that external programs and compiled libraries read, which Python's hooks cannot see.

The kernel reports each access to the child's guard, which writes it to the event log. This works only on Linux.
"""

import contextlib
import mmap
import os
import re
import socket
import stat
import struct
from collections.abc import Iterator
from pathlib import Path

from bench.execution.inputs.events import KERNEL_FOLDERS, Action, Event, append, stamp_of
from bench.execution.inputs.seccomp import Access, accesses, install_filter
from bench.model.registry.fingerprints.modules import is_system_file

_NO_INPUTS = (*KERNEL_FOLDERS, "/run/", "/var/run/", "/tmp/hsperfdata_")  # the last is Java's
_NUMBA_CACHE = (".nbi", ".nbc")
_BYTECODE = re.compile(r"(.*/)__pycache__/([^/.]+)\.[^/]*pyc")
_PACKAGES = re.compile(r".*/(site|dist)-packages(?=/)")


class _Tracer:
    """Connects a child, which asks to be traced, with its guard, which listens to the kernel."""

    def __init__(self) -> None:
        self.is_allowed = True
        self._log: int | None = None  # the event log's descriptor, once a call has begun
        self._has_started = False

    def connect(self) -> None:
        """Create the socket and the shared counter. A guard calls this before it forks its child."""
        self._guards_end, self._childs_end = socket.socketpair()
        self._call = mmap.mmap(-1, 8)  # a counter in shared memory, by which the guard notices a new call

    def begin_call(self, log: int) -> None:
        """Tell the guard that a new call begins in the child. `log` is the descriptor of the event log."""
        self._log = log
        self._call[:] = (int.from_bytes(self._call) + 1).to_bytes(8)

    def start(self) -> None:
        """Start tracing this child for good. Before the first call this does nothing, as forks would inherit it."""
        if self._log is None or self._has_started or not self.is_allowed:
            return
        self._has_started = True
        if (listener := install_filter()) is not None:
            # `socket.send_fds` may import a module, and no file can be read until the guard has the listener.
            descriptors = struct.pack("2i", listener, self._log)
            try:
                self._childs_end.sendmsg([b"."], [(socket.SOL_SOCKET, socket.SCM_RIGHTS, descriptors)])
            finally:
                os.close(listener)

    def serve(self) -> None:
        """Wait until the child starts tracing, and then log its and its descendants' accesses. Runs in the guard."""
        listener, log = socket.recv_fds(self._guards_end, 1, 2)[1]
        first_folder, call = os.getcwd(), b""
        noted: set[Event] = set()
        for access in accesses(listener):
            if call != self._call[:]:
                call, noted = self._call[:], set()
            with contextlib.suppress(OSError):  # the worker notices a full temporary folder by itself
                for event in set(_events_of(access, first_folder)) - noted:
                    noted.add(event)
                    append(log, event)


tracer = _Tracer()


def _events_of(access: Access | None, first_folder: str) -> Iterator[Event]:
    """Yield the events for a file access. A path stays relative if it starts from the run's `first_folder`."""
    if access is None:
        yield Event(Action.DISTURBANCE, "")
        return
    path = os.path.join(access.folder, access.path)
    if os.pardir in path:  # it may lead out of a linked folder
        path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    if (path := os.path.normpath(path)).startswith(_NO_INPUTS) or path.endswith(_NUMBA_CACHE):
        return
    if bytecode := _BYTECODE.fullmatch(path):  # Python reads it in place of the source file
        path = f"{bytecode[1]}{bytecode[2]}.py"
    name = os.path.relpath(path, first_folder) if access.folder == first_folder != os.sep else path
    if access.flags is None:
        if _gains_privileges(path):
            yield Event(Action.DISTURBANCE, path)
        yield Event(Action.RUN, name, stamp_of(path))
    elif access.flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
        if not bytecode:
            yield Event(Action.WRITE, name)
    elif packages := _PACKAGES.match(path):
        if not _is_a_fork(access.process):
            yield Event(Action.PACKAGES, packages[0])
    elif not is_system_file(path) and not (path.endswith(".py") and _is_a_fork(access.process)):
        yield Event(Action.UPDATE if access.flags & os.O_RDWR else Action.OPEN, name, stamp_of(path))


def _is_a_fork(process: int) -> bool:
    """Return whether a process is the child or a fork of it, whose imports the hooks already log."""
    return Path(f"/proc/{process}/cmdline").read_bytes() == Path("/proc/self/cmdline").read_bytes()


def _gains_privileges(program: str) -> bool:
    """Return whether a program is setuid, setgid or has capabilities. Raises OSError if it does not exist."""
    if os.stat(program).st_mode & (stat.S_ISUID | stat.S_ISGID):
        return True
    with contextlib.suppress(OSError):  # the file system has no extended attributes
        return "security.capability" in os.listxattr(program)
    return False
