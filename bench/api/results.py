"""`bench.load`, and the class of the results that it and `bench.run` return."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from bench.experiment.results import loaded

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(loaded.StoredResults):
    """The results of an experiment, with its figures.

    The report's code is imported only when a figure is needed, since seaborn is slow to load.
    """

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
