"""A request's clock, and what its solver has done so far, in a file that outlives the process.

The child writes, and the worker reads when it looks at the limits or the child is gone. So a solver can report a
million times without waking the worker, and may be killed at any moment, even inside a compiled call.
"""

import contextlib
import marshal
import mmap
import os
import struct
import time
from typing import NamedTuple

import numpy as np

from bench.problems.amounts.numbers import IntArray
from bench.registry.guarantee import Guarantee, parse_guarantee

Point = tuple[float, int]  # of a trace: the seconds, and the value then reached
Records = dict[str, int | float]

MOST_RECORD_BYTES = 8192
MOST_POINTS = 2048

# The file starts with these numbers, as doubles. The records follow, then the trace, the guarantee and solutions.
_CLOCK, _RESIDENT, _OFF_CLOCK, _GRACE, _IS_ANYTIME, _IS_CHECKING = range(6)
_HAS_RECORDS, _POINTS, _GUARANTEE_BYTES, _BEST_AT = range(6, 10)
_POINT = struct.Struct("dq")
_RECORDS_AT = 128
_TRACE_AT = _RECORDS_AT + MOST_RECORD_BYTES
_GUARANTEE_AT = _TRACE_AT + MOST_POINTS * _POINT.size  # up to here the file is mapped


class Best(NamedTuple):
    seconds: float
    value: int
    solution: IntArray


class Clock(NamedTuple):
    is_running: bool  # it stands still while the child imports or compiles
    seconds: float  # for which it has run
    resident_before: int  # the memory that is not the request's own, in bytes


class Logbook:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        if os.fstat(descriptor).st_size < _GUARANTEE_AT:
            os.pwrite(descriptor, bytes(_GUARANTEE_AT), 0)
        self._memory = mmap.mmap(descriptor, _GUARANTEE_AT)
        self._numbers = memoryview(self._memory)[:_RECORDS_AT].cast("d")
        self._end_of_best = _GUARANTEE_AT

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

    def write_guarantee(self, guarantee: Guarantee) -> None:
        """Keep the guarantee for a run that is stopped. It must come before any solution, as those lie behind it."""
        block = guarantee.text.encode()
        self._write(block, _GUARANTEE_AT, "the guarantee")
        self._numbers[_GUARANTEE_BYTES] = len(block)

    def write_best(self, best: Best, points: int) -> None:
        """The new best is the last of the trace's `points`. It is written beside the old one, which so stays whole."""
        block = marshal.dumps((best.seconds, best.value, best.solution.shape, best.solution.tobytes()))
        first_place = _GUARANTEE_AT + int(self._numbers[_GUARANTEE_BYTES])
        fits_before = first_place + len(block) <= self._numbers[_BEST_AT]
        start = first_place if fits_before or not self._numbers[_BEST_AT] else self._end_of_best
        self._write(block, start, "the best solution")
        self._numbers[_BEST_AT], self._end_of_best = start, start + len(block)
        _POINT.pack_into(self._memory, _TRACE_AT + (points - 1) * _POINT.size, best.seconds, best.value)
        self._numbers[_POINTS] = points

    def _write(self, block: bytes, start: int, content: str) -> None:
        if os.pwrite(self.descriptor, block, start) < len(block):
            raise OSError(f"the temporary folder has no space for {content}")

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
                return dict(marshal.loads(self._memory[_RECORDS_AT:_TRACE_AT]))
        return {}

    def guarantee(self) -> Guarantee | None:
        length = int(self._numbers[_GUARANTEE_BYTES])
        return parse_guarantee(os.pread(self.descriptor, length, _GUARANTEE_AT).decode()) if length else None

    def best(self) -> Best | None:
        if not (start := int(self._numbers[_BEST_AT])):
            return None
        block = os.pread(self.descriptor, os.fstat(self.descriptor).st_size - start, start)
        seconds, value, shape, content = marshal.loads(block)
        return Best(seconds, value, np.frombuffer(content, np.int64).reshape(shape))

    def trace(self) -> list[Point]:
        """It may lack the point of the best solution."""
        return list(_POINT.iter_unpack(self._memory[_TRACE_AT : _TRACE_AT + int(self._numbers[_POINTS]) * _POINT.size]))
