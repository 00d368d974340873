"""Figures of quality. Each takes the runs of one problem's solvers, as `measured` gives them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bench.experiment.analysis.coverage import coverage_by
from bench.experiment.analysis.summary import unbounded
from bench.report.document.blocks import Chart
from bench.report.document.style import INK, WIDTH, Looks, labels, log_scale, new_figure
from bench.report.figures.grids import caveat_on_failures, distance_from_one, heat_map

KINDS = {"random": "random families", "file": "files", "adversarial": "adversarial families"}
_MOST_PANELS = 8
_MOST_FAMILIES = 24  # in the heat map
_LETTER = 0.085  # inches
_MOST_POINTS = 150  # for one solver in one panel


def with_drawn_ends(runs: pd.DataFrame) -> pd.DataFrame:
    """Add the `ratio` and `gap` to draw: a range's less favourable end, or its other end where there is no bound.

    Both are empty where that end would only set a solver against itself.
    """
    to_best = unbounded(runs)
    ratios = runs["ratio_lower"].where(runs["maximise"] != to_best, runs["ratio_upper"])
    gaps, lacks_reference = runs["gap_upper"].where(~to_best, runs["gap_lower"]), _lacks_reference(runs)
    return runs.assign(ratio=ratios.mask(lacks_reference), gap=gaps.mask(lacks_reference))


def _lacks_reference(runs: pd.DataFrame) -> pd.Series:
    """Which runs have a value, but neither a bound nor a best known value to be measured against."""
    return unbounded(runs) & runs["value"].notna() & runs["percent_gap"].isna()


def caveat_on_drawn_ends(runs: pd.DataFrame) -> str:
    """What a caption adds where `with_drawn_ends` had to choose an end. It starts with a space, or is empty."""
    to_best, caveat = unbounded(runs), ""
    if ((runs["proof"] == "") & runs["ratio_lower"].notna() & ~to_best).any():
        caveat += " Where an optimum is open, the less favourable end is drawn."
    if (to_best & ~_lacks_reference(runs)).any():
        caveat += " Where nothing bounds an optimum, the ratio to the best known value is drawn."
    if _lacks_reference(runs).any():
        caveat += " Runs with nothing to measure against are left out."
    return caveat


def axis_name(measure: str, rows: pd.DataFrame) -> str:
    """It names the best known value where that stands in for the optimum."""
    to_best = unbounded(rows)[rows["ratio_lower"].notna()]
    reference = "optimum" if not to_best.any() else "best known" if to_best.all() else "optimum or best known"
    if measure == "gap":
        return f"gap to the {reference}"
    return "ratio" if rows["may_be_negative"].any() else f"value / {reference}"


def quality_charts(problem: str, rows: pd.DataFrame, looks: Looks) -> Iterator[Chart]:
    """The spread of the solvers' ratios or gaps, and their means by size and by family."""
    answers = with_drawn_ends(rows[rows["ratio_lower"].notna()]).dropna(subset="ratio")
    if answers.empty:
        return
    caveat, measure = caveat_on_drawn_ends(rows[rows["ratio_lower"].notna()]), answers["measure"].iloc[0]
    if np.isinf(answers["ratio"]).any():
        caveat += " ∞ marks a ratio that is off every scale, as against an optimum of 0."
    yield Chart(
        f"{problem}-spread",
        f"The spread of {measure}s",
        f"The spread of each solver's {measure}. Dots are runs (of many, a sample with both extremes), "
        "the diamond is the mean over instances, and a black bar is the solver's guarantee, if all runs have one. "
        f"Two thin bars span a guarantee that varies with the instance.{caveat}{caveat_on_failures(rows)}",
        partial(_spread, answers, measure, looks.covering(rows)),
    )
    yield from _size_charts(problem, answers, rows, looks, caveat)
    if answers["family"].nunique() > 1:
        yield _families_chart(problem, answers, rows, looks, caveat)


