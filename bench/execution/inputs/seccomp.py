"""Having Linux notify one process of the files that other processes open and run. See `man 2 seccomp_unotify`."""

import contextlib
import ctypes
import os
import re
import select
import struct
import sys
from collections.abc import Iterator
from typing import NamedTuple


class _SyscallNumbers(NamedTuple):
    """A processor architecture's id in the kernel's audit system, and the numbers of its system calls."""

    architecture: int
    seccomp: int
    execve: int
    openat: int
    open: int


_NONE = 0xFFFFFFFF  # for a system call that a processor lacks
_PROCESSORS = {
    "x86_64": _SyscallNumbers(0xC000003E, 317, 59, 257, 2),
    "aarch64": _SyscallNumbers(0xC00000B7, 277, 221, 56, _NONE),
}
_OLDEST_KERNEL = (5, 7)  # that can let a reported call go on, and filter all threads at once

_PR_SET_NO_NEW_PRIVS, _SET_MODE_FILTER, _GET_NOTIF_SIZES = 38, 1, 3
_NEW_LISTENER = 8
_ALL_THREADS = 1 | 16  # TSYNC, and TSYNC_ESRCH, which a listener needs with it
_SPEC_ALLOW = 4  # or older kernels slow the process down, to guard against Spectre
_WAIT_KILLABLE_RECV = 32  # from Linux 5.19: no signal interrupts an access that the listener has received
_RECEIVE, _SEND, _CONTINUE = 0xC0502100, 0xC0182101, 1
_NOTIFICATION, _RESPONSE = struct.Struct("QIIiIQ6Q"), struct.Struct("QqiI")
_AT_FDCWD, _PATH_MAX = -100, 4096

# The instructions of a filter, what it returns, and the offsets in the `seccomp_data` that it reads.
_LOAD, _JUMP, _JUMP_IF_EQUAL, _JUMP_IF_ANY_BIT, _RETURN = 0x20, 0x05, 0x15, 0x45, 0x06
_ALLOW, _NOTIFY = 0x7FFF0000, 0x7FC00000
_NUMBER, _ARCHITECTURE, _SECOND_ARGUMENT, _THIRD_ARGUMENT = 0, 4, 24, 32


class Access(NamedTuple):
    """A process's attempt to run or open a file. Opening a file for appending is not reported."""

    process: int
    folder: str  # from which a relative path starts
    path: str
    flags: int | None  # None if it runs the file


def is_supported() -> bool:
    """Return whether this kernel and processor support tracing."""
    if sys.platform != "linux" or sys.maxsize < 2**32:
        return False
    return os.uname().machine in _PROCESSORS and _kernel() >= _OLDEST_KERNEL


def install_filter() -> int | None:
    """Make each file access of this process and its descendants wait for a listener, and return its descriptor.

    Returns None on a system that cannot do this. Otherwise, programs no longer gain privileges from a setuid bit.
    """
    if not is_supported():
        return None
    # PyDLL keeps the GIL. Another thread could otherwise take it, and then wait for the listener while holding it.
    libc, numbers = ctypes.PyDLL(None), _PROCESSORS[os.uname().machine]
    if libc.syscall(numbers.seccomp, _GET_NOTIF_SIZES, 0, ctypes.create_string_buffer(8)) != 0:
        return None
    instructions = _filter(numbers)
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *each) for each in instructions))
    program = struct.pack("HP", len(instructions), ctypes.addressof(code))
    libc.prctl(_PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
    flags = _NEW_LISTENER | _ALL_THREADS | _SPEC_ALLOW | (_WAIT_KILLABLE_RECV if _kernel() >= (5, 19) else 0)
    listener: int = libc.syscall(numbers.seccomp, _SET_MODE_FILTER, flags, program)
    return listener if listener >= 0 else None


def accesses(listener: int) -> Iterator[Access | None]:
    """Yield each access that the listener is notified of. Its process waits until the caller asks for the next.

    None is yielded for an access that a signal interrupted while it waited, so that it may have failed with EINTR.
    """
    import fcntl  # here, so that this module loads on Windows

    ended = select.poll()
    ended.register(listener, select.POLLHUP)
    while True:
        notification = bytearray(_NOTIFICATION.size)
        try:
            fcntl.ioctl(listener, _RECEIVE, notification)  # unlike `poll`, this tells of one that has been withdrawn
            identifier, process, _, number, _, _, *arguments = _NOTIFICATION.unpack(notification)
            with contextlib.suppress(OSError, OverflowError):  # its memory cannot be read
                yield _access(process, number, arguments)
            fcntl.ioctl(listener, _SEND, _RESPONSE.pack(identifier, 0, 0, _CONTINUE))
        except InterruptedError:
            continue
        except FileNotFoundError:
            if ended.poll(0):
                return
            yield None


def _kernel() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", os.uname().release)[:2]))


def _filter(numbers: _SyscallNumbers) -> list[tuple[int, int, int, int]]:
    """Return the BPF program that selects the system calls to report.

    Each instruction consists of its opcode, how many to skip if its test holds, how many if not, and its operand.
    """
    return [
        (_LOAD, 0, 0, _ARCHITECTURE),
        (_JUMP_IF_EQUAL, 0, 9, numbers.architecture),
        (_LOAD, 0, 0, _NUMBER),
        (_JUMP_IF_EQUAL, 6, 0, numbers.execve),
        (_JUMP_IF_EQUAL, 0, 2, numbers.open),
        (_LOAD, 0, 0, _SECOND_ARGUMENT),
        (_JUMP, 0, 0, 2),
        (_JUMP_IF_EQUAL, 0, 3, numbers.openat),
        (_LOAD, 0, 0, _THIRD_ARGUMENT),
        (_JUMP_IF_ANY_BIT, 1, 0, os.O_APPEND | os.O_DIRECTORY),
        (_RETURN, 0, 0, _NOTIFY),
        (_RETURN, 0, 0, _ALLOW),
    ]


def _access(process: int, number: int, arguments: list[int]) -> Access:
    """Decode a system call's arguments, reading the path from the memory of the calling process."""
    numbers = _PROCESSORS[os.uname().machine]
    folder, address, flags = arguments[:3] if number == numbers.openat else (_AT_FDCWD, *arguments[:2])
    with open(f"/proc/{process}/mem", "rb", buffering=0) as memory:
        path = os.fsdecode(os.pread(memory.fileno(), _PATH_MAX, address).partition(b"\0")[0])
    link = "cwd" if ctypes.c_int(folder).value == _AT_FDCWD else f"fd/{folder}"
    start = os.sep if os.path.isabs(path) else os.readlink(f"/proc/{process}/{link}")
    return Access(process, start, path, None if number == numbers.execve else flags)
