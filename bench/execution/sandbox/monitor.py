"""Measuring a request's time and memory from outside the child that serves it."""

import contextlib
import time
from typing import NamedTuple

import psutil

from bench.execution.calls.logbook import Logbook
from bench.limits import Limits, in_bytes

CHECKING_SECONDS = 10.0  # for a plugin's checker
_STOPPING_SECONDS = 0.1  # for a child to stop an anytime solver itself, which saves starting another child
_LOADING_SECONDS = 600.0  # for imports and compilation, which the time limit does not cover
_MEMORY_POLL = 0.025
_LISTING_POLL = 0.2  # listing descendants reads the whole process table, so only a long call pays for it
_SHORTEST_WAIT = 0.001


class Breach(NamedTuple):
    """The status and the message for a request that has passed a limit."""

    status: str
    message: str


def time_breach(limits: Limits) -> Breach:
    """Return the status and the message for a request that has passed its time limit."""
    return Breach("timeout", f"met the time limit of {limits.seconds:g} s")


class Descendants:
    """The processes below a guard, as they were last listed. The first is the guard's own child."""

    def __init__(self, guard: int) -> None:
        self._guard: psutil.Process | None = None
        with contextlib.suppress(psutil.Error):
            self._guard = psutil.Process(guard)
        self.listed: list[psutil.Process] = []

    def list_again(self) -> None:
        """Refresh the list of processes."""
        if self._guard is not None:
            with contextlib.suppress(psutil.Error):
                self.listed = sorted(self._guard.children(recursive=True), key=psutil.Process.create_time)

    def resident_size(self) -> int:
        """Return the sum of the resident sizes, which is quick to read but counts shared pages several times."""
        total = 0
        for process in self.listed:
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def size_without_double_counting(self) -> int:
        """Return the processes' memory in bytes, as the larger of two sums that count no page twice.

        The first sum is the child's resident size plus the other processes' private memory. The second is that of the
        proportional sizes (PSS), which includes what the others share among themselves, but only part of the child's
        libraries.
        """
        sizes = []
        for process in self.listed:
            try:
                sizes.append(process.memory_full_info())
            except psutil.NoSuchProcess:
                continue
            except psutil.AccessDenied:
                return self.resident_size()
        by_owner = sizes[0].rss + sum(size.uss for size in sizes[1:]) if sizes else 0
        return max(by_owner, sum(getattr(size, "pss", 0) for size in sizes))  # only Linux has PSS

    def kill(self) -> None:
        """Kill the listed processes and the guard."""
        for process in filter(None, (*self.listed, self._guard)):
            with contextlib.suppress(psutil.Error):
                process.kill()


class LimitMonitor:
    """Tracks one request's time and memory, and tells when it has passed a limit."""

    def __init__(self, limits: Limits, processes: Descendants, logbook: Logbook) -> None:
        self.limits = limits
        self._logbook = logbook
        self.running, self.seconds, self.resident_before = logbook.clock()
        self._processes = processes
        self._loading_seconds = 0.0
        self._now = self._measured_at = self._listed_at = time.monotonic()

    def seconds_to_wait(self) -> float:
        """Return how long the worker may wait before it must check the limits again."""
        return min(_MEMORY_POLL, max(self._allowed_seconds() - self.seconds, _SHORTEST_WAIT))

    def advance(self) -> None:
        """Read the request's clock from the logbook. The limits apply only while that clock runs."""
        before, self._now = self._now, time.monotonic()
        self.running, self.seconds, self.resident_before = self._logbook.clock()
        if not self.running:
            self._loading_seconds += self._now - before

    def breach(self) -> Breach | None:
        """Return the status and the message for a limit that has been passed, or None if the request may go on."""
        if self.running and self._now - self._measured_at >= _MEMORY_POLL and self._memory() > self.limits.memory:
            return self.memory_breach()
        if self._loading_seconds > _LOADING_SECONDS:
            return Breach("error", f"imports and compilation took over {_LOADING_SECONDS:g} s")
        if self.running and self.seconds >= self._allowed_seconds():
            return time_breach(self.limits)
        return None

    def _allowed_seconds(self) -> float:
        """Return the time limit, extended by the time spent on checking solutions and by the solver's grace period."""
        header = self._logbook.header
        allowed: float = self.limits.seconds + header.off_clock + header.grace
        allowed += _STOPPING_SECONDS if header.is_anytime else 0
        return allowed + CHECKING_SECONDS if header.is_checking else allowed

    def memory_breach(self) -> Breach:
        """Return the status and the message for a request that has passed its memory limit."""
        return Breach("memory", f"passed the memory limit of {in_bytes(self.limits.memory)}")

    def _memory(self) -> int:
        """Return the bytes by which the child and its descendants have grown since the request started its limits."""
        self._measured_at = self._now
        if not self._processes.listed or self._now - self._listed_at >= _LISTING_POLL:
            self._listed_at = self._now
            self._processes.list_again()
        grown = self._processes.resident_size() - self.resident_before
        if grown > self.limits.memory and len(self._processes.listed) > 1:
            grown = self._processes.size_without_double_counting() - self.resident_before
            self._measured_at = 2 * time.monotonic() - self._now  # that reading is slow, so pause for as long again
        return grown