def _families_chart(problem: str, rows: pd.DataFrame, runs: pd.DataFrame, looks: Looks, caveat: str) -> Chart:
    """The heat map of `rows`, which are those of the `runs` that can be drawn."""
    caption = "Mean ratio of each solver on each family. Darker is further from optimal; a blank cell has no answer."
    means = _mean_over_instances(rows, ["family", "solver"], "ratio").unstack()
    if len(means) > _MOST_FAMILIES:
        hardest = distance_from_one(means).max(axis=1).nlargest(_MOST_FAMILIES).index
        rows = rows[rows["family"].isin(hardest)]
        caption += (
            f" Of the {len(means):,} families, these are the {_MOST_FAMILIES} on which a solver is furthest from "
            "optimal. The table has all."
        )
    caption += caveat + caveat_on_failures(runs, is_map=True)
    return Chart(f"{problem}-families", "By family", caption, partial(_by_family, rows, runs, looks))


def _size_charts(problem: str, rows: pd.DataFrame, runs: pd.DataFrame, looks: Looks, caveat: str) -> Iterator[Chart]:
    """A panel shows one family: a line through the sizes of several would only tell which of them has each size."""
    maximise, measure, constructed = rows["maximise"].iloc[0], rows["measure"].iloc[0], rows["kind"] == "adversarial"
    for name, subject, statistics, part in (
        ("size", f"Worst and mean {measure}", ("worst", "mean"), rows[~constructed]),
        ("size-adversarial", f"On adversarial families, the worst {measure}", ("worst",), rows[constructed]),
    ):
        sizes = part.groupby("family", sort=False)["size"].nunique().loc[lambda counts: counts > 1]
        drawn = sizes.nlargest(_MOST_PANELS // len(statistics)).index
        panels = [(family, statistic) for family in sizes.index if family in drawn for statistic in statistics]
        cut = f" Only the {len(drawn)} families with the most sizes are drawn." if len(drawn) < len(sizes) else ""
        if panels:
            covered = runs[runs["family"].isin(drawn) & runs["kind"].isin(part["kind"].unique())]
            yield Chart(
                f"{problem}-{name}",
                "Quality by size" if name == "size" else "Adversarial families by size",
                f"{subject} against the size of the instance. A line that keeps moving away from "
                f"{1 if measure == 'ratio' else 0} shows a solver that gets worse as instances grow.{cut}{caveat}"
                + caveat_on_failures(covered),
                partial(_by_size, part[part["family"].isin(drawn)], panels, measure, maximise, looks.covering(covered)),
            )


def _mean_over_instances(rows: pd.DataFrame, keys: list[str], column: str) -> pd.Series:
    """The mean for each of the `keys`. Repeats are averaged first, so an instance on which some failed weighs no less.

    >>> runs = pd.DataFrame({"solver": "s", "instance_id": list("aab"), "ratio": [1.0, 1.0, 2.0]})
    >>> _mean_over_instances(runs, ["solver"], "ratio").to_dict()
    {'s': 1.5}
    """
    return rows.groupby([*keys, "instance_id"], sort=False)[column].mean().groupby(keys, sort=False).mean()


def _spread(rows: pd.DataFrame, measure: str, looks: Looks) -> Figure:
    solvers = looks.drawn(rows["solver"].unique())
    rows = rows[rows["solver"].isin(solvers)]
    groups = [(title, rows[rows["kind"] == kind]) for kind, title in KINDS.items() if (rows["kind"] == kind).any()]
    figure = new_figure(1.1 + 0.34 * len(solvers))
    axes = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for ax, (title, group) in zip(axes, groups):
        for solver, runs in group.groupby("solver"):
            place, values = solvers.index(str(solver)), np.sort(runs[measure].to_numpy())
            finite = values[np.isfinite(values)]
            shown = finite[np.linspace(0, len(finite) - 1, min(len(finite), _MOST_POINTS)).round().astype(int)]
            if len(finite) < len(values):
                _mark_infinite(ax, (0.97, place), ("axes fraction", "data"), looks.colour(str(solver)))
            jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(shown))
            ax.scatter(shown, place + jitter, s=16, color=looks.colour(str(solver)), alpha=0.65, linewidth=0)
            mean = _mean_over_instances(runs, ["solver"], measure).iloc[0]
            ax.plot(mean, place, marker="D", markerfacecolor="white", color=INK, markersize=5)
            promised = runs[f"promised_{measure}"]
            ends = promised.agg(["min", "max"]).unique() if promised.notna().all() else []
            ax.plot(ends, [place] * len(ends), "k|:", markersize=17, markeredgewidth=2 / max(len(ends), 1), linewidth=1)
        ax.axvline(1 if measure == "ratio" else 0, color=INK, linewidth=0.6)
        ax.set(title=title, xlabel=axis_name(measure, group))
        _scale(ax, "x", group[measure], measure)
    axes[0].set_yticks(range(len(solvers)), [looks.labels[solver] for solver in solvers])
    axes[0].set(ylim=(len(solvers) - 0.5, -0.5), ylabel="solver")
    return figure


