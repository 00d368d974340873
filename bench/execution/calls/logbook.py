"""Share a request's clock and its results so far through a file that outlives the child process.

The child writes. The worker reads when it checks the limits, or after the child has died. So a solver can report a
million times without waking the worker, and may be killed at any moment, even inside compiled code.
"""

import contextlib
import errno
import marshal
import mmap
import os
import pickle
import time
from typing import Any, NamedTuple

Records = dict[str, int | float]

MOST_RECORD_BYTES = 8192

# The file starts with these numbers, as doubles. The records follow, and then the notes.
_CLOCK, _RESIDENT, _OFF_CLOCK, _GRACE, _IS_ANYTIME, _IS_CHECKING, _HAS_RECORDS, _NOTE_AT = range(8)
_RECORDS_AT = 64
_NOTES_AT = _RECORDS_AT + MOST_RECORD_BYTES  # the file is memory-mapped up to this offset


class Clock(NamedTuple):
    """A reading of a request's clock, with the memory that the process held when the clock started."""

    is_running: bool  # it is paused while the child imports or compiles
    seconds: float  # the time on the clock
    resident_before: int  # the bytes of memory that do not count against the request's limit


class Logbook:
    """The shared file, given by its descriptor. It holds a few numbers, the solver's counters, and the latest note."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        if os.fstat(descriptor).st_size < _NOTES_AT:
            self._write(bytes(_NOTES_AT), 0)
        self._memory = mmap.mmap(descriptor, _NOTES_AT)
        self._numbers = memoryview(self._memory)[:_RECORDS_AT].cast("d")
        self._end_of_note = _NOTES_AT

    def clear(self) -> None:
        """Reset the clock and the flags, and forget the counters and the note, ready for the next request."""
        self._memory[:_RECORDS_AT] = bytes(_RECORDS_AT)

    # Writing.

    def write_clock(self, clock: Clock) -> None:
        """Store a reading of the clock.

        A running clock is stored as the moment at which it showed 0, and a paused one as its negated seconds. That
        makes it a single number, which a reader cannot find half written.
        """
        self._numbers[_RESIDENT] = clock.resident_before
        self._numbers[_CLOCK] = time.monotonic() - clock.seconds if clock.is_running else -clock.seconds

    def write_grace(self, seconds: float, *, is_anytime: bool) -> None:
        """Store how many seconds after the limit the solver may still answer, and whether it is an anytime solver."""
        self._numbers[_GRACE], self._numbers[_IS_ANYTIME] = seconds, is_anytime

    def write_checking(self, is_checking: bool, off_clock: float) -> None:
        """Store whether the checker is running, and the seconds spent on checking so far."""
        self._numbers[_OFF_CLOCK], self._numbers[_IS_CHECKING] = off_clock, is_checking

    def write_records(self, marshalled: bytes) -> None:
        """Store the solver's counters, which the caller has serialised with `marshal`."""
        self._memory[_RECORDS_AT : _RECORDS_AT + len(marshalled)] = marshalled
        self._numbers[_HAS_RECORDS] = True

    def write_note(self, note: object) -> None:
        """Store the object that the worker gets if the request is stopped, such as the best outcome so far.

        The new note never overlaps the previous one, which therefore stays readable until the new one is complete.
        """
        block, last_start = pickle.dumps(note, pickle.HIGHEST_PROTOCOL), self._numbers[_NOTE_AT]
        fits_before = not last_start or _NOTES_AT + len(block) <= last_start
        start = _NOTES_AT if fits_before else self._end_of_note
        self._write(block, start)
        self._numbers[_NOTE_AT], self._end_of_note = start, start + len(block)

    def _write(self, block: bytes, start: int) -> None:
        if os.pwrite(self.descriptor, block, start) < len(block):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    # Reading.

    def clock(self) -> Clock:
        """Return the present reading of the request's clock."""
        written, resident = self._numbers[_CLOCK], int(self._numbers[_RESIDENT])
        if written > 0:
            return Clock(True, time.monotonic() - written, resident)
        return Clock(False, abs(written), resident)

    @property
    def off_clock(self) -> float:
        """The seconds that were spent on checking the solver's solutions."""
        return self._numbers[_OFF_CLOCK]

    @property
    def grace(self) -> float:
        """The seconds by which the solver may overrun its limit. It is 0 unless the solver uses the clock."""
        return self._numbers[_GRACE]

    @property
    def is_anytime(self) -> bool:
        """Whether the solver yields or offers its solutions."""
        return bool(self._numbers[_IS_ANYTIME])

    @property
    def is_checking(self) -> bool:
        """Whether the checker is running at this moment, and not the solver."""
        return bool(self._numbers[_IS_CHECKING])

    def records(self) -> Records:
        """Return the solver's counters, or an empty dict if none can be read."""
        with contextlib.suppress(ValueError, EOFError, TypeError):  # the child was killed as it wrote them
            if self._numbers[_HAS_RECORDS]:
                return dict(marshal.loads(self._memory[_RECORDS_AT:_NOTES_AT]))
        return {}

    def note(self) -> Any:
        """Return the latest note, or None if there is none."""
        if not (start := int(self._numbers[_NOTE_AT])):
            return None
        return pickle.loads(os.pread(self.descriptor, os.fstat(self.descriptor).st_size - start, start))
