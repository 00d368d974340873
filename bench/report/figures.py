"""Figures of quality. Each takes the runs of one problem's solvers, as `measured` gives them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bench.problems import PROBLEMS
from bench.report import words
from bench.report.document import Chart
from bench.report.style import INK, Looks, label, log_scale, new_figure

KINDS = {"random": "random families", "file": "files", "adversarial": "adversarial families"}
_MOST_POINTS = 150  # for one solver in one panel


def quality_charts(problem: str, rows: pd.DataFrame, looks: Looks) -> Iterator[Chart]:
    """Where an optimum is open, a figure shows the less favourable end of the ratio."""
    kind = PROBLEMS[problem]
    answers = rows[rows["ratio_lower"].notna()]
    answers = answers.assign(ratio=answers["ratio_lower" if kind.maximise else "ratio_upper"], gap=answers["gap_upper"])
    finite = answers[np.isfinite(answers["ratio"])]
    if finite.empty:
        return
    caveat = " Where an optimum is open, the less favourable end is drawn." if (answers["proof"] == "").any() else ""
    if len(finite) < len(answers):
        hidden = words.count(len(answers) - len(finite), "run")
        caveat += f" Not drawn: {hidden} with an infinite ratio, which the tables include."
    yield Chart(
        f"{problem}-spread",
        f"The spread of each solver's {kind.measure}. Dots are runs (of many, a sample with both extremes), "
        f"the diamond is their mean, and a black bar is the solver's guarantee.{caveat}",
        partial(_spread, finite, kind.measure, looks),
    )
    if finite.groupby("kind")["size"].nunique().max() > 1:
        yield Chart(
            f"{problem}-size",
            f"Worst and mean {kind.measure} against the size of the instance. A line that keeps moving away from "
            f"{1 if kind.measure == 'ratio' else 0} shows a solver that gets worse as instances grow.{caveat}",
            partial(_by_size, finite, kind.measure, kind.maximise, looks),
        )
    if finite["family"].nunique() > 1:
        yield Chart(
            f"{problem}-families",
            "Mean ratio of each solver on each family. Darker is further from optimal; a blank cell has no "
            f"answer.{caveat}",
            partial(_heat_map, finite, looks),
        )


def panels(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(title, rows[rows["kind"] == kind]) for kind, title in KINDS.items() if (rows["kind"] == kind).any()]


def _axis_name(measure: str) -> str:
    return "value / optimum" if measure == "ratio" else "gap to the optimum"


def _spread(rows: pd.DataFrame, measure: str, looks: Looks) -> Figure:
    solvers, groups = looks.among(rows["solver"].unique()), panels(rows)
    figure = new_figure(1.1 + 0.34 * len(solvers))
    axes = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for ax, (title, group) in zip(axes, groups):
        for solver, runs in group.groupby("solver"):
            place, values = solvers.index(str(solver)), np.sort(runs[measure].to_numpy())
            shown = values[np.linspace(0, len(values) - 1, min(len(values), _MOST_POINTS)).round().astype(int)]
            jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(shown))
            sns.scatterplot(
                x=shown, y=place + jitter, s=16, color=looks.colour(str(solver)), alpha=0.65, linewidth=0, ax=ax
            )
            ax.plot(values.mean(), place, marker="D", markerfacecolor="white", color=INK, markersize=5)
            promised = runs[f"promised_{measure}"].dropna().unique()
            if len(promised) == 1:
                ax.plot(promised[0], place, marker="|", color="black", markersize=17, markeredgewidth=2)
        ax.axvline(1 if measure == "ratio" else 0, color=INK, linewidth=0.6)
        ax.set(title=title, xlabel=_axis_name(measure))
        _scale(ax, "x", group[measure], measure)
    axes[0].set_yticks(range(len(solvers)), map(label, solvers))
    axes[0].set(ylim=(len(solvers) - 0.5, -0.5), ylabel="solver")
    return figure


def _by_size(rows: pd.DataFrame, measure: str, maximise: bool, looks: Looks) -> Figure:
    groups = [(title, group) for title, group in panels(rows) if group["size"].nunique() > 1]
    figure = new_figure(0.3 + 2.5 * len(groups))
    for pair, (title, group) in zip(figure.subplots(len(groups), 2, squeeze=False), groups):
        by_size = group.groupby(["solver", "size"])[measure]
        worst = by_size.min() if maximise and measure == "ratio" else by_size.max()
        for ax, name, figures in zip(pair, ("worst", "mean"), (worst, by_size.mean())):
            for solver in looks.among(group["solver"].unique()):
                looks.plot(ax, solver, figures[solver])
            ax.set(title=f"{title}: {name}", xlabel="size", ylabel=_axis_name(measure))
            _scale(ax, "x", group["size"], "size")
            _scale(ax, "y", figures, measure if name == "worst" else "ratio")
    looks.legend(figure, pd.concat([group["solver"] for _, group in groups]).unique())
    return figure


def _heat_map(rows: pd.DataFrame, looks: Looks) -> Figure:
    means = rows.groupby(["solver", "family"], sort=False)["ratio"].mean().unstack()
    means = means.reindex(index=looks.among(means.index), columns=rows["family"].unique())
    distance = 1 - np.minimum(means, 1 / means)
    names = [label(name) for name in means.columns]
    slanted = len(names) * max(map(len, names)) > 60
    figure = new_figure(
        1.0 + 0.32 * len(means) + 0.05 * slanted * max(map(len, names)), max(9.0, 3 + 0.65 * len(names))
    )
    ax = figure.subplots()
    notes = means.map(lambda value: "" if np.isnan(value) else words.ratio(value))
    sns.heatmap(np.sqrt(distance), vmin=0, vmax=1, cmap="Blues", annot=notes, fmt="", cbar=False, linewidths=1, ax=ax)
    ax.set_xticks(np.arange(len(names)) + 0.5, names, rotation=35 * slanted, ha="right" if slanted else "center")
    ax.set_yticks(np.arange(len(means)) + 0.5, map(label, means.index), rotation=0)
    ax.set(xlabel="family", ylabel="solver")
    ax.grid(False)
    return figure


def _scale(ax: Axes, which: str, values: pd.Series, measure: str) -> None:
    axis, low, high = ax.xaxis if which == "x" else ax.yaxis, float(values.min()), float(values.max())
    if low >= 1 and high > 12 * low:
        log_scale(axis, low, high)
    else:
        axis.set_major_locator(
            MaxNLocator(5, steps=[1, 2, 5, 10], integer=measure != "ratio", min_n_ticks=1 if measure != "ratio" else 2)
        )
        ax.ticklabel_format(axis=which, useOffset=False)  # type: ignore[arg-type]
