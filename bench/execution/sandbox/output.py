"""Capturing the end of what a child process prints, with secrets masked."""

import contextlib
import os
import re
import select
import weakref

from bench import secrets
from bench.errors import end_of

_KEPT_CHARACTERS = 4000
_HELD_BYTES = 2**15  # more than are kept, so that a secret is masked before the text is cut
_PIPE_BYTES = 2**20  # all that the pipe holds
_STANDARD_ERROR = 2
_MARK = b"\0ratiobench-secret\0"
_ANNOUNCEMENT = re.compile(_MARK + rb"([^\0=]*)=([^\0]*)\0")  # no variable holds a null character


def announce_new_secrets() -> None:
    """Make this child tell its worker of each secret that the user's code sets, as `load_dotenv` does.

    The announcement goes through the output pipe, so it arrives before the secret is printed, however the child ends.
    """
    pipe = os.dup(_STANDARD_ERROR)  # users' code may redirect the original

    def announce(name: str, value: str) -> None:
        with contextlib.suppress(OSError):
            os.write(pipe, _MARK + os.fsencode(f"{name}={value}\0"))

    secrets.on_each_new_secret(announce)


class OutputTail:
    """A pipe for children's standard output and error. However much comes through it, only the end is kept."""

    def __init__(self) -> None:
        import fcntl  # here, so that this module loads on Windows

        self.reader, self.writer = os.pipe()
        for end in (self.reader, self.writer):
            weakref.finalize(self, os.close, end)
        with contextlib.suppress(OSError, AttributeError):  # only Linux can, and it only makes a flood quicker
            fcntl.fcntl(self.reader, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._tail, self._buffer = b"", memoryview(bytearray(_PIPE_BYTES))

    def read(self) -> bool:
        """Read the waiting output, and return whether it was so little that the next read can be delayed.

        This blocks if no output is waiting.
        """
        count = os.readv(self.reader, [self._buffer])
        printed = self._tail + self._buffer[:count]
        if b"\0" in printed and _MARK in printed:  # the first search is far quicker
            for name, value in _ANNOUNCEMENT.findall(printed):
                secrets.remember(os.fsdecode(name), os.fsdecode(value))
            printed = _ANNOUNCEMENT.sub(b"", printed)
        self._tail = printed if len(printed) <= _HELD_BYTES else secrets.CUT.encode() + printed[-_HELD_BYTES:]
        return count < _KEPT_CHARACTERS

    def read_the_rest(self) -> None:
        """Read what a child that has ended left in the pipe, if anything."""
        waiting = select.poll()
        waiting.register(self.reader, select.POLLIN)
        if waiting.poll(0):
            self.read()

    def take(self) -> str:
        """Return the end of the output so far, and clear it."""
        printed, self._tail = self._tail.partition(_MARK)[0], b""  # a child may be killed in mid-announcement
        return end_of(printed, _KEPT_CHARACTERS) if printed else ""
