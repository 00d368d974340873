"""Linux's way to have one process told of the files that others open and run: see `man 2 seccomp_unotify`."""

import contextlib
import ctypes
import os
import re
import select
import struct
import sys
from collections.abc import Iterator
from typing import NamedTuple


class _Numbers(NamedTuple):
    """A processor's number in the kernel's audit system, and those of its system calls."""

    architecture: int
    seccomp: int
    execve: int
    openat: int
    open: int


_NONE = 0xFFFFFFFF
_PROCESSORS = {"x86_64": _Numbers(0xC000003E, 317, 59, 257, 2), "aarch64": _Numbers(0xC00000B7, 277, 221, 56, _NONE)}
_OLDEST_KERNEL = (5, 5)  # that can let a reported call go on

_PR_SET_NO_NEW_PRIVS, _SET_MODE_FILTER, _GET_NOTIF_SIZES = 38, 1, 3
_NEW_LISTENER, _SPEC_ALLOW = 8, 4  # without the second, older kernels slow the process down to guard against Spectre
_RECEIVE, _SEND, _CONTINUE = 0xC0502100, 0xC0182101, 1
_NOTIFICATION, _RESPONSE = struct.Struct("QIIiIQ6Q"), struct.Struct("QqiI")
_AT_FDCWD, _PATH_MAX = -100, 4096

# The instructions of a filter, what it returns, and the offsets in the `seccomp_data` that it reads.
_LOAD, _JUMP, _JUMP_IF_EQUAL, _JUMP_IF_ANY_BIT, _RETURN = 0x20, 0x05, 0x15, 0x45, 0x06
_ALLOW, _NOTIFY = 0x7FFF0000, 0x7FC00000
_NUMBER, _ARCHITECTURE, _SECOND_ARGUMENT, _THIRD_ARGUMENT = 0, 4, 24, 32


class Access(NamedTuple):
    """A process that is about to open a file for reading, or to run it."""

    process: int
    folder: str  # from which a relative path starts
    path: str
    flags: int | None  # None if it runs the file


def is_supported() -> bool:
    if sys.platform != "linux" or sys.maxsize < 2**32:
        return False
    system = os.uname()
    version = tuple(map(int, re.findall(r"\d+", system.release)[:2]))
    return system.machine in _PROCESSORS and version >= _OLDEST_KERNEL


def install_filter() -> int | None:
    """Have the accesses of this thread, and of all that it starts, wait for a listener. Gives that one's descriptor.

    It gives None on a system that cannot do this. Otherwise programs no longer gain privileges from a setuid bit.
    """
    if not is_supported():
        return None
    libc, numbers = ctypes.CDLL(None), _PROCESSORS[os.uname().machine]
    if libc.syscall(numbers.seccomp, _GET_NOTIF_SIZES, 0, ctypes.create_string_buffer(8)) != 0:
        return None
    instructions = _filter(numbers)
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *each) for each in instructions))
    program = struct.pack("HP", len(instructions), ctypes.addressof(code))
    libc.prctl(_PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
    listener: int = libc.syscall(numbers.seccomp, _SET_MODE_FILTER, _NEW_LISTENER | _SPEC_ALLOW, program)
    return listener if listener >= 0 else None


def accesses(listener: int) -> Iterator[Access]:
    """Each access goes ahead once the next one is asked for."""
    import fcntl  # here, so that this module loads on Windows

    ready = select.poll()
    ready.register(listener, select.POLLIN)
    while ready.poll()[0][1] & select.POLLIN:
        notification = bytearray(_NOTIFICATION.size)
        with contextlib.suppress(OSError):  # a signal has interrupted the process
            fcntl.ioctl(listener, _RECEIVE, notification)
            identifier, process, _, number, _, _, *arguments = _NOTIFICATION.unpack(notification)
            with contextlib.suppress(OSError, OverflowError):  # its memory cannot be read
                yield _access(process, number, arguments)
            fcntl.ioctl(listener, _SEND, _RESPONSE.pack(identifier, 0, 0, _CONTINUE))


def _filter(numbers: _Numbers) -> list[tuple[int, int, int, int]]:
    """Each instruction has its kind, how many to skip if its test holds, how many if not, and its operand."""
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
        (_JUMP_IF_ANY_BIT, 1, 0, os.O_WRONLY | os.O_TRUNC | os.O_EXCL | os.O_DIRECTORY),
        (_RETURN, 0, 0, _NOTIFY),
        (_RETURN, 0, 0, _ALLOW),
    ]


def _access(process: int, number: int, arguments: list[int]) -> Access:
    numbers = _PROCESSORS[os.uname().machine]
    folder, address, flags = arguments[:3] if number == numbers.openat else (_AT_FDCWD, *arguments[:2])
    with open(f"/proc/{process}/mem", "rb", buffering=0) as memory:
        path = os.fsdecode(os.pread(memory.fileno(), _PATH_MAX, address).partition(b"\0")[0])
    link = "cwd" if ctypes.c_int(folder).value == _AT_FDCWD else f"fd/{folder}"
    start = os.sep if os.path.isabs(path) else os.readlink(f"/proc/{process}/{link}")
    return Access(process, start, path, None if number == numbers.execve else flags)
