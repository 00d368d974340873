"""Figures of solution quality: the distribution of ratios, and their means by size and by family.

The functions take the runs of one problem's solvers, with the columns that `measured` adds.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bench.experiment.analysis.coverage import coverage_by
from bench.report.document.blocks import Chart
from bench.report.document.style import INK, WIDTH, SolverStyles, labels, log_scale, new_figure
from bench.report.figures.grids import caveat_on_failures, heat_map
from bench.report.figures.measures import Measure, measure_of, with_drawn_ends

KINDS = {"random": "random families", "file": "files", "adversarial": "adversarial families"}
_MOST_PANELS = 8
_MOST_FAMILIES = 24  # in the heat map
_LETTER = 0.085  # the width of a character, in inches
_MOST_POINTS = 150  # for one solver in one panel


def quality_charts(problem: str, rows: pd.DataFrame, styles: SolverStyles) -> Iterator[Chart]:
    """Yield the charts of the distribution of the solvers' ratios or gaps, and of their means by size and by family."""
    measure = measure_of(rows)
    answers = with_drawn_ends(rows).dropna(subset=measure.column)
    if answers.empty:
        return
    if np.isinf(answers["percent_gap" if measure.column == "percent_gap" else "ratio"]).any():
        measure = measure._replace(
            caveat=f"{measure.caveat} ∞ marks an infinite figure, which an optimum of 0 can cause."
        )
    guarantees = (
        " A black bar marks the solver's guarantee, if it has one on every instance, and two thin bars mark the range "
        "of a guarantee that depends on the instance."
    )
    yield Chart(
        f"{problem}-spread",
        f"Distribution of {measure.name}s",
        f"The distribution of each solver's {measure.name}. Each dot is a run; if there are many, a sample that "
        "includes both extremes is drawn. The diamond is the mean over instances."
        f"{'' if measure.column == 'percent_gap' else guarantees}{measure.caveat}{caveat_on_failures(rows)}",
        partial(_spread, answers, measure, styles.covering(rows)),
    )
    yield from _size_charts(problem, answers, rows, styles, measure)
    if answers["family"].nunique() > 1:
        yield _families_chart(problem, answers, rows, styles)


def _families_chart(problem: str, rows: pd.DataFrame, runs: pd.DataFrame, styles: SolverStyles) -> Chart:
    """Return the heat map of solvers and families. `rows` holds those of the `runs` that can be drawn."""
    measure = measure_of(runs, for_means=True)
    caption = (
        f"Mean {measure.name} of each solver on each family. Darker cells are worse. A blank cell means that the "
        "solver returned no solution."
    )
    means = mean_over_instances(rows, ["family", "solver"], measure.column).unstack()
    if len(means) > _MOST_FAMILIES:
        hardest = measure.losses(means).max(axis=1).nlargest(_MOST_FAMILIES).index
        rows = rows[rows["family"].isin(hardest)]
        caption += (
            f" Of the {len(means):,} families, these are the {_MOST_FAMILIES} on which a solver is furthest from "
            "optimal. The summary table has all families."
        )
    caption += measure.caveat + caveat_on_failures(runs, is_map=True)
    return Chart(f"{problem}-families", "Quality by family", caption, partial(_by_family, rows, runs, measure, styles))


