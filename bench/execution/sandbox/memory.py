"""The memory that this process holds. A child asks before every call, so asking must be quick."""

import mmap
import os
import sys

import psutil

_PAGE_COUNTS = "/proc/self/statm"  # on Linux; its second number is the resident pages
_MOST_BYTES = 256  # of that file


class OwnMemory:
    """Reads this process's resident size and its peak.

    On Linux it keeps the file of page counts open. psutil would open it for every reading, which takes longer than a
    small heuristic does.
    """

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._page_counts = os.open(_PAGE_COUNTS, os.O_RDONLY) if sys.platform == "linux" else None

    def resident(self) -> int:
        """The bytes that the process holds now."""
        if self._page_counts is None:
            return self._process.memory_info().rss
        return int(os.pread(self._page_counts, _MOST_BYTES, 0).split()[1]) * mmap.PAGESIZE

    def peak(self) -> int:
        """The most bytes that the process has held at once."""
        import resource  # here, so that this module loads on Windows

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
