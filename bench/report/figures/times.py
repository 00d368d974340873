"""The chart of running time against size, and the table of fitted exponents."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from bench.experiment.analysis.coverage import coverage_by
from bench.experiment.analysis.growth import exponent, median_times
from bench.report.document import words
from bench.report.document.blocks import Cell, Chart, Section, Table
from bench.report.document.style import SolverStyles, labels, log_scale, new_figure

_MOST_PANELS = 3


def time_blocks(
    problem: str, rows: pd.DataFrame, styles: SolverStyles, stated: Mapping[str, float | None]
) -> Iterator[Chart | Section]:
    """Yield the chart and the table for one problem, or nothing if no family has several sizes.

    `stated` maps each solver to the exponent that it declares, or to None.
    """
    curves: dict[str, dict[str, pd.Series]] = {}
    for (family, solver), times in median_times(rows).groupby(["family", "solver"]):
        if len(times) > 1:
            curves.setdefault(str(family), {})[str(solver)] = times.droplevel(["family", "solver"])
    if not curves:
        return
    widest = sorted(curves, key=lambda family: -max(times.index.max() for times in curves[family].values()))
    adversarial = set(rows.loc[rows["kind"] == "adversarial", "family"])
    drawn = sorted(widest, key=adversarial.__contains__)[:_MOST_PANELS]
    yield Chart(
        f"{problem}-time",
        "Running time by size",
        "Median running time against size, on logarithmic axes, so that a slope is the exponent of the time's growth. "
        "Where there are enough sizes, the legend gives each solver's slope over the larger sizes, and the exponent "
        "that it states, if any. Constant overhead lowers the slope.",
        partial(_draw, {family: curves[family] for family in drawn}, rows, styles, stated),
    )
    coverage = coverage_by(rows, "family", "solver")
    fitted = [
        {
            "family": Cell(family),
            "solver": Cell(solver + words.partial_runs(coverage[family, solver])),
            "largest size": words.number(times.index.max()),
            "time at that size": words.seconds(times.iloc[-1]),
            "fitted exponent": Cell(f"{slope:.2f}", slope),
            "stated exponent": words.MISSING if (power := stated.get(solver)) is None else Cell(f"{power:g}", power),
        }
        for family in widest
        for solver in styles.among(curves[family])
        if not math.isnan(slope := exponent(times := curves[family][solver]))
    ]
    if fitted:
        caption = (
            "The exponent of a power law for time against size, fitted to the larger half of the sizes. Logarithmic "
            "factors are ignored."
        )
        yield Section("Exponents", [Table.from_dicts(f"{problem}-exponents", caption, fitted)], folded=True)


def _draw(
    curves: dict[str, dict[str, pd.Series]],
    rows: pd.DataFrame,
    styles: SolverStyles,
    stated: Mapping[str, float | None],
) -> Figure:
    """Draw a panel for each family. `curves` maps a family, and then a solver, to the median times by size."""
    heights = [max(2.6, 0.7 + 0.2 * len(styles.drawn(own))) for own in curves.values()]
    figure, titles = new_figure(sum(heights)), labels(curves)
    axes = figure.subplots(len(curves), squeeze=False, height_ratios=heights)[:, 0]
    for ax, (family, own) in zip(axes, curves.items()):
        notes = {}
        for solver in styles.drawn(own):
            styles.plot(ax, solver, own[solver])
            slope, power = exponent(own[solver]), stated.get(solver)
            notes[solver] = "" if math.isnan(slope) else f": {slope:.2f}" + (f" (stated {power:g})" if power else "")
        together = pd.concat(own.values())
        log_scale(ax.xaxis, together.index.min(), together.index.max())
        log_scale(ax.yaxis, together.min(), together.max(), seconds=True)
        ax.set(title=titles[family], xlabel="size", ylabel="median time")
        own_styles = styles.covering(rows[rows["family"] == family])
        own_styles.annotated_legend(ax, notes, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