def _size_charts(
    problem: str, rows: pd.DataFrame, runs: pd.DataFrame, styles: SolverStyles, measure: Measure
) -> Iterator[Chart]:
    """Yield the charts of quality against size. Adversarial families get a chart of their own.

    `rows` holds those of the `runs` that can be drawn. Each panel shows one family, because a line through the sizes of
    several would mix up size and family.
    """
    adversarial = rows["kind"] == "adversarial"
    for name, subject, statistics, part in (
        ("size", f"Worst and mean {measure.name}", ("worst", "mean"), rows[~adversarial]),
        ("size-adversarial", f"On adversarial families, the worst {measure.name}", ("worst",), rows[adversarial]),
    ):
        sizes = part.groupby("family", sort=False)["size"].nunique().loc[lambda counts: counts > 1]
        drawn = sizes.nlargest(_MOST_PANELS // len(statistics)).index
        panels = [(family, statistic) for family in sizes.index if family in drawn for statistic in statistics]
        cut = f" Only the {len(drawn)} families with the most sizes are drawn." if len(drawn) < len(sizes) else ""
        if panels:
            covered = runs[runs["family"].isin(drawn) & runs["kind"].isin(part["kind"].unique())]
            title = "Quality by size" if name == "size" else "Adversarial families by size"
            caption = (
                f"{subject} against the size of the instance. A line that keeps moving away from {measure.ideal} "
                f"shows a solver that gets worse as instances grow.{cut}{measure.caveat}"
            )
            draw = partial(_by_size, part[part["family"].isin(drawn)], panels, measure, styles.covering(covered))
            yield Chart(f"{problem}-{name}", title, caption + caveat_on_failures(covered), draw)


def mean_over_instances(rows: pd.DataFrame, keys: list[str], column: str) -> pd.Series:
    """Return the mean of a column for each group of `keys`.

    Repeats are averaged first, so that an instance on which some runs failed has the same weight as the others.

    >>> runs = pd.DataFrame({"solver": "s", "instance_id": list("aab"), "ratio": [1.0, 1.0, 2.0]})
    >>> mean_over_instances(runs, ["solver"], "ratio").to_dict()
    {'s': 1.5}
    """
    return rows.groupby([*keys, "instance_id"], sort=False)[column].mean().groupby(keys, sort=False).mean()


def _spread(rows: pd.DataFrame, measure: Measure, styles: SolverStyles) -> Figure:
    """Draw a strip plot of each solver's runs, with a panel for each kind of family."""
    solvers = styles.drawn(rows["solver"].unique())
    rows = rows[rows["solver"].isin(solvers)]
    groups = [(title, rows[rows["kind"] == kind]) for kind, title in KINDS.items() if (rows["kind"] == kind).any()]
    figure = new_figure(1.1 + 0.34 * len(solvers))
    axes = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for ax, (title, group) in zip(axes, groups):
        for solver, runs in group.groupby("solver"):
            place, values = solvers.index(str(solver)), np.sort(runs[measure.column].to_numpy())
            finite = values[np.isfinite(values)]
            shown = finite[np.linspace(0, len(finite) - 1, min(len(finite), _MOST_POINTS)).round().astype(int)]
            if len(finite) < len(values):
                _mark_infinite(ax, (0.97, place), ("axes fraction", "data"), styles.colour(str(solver)))
            jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(shown))
            ax.scatter(shown, place + jitter, s=16, color=styles.colour(str(solver)), alpha=0.65, linewidth=0)
            mean = mean_over_instances(runs, ["solver"], measure.column).iloc[0]
            ax.plot(mean, place, marker="D", markerfacecolor="white", color=INK, markersize=5)
            promised = runs.get(f"promised_{measure.column}", pd.Series([np.nan]))
            ends = promised.agg(["min", "max"]).unique() if promised.notna().all() else []
            ax.plot(ends, [place] * len(ends), "k|:", markersize=17, markeredgewidth=2 / max(len(ends), 1), linewidth=1)
        ax.axvline(measure.ideal, color=INK, linewidth=0.6)
        ax.set(title=title, xlabel=measure.axis)
        _scale(ax, "x", group[measure.column], is_whole=measure.column == "gap")
    axes[0].set_yticks(range(len(solvers)), [styles.labels[solver] for solver in solvers])
    axes[0].set(ylim=(len(solvers) - 0.5, -0.5), ylabel="solver")
    return figure


