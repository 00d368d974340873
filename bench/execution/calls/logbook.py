"""Share a request's clock and its results so far through a file that outlives the child process.

The child writes. The worker reads when it checks the limits, or after the child has died. So a solver can report a
million times without waking the worker, and may be killed at any moment, even inside compiled code.
"""

import contextlib
import ctypes
import errno
import marshal
import mmap
import os
import pickle
import time
from typing import Any, NamedTuple

Records = dict[str, int | float]

MOST_RECORD_BYTES = 8192


class Header(ctypes.Structure):
    """The numbers and flags at the start of the file. Both processes see an assignment to one of them at once."""

    _fields_ = (
        ("clock", ctypes.c_double),  # see `Logbook.write_clock`
        ("resident_before", ctypes.c_int64),  # see `Clock`
        ("off_clock", ctypes.c_double),  # the seconds spent on checking the solver's solutions
        ("grace", ctypes.c_double),  # the seconds by which the solver may overrun; 0 unless it uses the clock
        ("note_at", ctypes.c_int64),  # the offset of the latest note, or 0 if there is none
        ("has_records", ctypes.c_bool),
        ("is_anytime", ctypes.c_bool),  # the solver yields or offers its solutions
        ("is_checking", ctypes.c_bool),  # the checker is running at this moment, and not the solver
    )


_RECORDS_AT = ctypes.sizeof(Header)
_NOTES_AT = _RECORDS_AT + MOST_RECORD_BYTES  # the file is memory-mapped up to this offset


class Clock(NamedTuple):
    """A reading of a request's clock, with the memory that the process held when the clock started."""

    is_running: bool  # it is paused while the child imports or compiles
    seconds: float  # the time on the clock
    resident_before: int  # the bytes of memory that do not count against the request's limit


class Logbook:
    """The shared file, given by its descriptor. It holds a header, the solver's counters, and the latest note."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        if os.fstat(descriptor).st_size < _NOTES_AT:
            self._write(bytes(_NOTES_AT), 0)
        self._memory = mmap.mmap(descriptor, _NOTES_AT)
        self.header = Header.from_buffer(self._memory)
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
        self.header.resident_before = clock.resident_before
        self.header.clock = time.monotonic() - clock.seconds if clock.is_running else -clock.seconds

    def write_records(self, marshalled: bytes) -> None:
        """Store the solver's counters, which the caller has serialised with `marshal`."""
        self._memory[_RECORDS_AT : _RECORDS_AT + len(marshalled)] = marshalled
        self.header.has_records = True

    def write_note(self, note: object) -> None:
        """Store the object that the worker gets if the request is stopped, such as the best outcome so far.

        The new note never overlaps the previous one, which therefore stays readable until the new one is complete.
        """
        block, last_start = pickle.dumps(note, pickle.HIGHEST_PROTOCOL), self.header.note_at
        fits_before = not last_start or _NOTES_AT + len(block) <= last_start
        start = _NOTES_AT if fits_before else self._end_of_note
        self._write(block, start)
        self.header.note_at, self._end_of_note = start, start + len(block)

    def _write(self, block: bytes, start: int) -> None:
        if os.pwrite(self.descriptor, block, start) < len(block):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    # Reading.

    def clock(self) -> Clock:
        """Return the present reading of the request's clock."""
        written, resident = self.header.clock, self.header.resident_before
        if written > 0:
            return Clock(True, time.monotonic() - written, resident)
        return Clock(False, abs(written), resident)

    def records(self) -> Records:
        """Return the solver's counters, or an empty dict if none can be read."""
        with contextlib.suppress(ValueError, EOFError, TypeError):  # the child was killed as it wrote them
            if self.header.has_records:
                return dict(marshal.loads(self._memory[_RECORDS_AT:_NOTES_AT]))
        return {}

    def note(self) -> Any:
        """Return the latest note, or None if there is none."""
        if not (start := self.header.note_at):
            return None
        return pickle.loads(os.pread(self.descriptor, os.fstat(self.descriptor).st_size - start, start))
