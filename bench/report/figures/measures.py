"""What the figures of solution quality draw: ratios where the optima are known, and else gaps to the best known."""

from typing import NamedTuple

import pandas as pd

from bench.experiment.analysis.summary import unbounded
from bench.model.loss import relative_loss
from bench.report.document import words


class Measure(NamedTuple):
    """A number that a figure draws for each run."""

    column: str  # in the table that `with_drawn_ends` returns
    name: str  # in a caption
    axis: str
    ideal: int  # its value for an optimal or a best known solution
    caveat: str  # sentences for a caption, with a leading space, or ""

    def text(self, value: float) -> str:
        """Format a mean of this measure."""
        return words.ratio(value) if self.column == "ratio" else words.percent_gap(value).text

    def losses(self, means: pd.DataFrame) -> pd.DataFrame:
        """Convert ratios or percent gaps to relative losses, which run from 0 to 1 in both senses of optimisation."""
        losses: pd.DataFrame = relative_loss(means - 1 if self.column == "ratio" else means.clip(lower=0) / 100, 1)
        return losses


def measure_of(runs: pd.DataFrame, *, for_means: bool = False) -> Measure:
    """Choose what to draw for one problem's runs. With `for_means` it is never an absolute gap.

    If an optimum is open and there is a best known value to measure against, it is the percent gap.
    """
    answered = runs[["proof", "percent_gap", "best_known_from"]][runs["value"].notna()]
    is_open, has_gap = answered["proof"] == "", answered["percent_gap"].notna()
    if (is_open & has_gap).any():
        reference = "best found" if (answered.loc[has_gap, "best_known_from"] == "run").all() else "best known"
        caveat = "" if has_gap.all() else " Runs without a best known value are excluded."
        return Measure("percent_gap", "percent gap", f"gap to the {reference} (%)", 0, caveat)
    caveat = " Where the optimum is not proven, the less favourable end of the range is drawn." if is_open.any() else ""
    if is_open.any() and (unbounded(runs) & runs["value"].notna()).any():
        caveat += " Runs that have neither a bound nor a best known value are excluded."
    if not for_means and (runs["measure"] == "gap").any():
        return Measure("gap", "gap", "gap to the optimum", 0, caveat)
    return Measure("ratio", "ratio", "ratio" if runs["may_be_negative"].any() else "value / optimum", 1, caveat)


def with_drawn_ends(runs: pd.DataFrame) -> pd.DataFrame:
    """Add the columns `ratio` and `gap`, with the less favourable end of each range if the optimum has a bound."""
    ratios, has_no_bound = runs["ratio_lower"].where(runs["maximise"], runs["ratio_upper"]), unbounded(runs)
    return runs.assign(ratio=ratios.mask(has_no_bound), gap=runs["gap_upper"].mask(has_no_bound))
