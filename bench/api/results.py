"""`bench.load`, and the class of the results that it and `bench.run` return."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from bench.experiment.analysis.by_instance import BY_INSTANCE_COLUMNS, by_instance
from bench.experiment.analysis.comparisons.pairwise import pairwise
from bench.experiment.analysis.gaps import gaps
from bench.experiment.results import loaded

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(loaded.StoredResults):
    """The results of an experiment, with its further tables, its findings and its figures.

    The report's code is imported only when a figure is needed, since seaborn is slow to load.
    """

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """The table of gaps.csv: each solver's mean percent gap on each group of instances."""
        return gaps(self.working.for_gaps)

    @cached_property
    def by_instance(self) -> pd.DataFrame:
        """The table of by_instance.csv: each solver's results on each instance."""
        table = by_instance(self.working.runs)[list(BY_INSTANCE_COLUMNS)]
        return table.astype({"mean": "float64", "best": self.runs["value"].dtype})

    @cached_property
    def pairwise(self) -> pd.DataFrame:
        """The report's comparison of each pair of solvers, with wins, ties, losses and the p-value."""
        return pairwise(self.working.shown.runs, self.meta.get("synonyms", {}))

    @cached_property
    def findings(self) -> list[str]:
        """A sentence for each result that makes `bench run` exit with 1, such as a missed requirement."""
        from bench.report.parts.verdicts import findings

        return findings(self)

    @cached_property
    def figures(self) -> Mapping[str, "Figure"]:
        """The report's figures by name. Each is drawn when it is asked for."""
        from bench.report.notebook import Figures

        return Figures(self)

    def _repr_html_(self) -> str:
        from bench.report.notebook import summary_html

        return summary_html(self)


def load(folder: str | os.PathLike[str]) -> Results:
    """Load the results in a run's folder, for the config as it was last run."""
    return Results(**vars(loaded.load(folder)))
