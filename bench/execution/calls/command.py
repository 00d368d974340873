"""Use an external program as a solver: hand it an instance, and read the solutions that it prints."""

import codecs
import contextlib
import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from bench.clock import clock
from bench.errors import InputError, Invalid, shorten
from bench.execution.calls.budget import Budget, current_budget
from bench.execution.calls.placeholders import (
    FILE,
    NAME,
    SEED,
    TIME_LIMIT,
    filled_in,
    placeholders_in,
    require_no_name_in_a_script,
)
from bench.execution.calls.program import Program
from bench.formats.jsonfile import dumps
from bench.formats.solutions import SolutionFormat
from bench.model.problem import Problem, unscaled
from bench.model.registry.entries import Command
from bench.model.registry.plugins import local

_MORE_TEXT = re.compile(r"\S")
# An anytime program's output is searched again whenever more arrives, so only so much of it is kept: some characters
# for each number of a solution, and some in any case.
_KEPT_FOR_EACH_NUMBER, _KEPT_ANYWAY = 100, 50_000


@dataclass(frozen=True)
class ExternalProgram(Command):
    """A command with the placeholders that it uses, and the format in which it prints solutions."""

    placeholders: frozenset[str] = frozenset()
    output: SolutionFormat = SolutionFormat()

    def __call__(self, instance: Problem) -> object:
        """Run the program, and return its solution, or a generator of solutions if it is an anytime solver."""
        return self._run(instance, {})

    def _run(self, instance: Problem, values: dict[str, str]) -> object:
        budget = current_budget()
        assert budget is not None
        if TIME_LIMIT in self.placeholders:
            budget.use_clock()
        if self.anytime:
            return self._solutions(instance, budget, values)
        with self._started(instance, budget, values) as program:
            text = _decoded(program.whole_output())
        return self.output.from_text(text, instance) if self.output.is_custom else self._from_json(text, instance)

    @contextlib.contextmanager
    def _started(self, instance: Problem, budget: Budget, values: Mapping[str, str]) -> Iterator[Program]:
        """Prepare the program's input off the clock, and run the program for the duration of the block."""
        with contextlib.ExitStack() as stack:
            with clock.paused():
                request = dumps(unscaled(instance) if self.output.is_scaled else instance).encode() + b"\n"
                origin = budget.origin
                values = {**values, TIME_LIMIT: f"{budget.seconds:.10g}", NAME: origin.name}
                if FILE in self.placeholders:
                    file = Path(stack.enter_context(tempfile.TemporaryDirectory()), origin.file_name or "instance.json")
                    file.write_bytes(request if origin.content is None else origin.content)
                    values[FILE] = str(file)
                require_no_name_in_a_script(self.arguments, values)
                local(self.folder).mkdir(parents=True, exist_ok=True)
            arguments = [filled_in(argument, values) for argument in self.arguments]
            try:
                yield stack.enter_context(Program(arguments, local(self.folder), request))
            except InputError as error:
                if FILE in self.placeholders and origin.content is None:
                    raise InputError(f"{error}. Its {FILE} was JSON, as the instance has no file of its own") from None
                raise

    def _solutions(self, instance: Problem, budget: Budget, values: Mapping[str, str]) -> Iterator[object]:
        """Yield each solution that the program prints, and None from time to time while it is silent."""
        with self._started(instance, budget, values) as program:
            read = self._on_each_line if self.output.pattern is None else self._in_each_match
            for solution in read(program, budget, instance):
                budget.set_back_to(program.last_arrival)
                yield solution
            budget.set_back_to(program.last_arrival)

    def _on_each_line(self, program: Program, budget: Budget, instance: Problem) -> Iterator[object]:
        read = self.output.from_text if self.output.is_custom else self._from_json
        for lines in map(_decoded, program.lines_until_the_limit(budget)):
            yield None
            *whole, unfinished = lines.split("\n")
            yield from (read(line, instance) for line in whole if line.strip())
            if unfinished.strip() and not program.was_stopped:
                yield read(unfinished, instance)
            elif unfinished.strip():  # SIGTERM may have cut the line short, so that reading it fails in any way
                with contextlib.suppress(Exception):
                    instance.value(solution := read(unfinished, instance))
                    yield solution

    def _in_each_match(self, program: Program, budget: Budget, instance: Problem) -> Iterator[object]:
        """Yield the solution in each match of the pattern, as soon as it is complete.

        A solution may take several lines, which need not arrive together. So while nothing follows a match, it counts
        only if the checker accepts it.
        """
        text, has_matched, accepted = "", False, None
        kept = _KEPT_ANYWAY + _KEPT_FOR_EACH_NUMBER * math.prod(instance._solution_shape() or [instance.size])
        for lines in map(_decoded, program.lines_until_the_limit(budget)):
            yield None
            text, done = text[-kept:] + lines, 0
            for match in self.output.expression.finditer(text) if lines else ():
                has_matched, numbers = True, match[1] or ""
                if _MORE_TEXT.search(text, match.end()):
                    done = match.end()
                    if numbers != accepted:
                        yield self.output.from_numbers(numbers, instance)
                elif numbers != accepted and (solution := self._if_valid(numbers, instance)) is not None:
                    accepted = numbers
                    yield solution
            text = text[done:]
        if (last := self.output.expression.search(text)) and last[1] != accepted:
            is_a_whole_line = "\n" not in last[0] and text.endswith("\n")
            if is_a_whole_line or not program.was_stopped:  # otherwise SIGTERM may have cut it short
                yield self.output.from_numbers(last[1] or "", instance)
        elif not has_matched and (text.strip() or not program.was_stopped):
            raise self.output.no_match(text)

    def _if_valid(self, numbers: str, instance: Problem) -> object:
        try:
            solution = self.output.from_numbers(numbers, instance)
            instance.value(solution)
        except Invalid:
            return None
        return solution

    def _from_json(self, text: str, instance: Problem) -> object:
        try:
            answer = json.loads(text, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError):
            raise Invalid(
                f"the command's output is not JSON: {shorten(repr(text[:1000]))}. For other text, give a pattern"
            ) from None
        return self.output.from_lists(answer.get("solution", answer) if isinstance(answer, dict) else answer, instance)


class _SeededProgram(ExternalProgram):
    """A command with {seed} among its arguments. It takes `rng`, and so counts as randomised."""

    def __call__(self, instance: Problem, rng: np.random.Generator) -> object:  # type: ignore[override]
        return self._run(instance, {SEED: str(rng.integers(2**31))})


def command(
    arguments: list[str], folder: Path, *, anytime: bool = False, output: SolutionFormat = SolutionFormat()
) -> ExternalProgram:
    """Return a solver function that runs a program in `folder`. It is randomised if an argument contains {seed}.

    Raises InputError if there is no such program, or if a placeholder is unknown.
    """
    if any("\0" in argument for argument in arguments):
        raise InputError("an argument holds a null character")
    placeholders = frozenset(placeholders_in(arguments, (FILE, NAME, SEED, TIME_LIMIT)))
    if not shutil.which(folder / arguments[0] if os.sep in arguments[0] else arguments[0]):
        raise InputError(f"{arguments[0]!r} is not a program that can be run")
    kind = _SeededProgram if SEED in placeholders else ExternalProgram
    # Without the original file, a program sees the integers that any solver sees, and answers in those.
    return kind(tuple(arguments), folder, anytime, placeholders, replace(output, is_scaled=FILE not in placeholders))


def _decoded(output: bytes) -> str:
    return output.removeprefix(codecs.BOM_UTF8).decode(errors="replace").replace("\r\n", "\n")
