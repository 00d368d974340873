"""A suite's published values: finding each instance's, and checking that they can be about it."""

import glob
import os
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from bench.errors import InputError, warn
from bench.experiment.plan.config import OptimaTable, Suite
from bench.formats import files
from bench.formats.optima.checking import Subject, checked, require_decimals
from bench.formats.optima.columns import Named
from bench.formats.optima.listing import Listed, read_optima
from bench.formats.optima.matching import Matcher
from bench.model.amounts.published import INFEASIBLE, Published
from bench.model.description import stated_sign
from bench.model.known import problem_named
from bench.model.problem import Problem

_MOST_NAMED = 10  # instances without a published value


def optima_files(suite: Suite, folder: Path, instance_files: Sequence[Path] = ()) -> list[Path]:
    """The files that `optima` names. A pattern that matches none from the config is tried beside the instances."""
    if suite.optima is None:
        return []
    pattern = os.path.expanduser(_table_of(suite).file)
    if (folder / pattern).exists() or glob.escape(pattern) == pattern:
        return [folder / pattern]
    homes = dict.fromkeys(file.parent for file in instance_files)
    return files.globbed(pattern, folder) or [table for home in homes for table in files.globbed(pattern, home)]


def _table_of(suite: Suite) -> OptimaTable:
    return suite.optima if isinstance(suite.optima, OptimaTable) else OptimaTable(file=suite.optima or "")


def _is_placeholder(row: Listed, instance: Problem) -> bool:
    """Whether a 0 in a table stands for an unknown value. A plugin's problem may well have the value 0."""
    best, problem = row.figures.best, type(instance)
    is_zero = row.solution is None and best is not None and best != INFEASIBLE and Decimal(best) == 0
    return (
        is_zero
        and problem.__module__.startswith("bench.")
        and (problem.__module__.startswith("bench.classics") or not row.figures.proven)
    )


class PublishedValues:
    """Give each of a suite's instances to `take`, and then call `conclude`."""

    def __init__(self, suite: Suite, folder: Path, instance_files: Sequence[Path] = ()) -> None:
        problem, given = problem_named(suite.problem), _table_of(suite)
        tables = optima_files(suite, folder, instance_files)
        if suite.optima is not None and not tables:
            raise InputError(f"optima: no file matches {folder / given.file}")
        named, signed = Named(given.name, given.best, given.bound, given.proven), stated_sign(problem)
        listed = {table: read_optima(table, named, maximise=problem.maximise, signed=signed) for table in tables}
        self.matcher = Matcher(listed, instance_files)
        self._source = str(tables[0]) if len(tables) == 1 else given.file
        self._unlisted: list[str] = []
        self._count = 0
        self._without_solutions: list[tuple[Subject, Published]] = []

    def take(self, subject: Subject, row: Listed | None, own: Published | None = None) -> Published | None:
        """The checked figures of an instance: those of its row, or else those that its `own` file gives."""
        self._count += 1
        if row is not None and _is_placeholder(row, subject.instance):
            row = None
        if (figures := own if row is None else row.figures) is None:
            self._unlisted.append(subject.label)
            return None
        solution = None if row is None else row.solution
        if solution is None and subject.instance.units.rounding:
            self._without_solutions.append((subject, figures))
        return checked(subject, figures, solution)

    def conclude(self) -> None:
        """Check what only the values together can show, and name the instances that have none."""
        require_decimals(self._without_solutions)
        if self._source and self._unlisted:
            some = ", ".join(self._unlisted[:_MOST_NAMED]) + (" and others" if self._unlisted[_MOST_NAMED:] else "")
            warn(f"{self._source} has no optimum for {len(self._unlisted)} of {self._count} instances: {some}")