def _by_size(rows: pd.DataFrame, panels: list[tuple[str, str]], measure: Measure, styles: SolverStyles) -> Figure:
    """Draw a panel for each pair of a family and a statistic, which is "worst" or "mean"."""
    figure = new_figure(0.3 + 2.2 * (height := (len(panels) + 1) // 2))
    titles = labels(family for family, _ in panels)
    worst = "min" if rows["maximise"].iloc[0] and measure.column == "ratio" else "max"
    for position, (family, statistic) in enumerate(panels, 1):
        last = 2 * height if position == len(panels) else position  # an odd last panel takes the whole row
        ax, own = figure.add_subplot(height, 2, (position, last)), rows[rows["family"] == family]
        if statistic == "worst":
            values = own.groupby(["solver", "size"])[measure.column].agg(worst)
        else:
            values = mean_over_instances(own, ["solver", "size"], measure.column).sort_index()
        for solver in styles.drawn(own["solver"].unique()):
            styles.plot(ax, solver, curve := values[solver])
            for size in curve.index[np.isinf(curve)]:
                ax.axvline(size, color=styles.colour(solver), linewidth=0.5, linestyle=":")
                _mark_infinite(ax, (size, 0.93), ("data", "axes fraction"), styles.colour(solver))
        ax.set(title=f"{titles[family]}: {statistic}", xlabel="size", ylabel=measure.axis)
        _scale(ax, "x", own["size"], is_whole=True)
        _scale(ax, "y", values, is_whole=statistic == "worst" and measure.column == "gap")
    styles.legend(figure, rows["solver"].unique())
    return figure


def _by_family(rows: pd.DataFrame, runs: pd.DataFrame, measure: Measure, styles: SolverStyles) -> Figure:
    """Draw the means of `rows` as a heat map. `runs` also has the failed runs, which its cells count."""
    means = mean_over_instances(rows, ["solver", "family"], measure.column).unstack()
    means = means.reindex(index=styles.drawn(means.index), columns=rows["family"].unique())
    adversarial = set(rows.loc[rows["kind"] == "adversarial", "family"])
    short_names = labels(means.columns)
    names = [f"{short_names[name]}*" if name in adversarial else short_names[name] for name in means.columns]
    longest, margin = max(map(len, names)), 0.5 + _LETTER * max(len(styles.labels[solver]) for solver in means.index)
    width = max(WIDTH, margin + 0.7 * len(names))
    slanted = _LETTER * longest * len(names) > width - margin
    figure = new_figure(1.0 + 0.32 * len(means) + (0.05 * longest if slanted else 0), width)
    ax = figure.subplots()
    coverage = pd.Series(coverage_by(runs, "solver", "family")).unstack().reindex_like(means)
    shades = measure.losses(means) ** 0.5  # the square root makes small losses visible
    heat_map(ax, measure, means, coverage, shades, 1, annotate_all=True)
    ax.set_xticks(
        np.arange(len(names)) + 0.5, names, rotation=35 if slanted else 0, ha="right" if slanted else "center"
    )
    ax.set_yticks(np.arange(len(means)) + 0.5, [styles.labels[solver] for solver in means.index], rotation=0)
    ax.set(xlabel="family (* adversarial)" if adversarial else "family", ylabel="solver")
    return figure


def _mark_infinite(ax: Axes, place: tuple[float, float], axes: tuple[str, str], colour: Any) -> None:
    """Write ∞ at `place`. `axes` names matplotlib's coordinate systems for its x and its y."""
    ax.annotate("∞", place, xycoords=axes, color=colour, size=14, weight="bold", ha="center", va="center")


def _scale(ax: Axes, which: str, values: pd.Series, *, is_whole: bool) -> None:
    """Set the scale and the ticks of the "x" or "y" axis. It is logarithmic if the values span a wide range."""
    values = values[np.isfinite(values)]
    axis, low, high = ax.xaxis if which == "x" else ax.yaxis, float(values.min()), float(values.max())
    if values.empty:
        axis.set_ticks([])
    elif low >= 1 and high > 12 * low:
        log_scale(axis, low, high)
    else:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=is_whole, min_n_ticks=1 if is_whole else 2))
        ax.ticklabel_format(axis=which, useOffset=False)  # type: ignore[arg-type]