def _by_size(rows: pd.DataFrame, panels: list[tuple[str, str]], measure: str, maximise: bool, looks: Looks) -> Figure:
    figure = new_figure(0.3 + 2.2 * (height := (len(panels) + 1) // 2))
    titles = labels(family for family, _ in panels)
    for position, (family, statistic) in enumerate(panels, 1):
        last = 2 * height if position == len(panels) else position  # an odd one takes the whole row
        ax, own = figure.add_subplot(height, 2, (position, last)), rows[rows["family"] == family]
        worst = "min" if maximise and measure == "ratio" else "max"
        if statistic == "worst":
            figures = own.groupby(["solver", "size"])[measure].agg(worst)
        else:
            figures = _mean_over_instances(own, ["solver", "size"], measure).sort_index()
        for solver in looks.drawn(own["solver"].unique()):
            looks.plot(ax, solver, curve := figures[solver])
            for size in curve.index[np.isinf(curve)]:
                ax.axvline(size, color=looks.colour(solver), linewidth=0.5, linestyle=":")
                _mark_infinite(ax, (size, 0.93), ("data", "axes fraction"), looks.colour(solver))
        ax.set(title=f"{titles[family]}: {statistic}", xlabel="size", ylabel=axis_name(measure, own))
        _scale(ax, "x", own["size"], "size")
        _scale(ax, "y", figures, measure if statistic == "worst" else "ratio")
    looks.legend(figure, rows["solver"].unique())
    return figure


def _by_family(rows: pd.DataFrame, runs: pd.DataFrame, looks: Looks) -> Figure:
    means = _mean_over_instances(rows, ["solver", "family"], "ratio").unstack()
    means = means.reindex(index=looks.drawn(means.index), columns=rows["family"].unique())
    constructed = set(rows.loc[rows["kind"] == "adversarial", "family"])
    shorts = labels(means.columns)
    names = [f"{shorts[name]}*" if name in constructed else shorts[name] for name in means.columns]
    longest, margin = max(map(len, names)), 0.5 + _LETTER * max(len(looks.labels[solver]) for solver in means.index)
    width = max(WIDTH, margin + 0.7 * len(names))
    slanted = _LETTER * longest * len(names) > width - margin
    figure = new_figure(1.0 + 0.32 * len(means) + (0.05 * longest if slanted else 0), width)
    ax = figure.subplots()
    coverage = pd.Series(coverage_by(runs, "solver", "family")).unstack().reindex_like(means)
    heat_map(
        ax, means, coverage, distance_from_one(means) ** 0.5, 1, is_roomy=True
    )  # the root tells small losses apart
    ax.set_xticks(
        np.arange(len(names)) + 0.5, names, rotation=35 if slanted else 0, ha="right" if slanted else "center"
    )
    ax.set_yticks(np.arange(len(means)) + 0.5, [looks.labels[solver] for solver in means.index], rotation=0)
    ax.set(xlabel="family (* adversarial)" if constructed else "family", ylabel="solver")
    return figure


def _mark_infinite(ax: Axes, place: tuple[float, float], axes: tuple[str, str], colour: Any) -> None:
    ax.annotate("∞", place, xycoords=axes, color=colour, size=14, weight="bold", ha="center", va="center")


def _scale(ax: Axes, which: str, values: pd.Series, measure: str) -> None:
    values = values[np.isfinite(values)]
    axis, low, high = ax.xaxis if which == "x" else ax.yaxis, float(values.min()), float(values.max())
    if values.empty:
        axis.set_ticks([])
    elif low >= 1 and high > 12 * low:
        log_scale(axis, low, high)
    else:
        axis.set_major_locator(
            MaxNLocator(5, steps=[1, 2, 5, 10], integer=measure != "ratio", min_n_ticks=1 if measure != "ratio" else 2)
        )
        ax.ticklabel_format(axis=which, useOffset=False)  # type: ignore[arg-type]
