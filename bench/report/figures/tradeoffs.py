"""Figures that compare solvers in both value and time: performance profiles, and the Pareto front."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bench.experiment.analysis.comparisons.contest import FAILED, largest_common_block
from bench.experiment.analysis.repeats import INSTANCE
from bench.report.document import words
from bench.report.document.blocks import Chart
from bench.report.document.style import INK, SolverStyles, log_scale, new_figure

_STEPS = 300  # the points at which a performance profile is drawn


def trade_offs(
    problem: str, families: str, losses: pd.DataFrame, rows: pd.DataFrame, styles: SolverStyles
) -> Iterator[Chart]:
    """Yield the two charts, on the instances that the solvers have in common.

    `losses` is the table of `contest.losses` for one kind of family, and `families` names that kind in the captions.
    """
    common = largest_common_block(losses)
    if len(common.columns) < 2 or (common >= FAILED).all(axis=None):
        return
    rows = rows.merge(common.index.to_frame(index=False)).query("solver in @common.columns")
    scope = f"the {words.count(len(common), 'instance')} of {families} that all these solvers apply to"
    signs = " As values may be negative, each is replaced by |best known value| plus its distance from that value."
    yield Chart(
        f"{problem}-profiles",
        "Performance profiles",
        f"Dolan–Moré performance profiles, on {scope}. A curve gives the fraction of instances on which a solver is "
        "within a given factor of the best solver, in value and in time. Higher is better. A failed run is never "
        "within the factor." + (signs if rows["may_be_negative"].any() else ""),
        partial(_profiles, common, rows, styles),
    )
    yield Chart(
        f"{problem}-pareto",
        "Final quality against running time",
        f"Mean relative loss against mean running time, on {scope}. Lower and further left is better, and the line is "
        "the Pareto front. A hollow marker is a solver with failed runs: its mean excludes those instances, so it is "
        "not part of the front.",
        partial(_pareto, common, rows, styles),
    )


def _profiles(common: pd.DataFrame, rows: pd.DataFrame, styles: SolverStyles) -> Figure:
    """Draw the performance profiles of value and of time, from a table of losses without gaps."""
    answered = common < FAILED
    kept = (1 - common).where(answered)
    times = rows.groupby([*INSTANCE, "solver"])["seconds"].mean().unstack().reindex_like(common).where(answered)
    factors_by_measure = {
        "value": kept.rdiv(kept.max(axis=1), axis=0).mask(answered & common.eq(common.min(axis=1), axis=0), 1),
        "time": times.div(times.min(axis=1), axis=0),
    }
    figure = new_figure(3.3)
    for ax, (name, factors) in zip(figure.subplots(1, 2), factors_by_measure.items()):
        top = max(float(factors[np.isfinite(factors)].max().max()), 1.01)
        top += (top - 1) * 0.05
        grid = np.geomspace(1, top, _STEPS)
        for solver in styles.drawn(common.columns):
            within = np.searchsorted(np.sort(factors[solver].to_numpy()), grid, side="right") / len(common)
            spacing = (7 * styles.solvers.index(solver) % 60, 60)
            styles.plot(ax, solver, pd.Series(within, grid), drawstyle="steps-post", markevery=spacing)
        if top > 4:
            log_scale(ax.xaxis, 1, top)
        ax.set(xlabel=f"factor from the best {name}", ylabel="fraction of instances", xlim=(1, top), ylim=(-0.03, 1.03))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    styles.covering(rows).legend(figure, common.columns)
    return figure


def _pareto(common: pd.DataFrame, rows: pd.DataFrame, styles: SolverStyles) -> Figure:
    """Draw each solver's mean loss against its mean time, from a table of losses without gaps."""
    points = pd.DataFrame({"loss": common[common < FAILED].mean(), "seconds": rows.groupby("solver")["seconds"].mean()})
    points = points.assign(is_complete=(common < FAILED).all()).dropna().sort_values("seconds")
    front = points[points["is_complete"]]
    front = front[front["loss"] < front["loss"].cummin().shift(fill_value=np.inf)]
    figure = new_figure(3.3)
    ax = figure.subplots()
    seconds, losses = front["seconds"].to_numpy(), front["loss"].to_numpy()
    sns.lineplot(x=seconds, y=losses, drawstyle="steps-post", color=INK, linewidth=1, ax=ax)
    for solver in styles.drawn(points.index):
        point = points.loc[solver].to_dict()
        style = {**styles.line(solver), "markersize": 9, "fillstyle": "full" if point["is_complete"] else "none"}
        ax.plot(point["seconds"], point["loss"], **style)
    log_scale(ax.xaxis, points["seconds"].min(), points["seconds"].max(), seconds=True)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="mean time", ylabel="mean loss to the best known value")
    has_failed = rows["value"].isna().groupby([rows[key] for key in (*INSTANCE, "solver")]).transform("any")
    styles.covering(rows.assign(value=rows["value"].mask(has_failed))).legend(figure, points.index)
    return figure
