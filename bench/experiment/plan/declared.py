"""Turning a config's `[[solver]]` table into a solver: a program, a folder of solutions, or reported values."""

import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench.errors import InputError, located
from bench.execution.calls.command import command
from bench.execution.calls.placeholders import NAME, placeholders_in
from bench.execution.calls.solution_files import SolutionFiles
from bench.experiment.plan.config import ConfigSource, SolverTable
from bench.experiment.plan.reported import ReportedValues
from bench.formats.optima.reported import read_reported
from bench.formats.solutions import SolutionFormat
from bench.model.description import stated_sign
from bench.model.known import problem_named
from bench.model.registry.entries import Solver
from bench.model.registry.plugins import module_name


def parser_file(given: SolverTable, folder: Path) -> Path | None:
    """Return the Python file that a table's `parse` names, or None if it has none. It is loaded as a plugin."""
    return None if given.parse is None else folder / os.path.expanduser(given.parse.rpartition(":")[0])


def declared_solver(given: SolverTable, source: ConfigSource) -> Solver:
    """Return the solver that a table declares. Raises InputError on any mistake in it."""
    problem, folder = problem_named(given.problem), source.folder
    output = SolutionFormat(given.pattern, _parser(given, folder), given.count_from)
    output.require_usable(problem)
    function: Callable[..., Any]
    if given.command is not None:
        with located("command"):
            function = command(given.command, folder, anytime=given.anytime, output=output)
    elif given.solutions is not None:
        with located("solutions"):
            _require_path_of_solutions(given.solutions, folder)
        function = SolutionFiles(given.solutions, folder, output)
    else:
        assert given.values is not None
        file = folder / os.path.expanduser(given.values.file)
        rows = read_reported(file, given.values.name, given.values.column, signed=stated_sign(problem))
        function = ReportedValues(file, tuple(rows))
    entry = Solver(problem.problem, given.name, function, source.place, 0, given.ratio, given.additive)
    _ = entry.fixed_guarantee  # raises InputError for a ratio on the wrong side of 1
    return entry


def _parser(given: SolverTable, folder: Path) -> Callable[..., object] | None:
    if given.parse is None or (file := parser_file(given, folder)) is None:
        return None
    name = given.parse.rpartition(":")[2]
    function: Callable[..., object] | None = getattr(sys.modules[module_name(file.resolve())], name, None)
    if not callable(function):
        raise InputError(f"parse: {file.name} has no function {name}")
    try:
        inspect.signature(function).bind("text", "instance")
    except TypeError:
        raise InputError(f"parse: {name} must take two arguments, the text and the instance") from None
    return function


def _require_path_of_solutions(path: str, folder: Path) -> None:
    if not placeholders_in([path], [NAME]):
        raise InputError(f'it must name a file for each instance, as in "solutions/{NAME}.sol"')
    fixed = folder / os.path.dirname(os.path.expanduser(path.partition(NAME)[0]))
    if not fixed.exists() and not any(parent.is_file() for parent in fixed.parents):  # which may be an archive
        raise InputError(f"there is no folder {fixed}")
