"""A program in any language as a solver: JSON in on standard input, and a solution out on standard output."""

import contextlib
import json
import os
import shutil
import subprocess
import threading
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from bench.clock import clock
from bench.errors import InputError, Invalid, ending, shorten
from bench.formats.jsonfile import dumps
from bench.problems.problem import Problem
from bench.registry.plugins import local

SEED = "{seed}"


@dataclass(frozen=True)
class Command:
    arguments: tuple[str, ...]
    folder: Path  # where it runs

    def __call__(self, instance: Problem) -> object:
        return self._run(instance, self.arguments)

    def _run(self, instance: Problem, arguments: tuple[str, ...]) -> object:
        with clock.paused():
            request = dumps(instance.trusted(instance.fields())).encode() + b"\n"  # in integers, as any solver sees it
            local(self.folder).mkdir(parents=True, exist_ok=True)
        pipe = subprocess.PIPE
        try:
            process = subprocess.Popen(arguments, cwd=local(self.folder), stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            hint = "A script needs a #! line that names an interpreter, and no Windows line end there"
            raise InputError(f"{arguments[0]} could not be started: {error.strerror}. {hint}") from None
        with process:
            assert process.stdin and process.stdout and process.stderr
            complaints: deque[bytes] = deque(maxlen=2)
            threading.Thread(target=_feed, args=(process.stdin, request), daemon=True).start()
            listener = threading.Thread(target=_drain, args=(os.dup(process.stderr.fileno()), complaints), daemon=True)
            listener.start()
            output = process.stdout.read()
        if process.returncode:
            listener.join(0.2)
            last_words = b"".join(complaints).decode(errors="replace").strip()[-300:]
            raise InputError(f"the command {ending(process.returncode)}: {last_words}".removesuffix(": "))
        try:
            answer = json.loads(output)
        except (ValueError, RecursionError):
            raise Invalid(f"the command's output is not JSON: {shorten(repr(output[:80])[1:])}") from None
        return answer.get("solution", answer) if isinstance(answer, dict) else answer


class SeededCommand(Command):
    def __call__(self, instance: Problem, rng: np.random.Generator) -> object:  # type: ignore[override]
        seed = str(rng.integers(2**31))
        return self._run(instance, tuple(argument.replace(SEED, seed) for argument in self.arguments))


def command(arguments: list[str], folder: Path) -> Command:
    """An argument that holds {seed} makes the solver a randomised one."""
    if any("\0" in argument for argument in arguments):
        raise InputError("command: an argument holds a null character")
    if not shutil.which(folder / arguments[0] if os.sep in arguments[0] else arguments[0]):
        raise InputError(f"command: {arguments[0]!r} is not a program that can be run")
    return (SeededCommand if any(SEED in argument for argument in arguments) else Command)(tuple(arguments), folder)


def _feed(pipe: IO[bytes], request: bytes) -> None:
    with contextlib.suppress(OSError, ValueError), pipe:  # a program need not read its input
        pipe.write(request)


def _drain(descriptor: int, kept: deque[bytes]) -> None:
    with open(descriptor, "rb", buffering=0) as pipe:
        kept.extend(iter(lambda: pipe.read(65536), b""))
