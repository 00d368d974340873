"""Run an external program as a solver. It reads an instance as JSON, and writes solutions to standard output."""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil

from bench.clock import clock
from bench.errors import InputError, Invalid, end_of, ending, shorten
from bench.execution.calls.budget import Budget, current_budget
from bench.formats.jsonfile import dumps
from bench.model.amounts.units import Units
from bench.model.problem import Problem
from bench.model.registry.entries import Command
from bench.model.registry.plugins import local

SEED, TIME_LIMIT = "{seed}", "{time_limit}"
_AFTER_SIGTERM = 1.0  # seconds for which an anytime command's output still counts
_LONGEST_WAIT = 0.05  # seconds between two readings of the clock
_CHUNK = 65536  # bytes
_STANDARD_ERROR = 2


class _PlainCommand(Command):
    """A command that takes no seed."""

    def __call__(self, instance: Problem) -> object:
        return self._run(instance, self.arguments)

    def _run(self, instance: Problem, arguments: tuple[str, ...]) -> object:
        budget = current_budget()
        assert budget is not None
        if any(TIME_LIMIT in argument for argument in arguments):
            budget.use_clock()
            arguments = tuple(argument.replace(TIME_LIMIT, f"{budget.seconds:.10g}") for argument in arguments)
        with clock.paused():
            in_integers = instance.trusted(instance.fields(), Units())  # as any solver sees it
            request = dumps(in_integers).encode() + b"\n"
            local(self.folder).mkdir(parents=True, exist_ok=True)
        program = _Program(arguments, local(self.folder), request)
        return program.solutions(budget) if self.anytime else program.solution()


class _SeededCommand(_PlainCommand):
    """A command with {seed} among its arguments. It takes `rng`, and so counts as randomised."""

    def __call__(self, instance: Problem, rng: np.random.Generator) -> object:  # type: ignore[override]
        seed = str(rng.integers(2**31))
        return self._run(instance, tuple(argument.replace(SEED, seed) for argument in self.arguments))


def command(arguments: list[str], folder: Path, *, anytime: bool = False) -> Callable[..., object]:
    """Return a solver function that runs a program in `folder`. Raise InputError if there is no such program.

    The solver is randomised if an argument contains {seed}.
    """
    if any("\0" in argument for argument in arguments):
        raise InputError("command: an argument holds a null character")
    if not shutil.which(folder / arguments[0] if os.sep in arguments[0] else arguments[0]):
        raise InputError(f"command: {arguments[0]!r} is not a program that can be run")
    kind = _SeededCommand if any(SEED in argument for argument in arguments) else _PlainCommand
    return kind(tuple(arguments), folder, anytime)


class _Program:
    """A running command, with threads that feed its standard input and read its standard error."""

    def __init__(self, arguments: tuple[str, ...], folder: Path, request: bytes) -> None:
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(arguments, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            hint = "A script needs a #! line that names an interpreter, and no Windows line end there"
            raise InputError(f"{arguments[0]} could not be started: {error.strerror}. {hint}") from None
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._output = self._process.stdout
        self._last_errors: deque[bytes] = deque(maxlen=2)
        self._listener = threading.Thread(
            target=self._listen, args=(os.dup(self._process.stderr.fileno()),), daemon=True
        )
        self._listener.start()
        with self._process.stdin:  # the thread gets its own descriptor, or two threads would close one file
            threading.Thread(target=_feed, args=(os.dup(self._process.stdin.fileno()), request), daemon=True).start()

    def solution(self) -> object:
        """Wait for the program to end, and return the one solution that it printed."""
        with self._process:
            output = self._output.read()
        self._require_success()
        return _parsed(output)

    def solutions(self, budget: Budget) -> Iterator[object]:
        """Yield the solution on each line of the program's output. At the time limit the program gets SIGTERM.

        While the program is silent this yields None from time to time, so that the caller can look at the clock.
        """
        budget.use_clock(grace=_AFTER_SIGTERM)
        budget.waits_for_checks = False
        terminated: list[psutil.Process] | None = None
        unfinished = b""  # a line that has not ended yet
        try:
            while True:
                left = budget.limit - budget.elapsed()
                if left <= 0 and terminated is None:
                    terminated = self._processes()
                    _send(signal.SIGTERM, terminated)
                wait = min(left, _LONGEST_WAIT) if left > 0 else _LONGEST_WAIT
                has_output, _, _ = select.select([self._output], [], [], wait)
                if not has_output:
                    yield None
                    continue
                if not (chunk := os.read(self._output.fileno(), _CHUNK)):
                    break
                *lines, unfinished = (unfinished + chunk).split(b"\n")
                yield from (_parsed(line) for line in lines if line.strip())
            if terminated is None:
                self._process.wait()
                self._require_success()
            if unfinished.strip():
                excused = () if terminated is None else (Invalid,)  # SIGTERM may cut the last line short
                with contextlib.suppress(*excused):
                    yield _parsed(unfinished)
        finally:
            with self._process:
                _send(signal.SIGKILL, [*(terminated or ()), *self._processes()])

    def _processes(self) -> list[psutil.Process]:
        """Return the program's process and all its descendants, since a script may have started the real solver."""
        with contextlib.suppress(psutil.Error):
            if self._process.poll() is None:
                own = psutil.Process(self._process.pid)
                return [own, *own.children(recursive=True)]
        return []

    def _require_success(self) -> None:
        if self._process.returncode:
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


def _parsed(output: bytes) -> object:
    try:
        answer = json.loads(output)
    except (ValueError, RecursionError):
        raise Invalid(f"the command's output is not JSON: {shorten(repr(output[:_CHUNK])[1:])}") from None
    return answer.get("solution", answer) if isinstance(answer, dict) else answer


def _feed(descriptor: int, request: bytes) -> None:
    with contextlib.suppress(OSError), open(descriptor, "wb") as pipe:  # a program need not read its input
        pipe.write(request)
