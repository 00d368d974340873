"""The end of what a child prints."""

import os

_KEPT_BYTES = 4000
_PIPE_BYTES = 65536  # all that a pipe holds


class OutputTail:
    """A pipe for a child's standard output and error. However much comes through it, only the end is kept."""

    def __init__(self) -> None:
        self.reader, self.writer = os.pipe()
        self._tail = b""

    def read(self) -> None:
        """Call this only when there is something to read."""
        self._tail = (self._tail + os.read(self.reader, _PIPE_BYTES))[-_KEPT_BYTES:]

    def take(self) -> str:
        """The text so far, which is then forgotten."""
        text, self._tail = self._tail.decode(errors="replace"), b""
        return text.replace("\r\n", "\n").rstrip()
