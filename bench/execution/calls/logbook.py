"""A request's clock, and what it has done so far, in a file that outlives the process.

The child writes, and the worker reads when it looks at the limits or the child is gone. So a solver can report a
million times without waking the worker, and may be killed at any moment, even inside a compiled call.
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
_NOTES_AT = _RECORDS_AT + MOST_RECORD_BYTES  # up to here the file is mapped


class Clock(NamedTuple):
    is_running: bool  # it stands still while the child imports or compiles
    seconds: float  # for which it has run
    resident_before: int  # the memory that is not the request's own, in bytes


class Logbook:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        if os.fstat(descriptor).st_size < _NOTES_AT:
            self._write(bytes(_NOTES_AT), 0)
        self._memory = mmap.mmap(descriptor, _NOTES_AT)
        self._numbers = memoryview(self._memory)[:_RECORDS_AT].cast("d")
        self._end_of_note = _NOTES_AT

    def clear(self) -> None:
        self._memory[:_RECORDS_AT] = bytes(_RECORDS_AT)

    # Writing.

    def write_clock(self, clock: Clock) -> None:
        """A running clock is kept as the moment at which it showed 0, and a standing one as its negated seconds.

        That makes it one number, which a reader cannot find half written.
        """
        self._numbers[_RESIDENT] = clock.resident_before
        self._numbers[_CLOCK] = time.monotonic() - clock.seconds if clock.is_running else -clock.seconds

    def write_grace(self, seconds: float, *, is_anytime: bool) -> None:
        """Say that the solver uses the clock, and how long after the limit it may still answer."""
        self._numbers[_GRACE], self._numbers[_IS_ANYTIME] = seconds, is_anytime

    def write_checking(self, is_checking: bool, off_clock: float) -> None:
        self._numbers[_OFF_CLOCK], self._numbers[_IS_CHECKING] = off_clock, is_checking

    def write_records(self, marshalled: bytes) -> None:
        self._memory[_RECORDS_AT : _RECORDS_AT + len(marshalled)] = marshalled
        self._numbers[_HAS_RECORDS] = True

    def write_note(self, note: object) -> None:
        """Leave what the worker is to get if the request is stopped: the best so far, or what is about to be tried.

        It is written before or behind the last note, which so stays whole until the new one is.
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
        return self._numbers[_GRACE]

    @property
    def is_anytime(self) -> bool:
        return bool(self._numbers[_IS_ANYTIME])

    @property
    def is_checking(self) -> bool:
        return bool(self._numbers[_IS_CHECKING])

    def records(self) -> Records:
        with contextlib.suppress(ValueError, EOFError, TypeError):  # the child was killed as it wrote them
            if self._numbers[_HAS_RECORDS]:
                return dict(marshal.loads(self._memory[_RECORDS_AT:_NOTES_AT]))
        return {}

    def note(self) -> Any:
        """The last note, or None."""
        if not (start := int(self._numbers[_NOTE_AT])):
            return None
        return pickle.loads(os.pread(self.descriptor, os.fstat(self.descriptor).st_size - start, start))
