"""Figures that set solvers against each other in value and in time."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bench.experiment.analysis.comparisons.contest import FAILED, common_field
from bench.experiment.analysis.repeats import INSTANCE
from bench.report.document import words
from bench.report.document.blocks import Chart
from bench.report.document.style import INK, Looks, log_scale, new_figure

_STEPS = 300  # in a drawn profile


def trade_offs(problem: str, families: str, losses: pd.DataFrame, rows: pd.DataFrame, looks: Looks) -> Iterator[Chart]:
    """`losses` covers one kind of family, which `families` names."""
    field = common_field(losses)
    if len(field.columns) < 2 or (field >= FAILED).all(axis=None):
        return
    rows = rows.merge(field.index.to_frame(index=False)).query("solver in @field.columns")
    scope = f"the {words.count(len(field), 'instance')} of {families} that all these solvers apply to"
    signs = " As values may be negative, the factor compares |best known| + the distance from that."
    yield Chart(
        f"{problem}-profiles",
        "Performance profiles",
        f"Dolan–Moré performance profiles, on {scope}. A curve gives the share of instances on which a solver is "
        "within a factor of the best one, in value and in time. Higher is better. A failure is within no factor."
        + (signs if rows["may_be_negative"].any() else ""),
        partial(_profiles, field, rows, looks),
    )
    yield Chart(
        f"{problem}-pareto",
        "Final quality against running time",
        f"Quality against time, on {scope}. Lower and further left is better, and the line joins the solvers that "
        "none beats in both. A hollow marker's mean leaves out the instances on which a run failed, so it is kept off "
        "the line.",
        partial(_pareto, field, rows, looks),
    )


def _profiles(field: pd.DataFrame, rows: pd.DataFrame, looks: Looks) -> Figure:
    answered = field < FAILED
    kept = (1 - field).where(answered)
    times = rows.groupby([*INSTANCE, "solver"])["seconds"].mean().unstack().reindex_like(field).where(answered)
    behind = {
        "value": kept.rdiv(kept.max(axis=1), axis=0).mask(answered & field.eq(field.min(axis=1), axis=0), 1),
        "time": times.div(times.min(axis=1), axis=0),
    }
    figure = new_figure(3.3)
    for ax, (name, factors) in zip(figure.subplots(1, 2), behind.items()):
        top = max(float(factors[np.isfinite(factors)].max().max()), 1.01)
        top += (top - 1) * 0.05
        grid = np.geomspace(1, top, _STEPS)
        for solver in looks.drawn(field.columns):
            within = np.searchsorted(np.sort(factors[solver].to_numpy()), grid, side="right") / len(field)
            spacing = (7 * looks.solvers.index(solver) % 60, 60)
            looks.plot(ax, solver, pd.Series(within, grid), drawstyle="steps-post", markevery=spacing)
        if top > 4:
            log_scale(ax.xaxis, 1, top)
        ax.set(xlabel=f"factor from the best {name}", ylabel="share of instances", xlim=(1, top), ylim=(-0.03, 1.03))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    looks.covering(rows).legend(figure, field.columns)
    return figure


def _pareto(field: pd.DataFrame, rows: pd.DataFrame, looks: Looks) -> Figure:
    points = pd.DataFrame({"loss": field[field < FAILED].mean(), "seconds": rows.groupby("solver")["seconds"].mean()})
    points = points.assign(whole=(field < FAILED).all()).dropna().sort_values("seconds")
    front = points[points["whole"]]
    front = front[front["loss"] < front["loss"].cummin().shift(fill_value=np.inf)]
    figure = new_figure(3.3)
    ax = figure.subplots()
    seconds, losses = front["seconds"].to_numpy(), front["loss"].to_numpy()
    sns.lineplot(x=seconds, y=losses, drawstyle="steps-post", color=INK, linewidth=1, ax=ax)
    for solver in looks.drawn(points.index):
        point = points.loc[solver].to_dict()
        look = {**looks.line(solver), "markersize": 9, "fillstyle": "full" if point["whole"] else "none"}
        ax.plot(point["seconds"], point["loss"], **look)
    log_scale(ax.xaxis, points["seconds"].min(), points["seconds"].max(), seconds=True)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="mean time", ylabel="mean loss to the best value")
    has_failed = rows["value"].isna().groupby([rows[key] for key in (*INSTANCE, "solver")]).transform("any")
    looks.covering(rows.assign(value=rows["value"].mask(has_failed))).legend(figure, points.index)
    return figure
