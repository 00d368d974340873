"""The section on a parameter sweep: a solver's mean ratio or gap at each setting of its parameters."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from bench.experiment.analysis.comparisons.sweeps import Sweep
from bench.experiment.analysis.coverage import coverage_by
from bench.experiment.analysis.summary import measured, summarise
from bench.report.document.blocks import Chart, Section, file_name
from bench.report.document.style import SolverStyles, new_figure, new_panels
from bench.report.figures import grids
from bench.report.figures.measures import Measure, measure_of, with_drawn_ends
from bench.report.figures.quality import mean_over_instances
from bench.report.parts.tables import summary_table


def section(sweep: Sweep, runs: pd.DataFrame, styles: SolverStyles) -> Iterator[Section]:
    """Yield the section with a sweep's chart and table, or nothing if none of its runs has a ratio."""
    sweep_runs = sweep.sample(runs)
    measure = measure_of(sweep_runs, for_means=True)
    means = mean_over_instances(with_drawn_ends(measured(sweep_runs)), ["solver"], measure.column).dropna()
    if means.empty:
        return
    points = pd.DataFrame.from_dict(sweep.points, orient="index", dtype=object)
    points, name = points.map(str), file_name(sweep.problem, sweep.name, "sweep")
    caption = (
        f"The mean {measure.name} of each setting on all instances. No instances are held out, so the best mean is "
        "optimistic."
    )
    if len(points.columns) == 2:
        caption += " Darker cells are further from optimal."
    elif len(points.columns) > 2:
        caption += " A panel's line is the mean over the other parameters."
    caption += measure.caveat + grids.caveat_on_failures(sweep_runs, is_map=len(points.columns) == 2)
    coverage = pd.Series(coverage_by(measured(sweep_runs), "solver"), dtype=object)
    settings = summarise(sweep_runs, ["problem", "kind", "solver", "role"])
    table = summary_table(f"{name}-settings", "The results of each setting on all instances.", settings, ["solver"])
    chart = Chart(name, "", caption, partial(_draw, points, means, coverage, measure, styles.colour(sweep.name)))
    yield Section(f"Parameter sweep: {sweep.name}", [chart, Section("Results by setting", [table], folded=True)])


def _draw(points: pd.DataFrame, means: pd.Series, coverage: pd.Series, measure: Measure, colour: object) -> Figure:
    """Draw a heat map for two parameters, and otherwise a panel for each parameter.

    `points` has a row for each setting, with its parameters as text. `means` and `coverage` have the same labels.
    """
    ratios, values = means.reindex(points.index), {key: list(points[key].unique()) for key in points.columns}
    if len(values) == 2:
        down, across = sorted(values, key=lambda key: len(values[key]))
        table = ratios.groupby([points[down], points[across]]).mean().unstack().loc[values[down], values[across]]
        counts = pd.Series(coverage.reindex(points.index).to_numpy(), pd.MultiIndex.from_frame(points[[down, across]]))
        counts_table = counts[~counts.index.duplicated()].unstack().reindex_like(table)
        figure, distances = new_figure(0.9 + 0.36 * len(table)), measure.losses(table)
        grids.heat_map(
            figure.subplots(), measure, table, counts_table, distances, distances.max().max(), distances.min().min()
        )
        return figure
    figure, axes = new_panels(len(values), row_height=2.3, margin=0.3)
    for ax, key in zip(axes, values):
        ax.plot(points[key].map(values[key].index), ratios, "o", color=colour, alpha=0.6)
        ax.plot(ratios.groupby(points[key]).mean()[values[key]].to_numpy(), color=colour)
        for label, counted in zip(map(str, coverage.index), coverage):
            if counted.is_partial and label in means.index:
                place = values[key].index(points[key][label]), means[label]
                ax.annotate(str(counted), place, xytext=(5, 3), textcoords="offset points", size=7)
        grids.category_axis(ax, key, values[key], measure)
    return figure
