"""A running external program: its input, its output, and how it is stopped."""

import contextlib
import os
import queue
import select
import signal
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

import psutil

from bench.errors import InputError, end_of, ending
from bench.execution.calls.budget import Budget

_AFTER_SIGTERM = 1.0  # seconds for which an anytime command's output still counts
_LONGEST_WAIT = 0.05  # seconds between two readings of the clock
_CHUNK = 65536  # bytes
_PIPE_BYTES = 2**18  # so that a talkative program need not wait while a solution is checked
_MOST_WAITING = 2000  # chunks that have not been checked yet; beyond that, the program must wait
_SAME_TIME = 1.02  # the factor within which the times of two pieces of output need not be told apart
_STANDARD_ERROR = 2


class Program:
    """A running command, with threads that feed its standard input and read its standard error.

    Use it in a `with` block, at the end of which all its processes are killed.
    """

    def __init__(self, arguments: Sequence[str], folder: Path, request: bytes) -> None:
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(arguments, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            hint = "A script needs a #! line that names an interpreter, and no Windows line end there"
            raise InputError(f"{arguments[0]} could not be started: {error.strerror}. {hint}") from None
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._output, self._last_output = self._process.stdout, b""
        self._terminated: list[psutil.Process] | None = None
        self._arrivals: queue.Queue[tuple[float, bytes] | None] = queue.Queue(_MOST_WAITING)
        self._reader: threading.Thread | None = None
        self._is_over = False
        self.last_arrival = 0.0  # in seconds on the budget's clock
        self._last_errors: deque[bytes] = deque(maxlen=2)
        self._listener = threading.Thread(
            target=self._listen, args=(os.dup(self._process.stderr.fileno()),), daemon=True
        )
        self._listener.start()
        with self._process.stdin:  # the thread gets its own descriptor, or two threads would close one file
            threading.Thread(target=_feed, args=(os.dup(self._process.stdin.fileno()), request), daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Kill the program, and copy the end of its output to our standard error, which a failed run's row keeps."""
        with self._process:
            self._is_over = True
            _send(signal.SIGKILL, [*(self._terminated or ()), *self._processes()])
            while self._reader is not None and self._reader.is_alive():  # it may be waiting for space in the queue
                with contextlib.suppress(queue.Empty):
                    self._arrivals.get_nowait()
                self._reader.join(0.001)
        with contextlib.suppress(OSError):
            os.write(_STANDARD_ERROR, self._last_output)

    @property
    def was_stopped(self) -> bool:
        """Whether the program has been sent SIGTERM, because it reached the time limit."""
        return self._terminated is not None

    def whole_output(self) -> bytes:
        """Wait for the program to end, and return what it printed. Raise InputError if it failed."""
        output = self._output.read()
        self._last_output = output[-_CHUNK:]
        self._require_success()
        return output

    def lines_until_the_limit(self, budget: Budget) -> Iterator[bytes]:
        """Yield the output as it arrives, in whole lines. At the time limit the program gets SIGTERM.

        The program may print solutions faster than they can be checked. So a thread takes its output and notes the
        time, which `last_arrival` gives for the piece that was last yielded.

        While the program is silent, this yields an empty string from time to time, so that the caller can look at the
        clock. The last piece may lack its line end. Raises InputError if the program fails before the limit.
        """
        import fcntl  # here, so that this module loads on Windows

        budget.use_clock(grace=_AFTER_SIGTERM)
        zero = time.perf_counter() - budget.elapsed()
        with contextlib.suppress(OSError, AttributeError):  # only Linux can
            fcntl.fcntl(self._output, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._reader = threading.Thread(target=self._read, args=(budget, zero), daemon=True)
        self._reader.start()
        unfinished = b""
        for seconds, chunk in self._in_batches():
            self.last_arrival = seconds
            self._last_output = (self._last_output + chunk)[-_CHUNK:]
            lines, line_end, unfinished = (unfinished + chunk).rpartition(b"\n")
            yield lines + line_end
        if not self.was_stopped:
            self._require_success()
        yield unfinished

    def _in_batches(self) -> Iterator[tuple[float, bytes]]:
        """Yield the output from the queue with its times. Waiting pieces that came at nearly one time are joined."""
        arrival = self._arrivals.get()
        while arrival is not None:
            batch = [arrival]
            while not (is_drained := self._arrivals.empty()):
                if (arrival := self._arrivals.get()) is None or arrival[0] > _SAME_TIME * batch[0][0]:
                    break
                batch.append(arrival)
            yield batch[-1][0], b"".join(chunk for _, chunk in batch)
            if is_drained:
                arrival = self._arrivals.get()

    def _read(self, budget: Budget, zero: float) -> None:
        """Put each piece of output into the queue with its time since `zero`, and stop the program at the limit."""
        has_ended = False
        while not has_ended and not self._is_over:
            left = budget.limit - (time.perf_counter() - zero)
            if left <= 0 and not self.was_stopped:
                self._terminated = self._processes()
                _send(signal.SIGTERM, self._terminated)
            wait = min(left, _LONGEST_WAIT) if left > 0 else _LONGEST_WAIT
            has_output, _, _ = select.select([self._output], [], [], wait)
            chunk = os.read(self._output.fileno(), _PIPE_BYTES) if has_output else b""
            has_ended = bool(has_output) and not chunk
            self._arrivals.put((time.perf_counter() - zero, chunk))
        self._arrivals.put(None)

    def _processes(self) -> list[psutil.Process]:
        """Return the program's process and all its descendants, since a script may have started the real solver."""
        with contextlib.suppress(psutil.Error):
            if self._process.poll() is None:
                own = psutil.Process(self._process.pid)
                return [own, *own.children(recursive=True)]
        return []

    def _require_success(self) -> None:
        if self._process.wait():
            self._listener.join(0.2)
            errors = end_of(b"".join(self._last_errors), 300).lstrip()
            raise InputError(f"the command {ending(self._process.returncode)}: {errors}".removesuffix(": "))

    def _listen(self, descriptor: int) -> None:
        """Copy the program's standard error to ours, and keep its end for an error message."""
        with open(descriptor, "rb", buffering=0) as pipe:
            while chunk := pipe.read(_CHUNK):
                self._last_errors.append(chunk)
                with contextlib.suppress(OSError):
                    os.write(_STANDARD_ERROR, chunk)


def _send(number: signal.Signals, processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.send_signal(number)


def _feed(descriptor: int, request: bytes) -> None:
    with contextlib.suppress(OSError), open(descriptor, "wb") as pipe:  # a program need not read its input
        pipe.write(request)
