"""The end of what a child prints."""

import contextlib
import os
import select
import weakref

_KEPT_BYTES = 4000
_PIPE_BYTES = 2**20  # all that the pipe holds


class OutputTail:
    """A pipe for children's standard output and error. However much comes through it, only the end is kept."""

    def __init__(self) -> None:
        import fcntl  # here, so that this module loads on Windows

        self.reader, self.writer = os.pipe()
        for end in (self.reader, self.writer):
            weakref.finalize(self, os.close, end)
        with contextlib.suppress(OSError, AttributeError):  # only Linux can, and it only makes a flood quicker
            fcntl.fcntl(self.reader, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._tail, self._buffer = b"", bytearray(_PIPE_BYTES)

    def read(self) -> bool:
        """Read what has come, which must be something. Says whether it was a trickle, and the rest can wait."""
        count = os.readv(self.reader, [self._buffer])
        self._tail = (self._tail + self._buffer[max(count - _KEPT_BYTES, 0) : count])[-_KEPT_BYTES:]
        return count < _KEPT_BYTES

    def read_the_rest(self) -> None:
        """Read what a child that has ended left in the pipe, if anything."""
        waiting = select.poll()
        waiting.register(self.reader, select.POLLIN)
        if waiting.poll(0):
            self.read()

    def take(self) -> str:
        """The text so far, which is then forgotten."""
        text, self._tail = self._tail.decode(errors="replace"), b""
        return text.replace("\r\n", "\n").rstrip()
