"""Finding the published values of a suite's instances, and checking that they can belong to them."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path

from bench.errors import InputError, warn
from bench.experiment.plan.config import OptimaTable, Suite
from bench.formats import files
from bench.formats.optima.checking import LabelledInstance, checked, require_decimals
from bench.formats.optima.columns import ColumnChoices
from bench.formats.optima.listing import PublishedRow, read_optima
from bench.formats.optima.matching import Matcher
from bench.model.amounts.published import Published
from bench.model.description import stated_sign
from bench.model.known import problem_named

_MOST_NAMED = 10  # instances in one warning


def optima_files(suite: Suite, folder: Path, instance_files: Sequence[Path] = ()) -> list[Path]:
    """Return the files that a suite's `optima` names, relative to the config's `folder`.

    A pattern that matches nothing there is tried in the folders of the instances.
    """
    if suite.optima is None:
        return []
    pattern = os.path.expanduser(_table_of(suite).file)
    if (folder / pattern).exists() or glob.escape(pattern) == pattern:
        return [folder / pattern]
    homes = dict.fromkeys(file.parent for file in instance_files)
    return files.globbed(pattern, folder) or [table for home in homes for table in files.globbed(pattern, home)]


def _table_of(suite: Suite) -> OptimaTable:
    return suite.optima if isinstance(suite.optima, OptimaTable) else OptimaTable(file=suite.optima or "")


class PublishedValues:
    """The published values of one suite. Call `take` for each of its instances, and then `conclude`."""

    def __init__(self, suite: Suite, folder: Path, instance_files: Sequence[Path] = ()) -> None:
        problem, given = problem_named(suite.problem), _table_of(suite)
        tables = optima_files(suite, folder, instance_files)
        if suite.optima is not None and not tables:
            raise InputError(f"optima: no file matches {folder / given.file}")
        named, signed = ColumnChoices(given.name, given.best, given.bound, given.proven), stated_sign(problem)
        listed = {table: read_optima(table, named, maximise=problem.maximise, signed=signed) for table in tables}
        self.matcher = Matcher(listed, instance_files)
        self._source = str(tables[0]) if len(tables) == 1 else given.file
        self._unlisted: list[str] = []
        self._with_zero: list[str] = []
        self._count = 0
        self._without_solutions: list[tuple[LabelledInstance, Published]] = []

    def take(
        self, subject: LabelledInstance, row: PublishedRow | None, own: Published | None = None
    ) -> Published | None:
        """Return an instance's checked values: those of its `row`, or else those that its `own` file states.

        Tables use 0 for an unknown value, so a 0 counts only if its own row marks it as proven. `conclude` warns of the
        other zeros.
        """
        self._count += 1
        if row is not None and row.may_be_placeholder:
            self._with_zero.append(subject.label)
            row = None
        if (figures := own if row is None else row.figures) is None:
            self._unlisted.append(subject.label)
            return None
        solution = None if row is None else row.solution
        if solution is None and subject.instance.units.rounding:
            self._without_solutions.append((subject, figures))
        return checked(subject, figures, solution)

    def conclude(self) -> None:
        """Check what only all the values together can show, and warn of the instances that have no value."""
        require_decimals(self._without_solutions)
        if self._with_zero:
            warn(
                f"{self._source} has the value 0 for {some_of(self._with_zero)}, which is taken to mean unknown. "
                "If 0 is the optimum, add a column named proven that says true in that row"
            )
        if self._source and self._unlisted:
            count = f"{len(self._unlisted)} of {self._count}"
            warn(f"{self._source} has no optimum for {count} instances: {some_of(self._unlisted)}")


def some_of(labels: list[str]) -> str:
    """List the first few of some instances, for a warning."""
    return ", ".join(labels[:_MOST_NAMED]) + (" and others" if labels[_MOST_NAMED:] else "")
