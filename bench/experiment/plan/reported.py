"""The values that another paper reports, which we show beside our own but cannot check."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bench.errors import Skip
from bench.experiment.plan.instances import SuiteInstance
from bench.formats.optima.listing import PublishedRow
from bench.formats.optima.matching import Matcher
from bench.model.problem import Problem


@dataclass(frozen=True)
class ReportedValues:
    """A column of another paper's table. It stands in the catalog as a solver, so that a suite can name it as one."""

    file: Path
    rows: tuple[PublishedRow, ...]

    def __call__(self, instance: Problem) -> object:
        """Raise Skip, as there is nothing to run."""
        raise Skip("its values are only reported, so they appear only in an experiment")

    def rows_of(self, instances: Sequence[SuiteInstance]) -> list[PublishedRow | None]:
        """Return the table's row for each of a suite's instances, or None where it has none.

        Names are matched as those of published values are.
        """
        matcher = Matcher({self.file: self.rows}, list(dict.fromkeys(each.file for each in instances if each.file)))
        return [
            matcher.row_of_file(each.file, each.block, is_only_block=each.own_file is not None)
            if each.file
            else matcher.row_named([each.label, each.name])
            for each in instances
        ]
