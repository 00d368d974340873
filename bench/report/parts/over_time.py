"""The section on quality over time, for a problem that has anytime solvers."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.experiment.analysis.comparisons import contest, curves
from bench.experiment.analysis.coverage import coverage_by
from bench.experiment.analysis.summary import INTEGRALS, unbounded
from bench.report.document import words
from bench.report.document.blocks import Cell, Chart, Section, Table, Text
from bench.report.document.style import INK, SolverStyles, log_scale, new_figure
from bench.report.figures.quality import axis_name

_MOMENTS = 120  # the times at which a curve is drawn
_BAND = (0.1, 0.9)  # the quantiles that bound the band around a curve
_MOST_LIMITS = 4  # the time limits that get a figure; if the limit depends on the size, there may be many
_MOST_DECADES = 6  # on the time axis
_PADDING = 1.3  # the factor by which the time axis goes beyond the times


class OverTime:
    """The progress of one problem's solvers under one time limit, on the instances that all of them apply to."""

    def __init__(self, name: str, rows: pd.DataFrame, traces: pd.DataFrame, styles: SolverStyles, limits: int) -> None:
        """Evaluate the runs at a few time budgets. `limits` is the number of distinct time limits on the problem."""
        self._limits = limits
        self.name, self.rows, self.traces, self.styles = name, rows, traces, styles.covering(rows)
        self._coverage = coverage_by(rows, "solver")
        self.problem, self.limit = rows["problem"].iloc[0], float(rows["time_limit"].iloc[0])
        self.anytime = set(rows.loc[_has_trace(rows, traces), "solver"])
        earliest = min(traces["seconds"].min(), rows["seconds_to_best"].min(), self.limit / 10)
        self.earliest = max(earliest, self.limit / 10**_MOST_DECADES)
        values = curves.values_at(rows, traces, curves.budgets_up_to(self.limit, self.earliest))
        answered = rows["value"].notna()
        some_solver_is_ready = values[answered].notna().groupby(rows["solver"]).all().any()
        self.at_budgets = values.loc[:, some_solver_is_ready]

    @classmethod
    def each_limit(
        cls, problem: str, rows: pd.DataFrame, traces: pd.DataFrame, styles: SolverStyles
    ) -> list["OverTime"]:
        """Return an `OverTime` for each time limit of the anytime solvers, or for the highest few if there are many.

        Adversarial families are used only if no other family has anytime runs.
        """
        if traces.empty:
            return []
        rows = contest.pooled(rows[rows["contest"]])
        if _has_trace(sample := rows[rows["kind"] != "adversarial"], traces).any():
            rows = sample
        parts: list[OverTime] = []
        limits = sorted(rows.loc[_has_trace(rows, traces), "time_limit"].unique())
        for _, own in rows[rows["time_limit"].isin(limits[-_MOST_LIMITS:])].groupby("time_limit"):
            common = contest.largest_common_block(contest.losses(own))
            own = own.merge(common.index.to_frame(index=False))
            if _has_trace(own := own[own["solver"].isin(common.columns)], traces).any():
                is_own = traces["instance_id"].isin(own["instance_id"]) & traces["solver"].isin(own["point"])
                name = f"{problem}-anytime" + (f"-{len(parts) + 1}" if parts else "")
                parts.append(cls(name, own, traces[is_own], styles, len(limits)))
        return parts

    def verdict(self) -> Iterator[Text]:
        """Yield the summary's sentence on which solver leads at each time budget."""
        clauses, leads = [], curves.leaders(self.rows, self.at_budgets)
        for (solvers, is_significant), same in groupby(leads, lambda lead: lead[1:]):
            budgets = words.listing(list(dict.fromkeys(words.seconds(lead.seconds).text for lead in same)))
            who = f"{words.listing(list(map(self._name, solvers)))} {'leads' if len(solvers) == 1 else 'lead jointly'}"
            clauses.append(f"{who} at {budgets}{'' if is_significant else ' (not significant)'}")
        if clauses:
            which = f", with a limit of {words.seconds(self.limit).text}" if self._limits > 1 else ""
            yield Text(f"By time budget on {self.problem}{which}: {'; '.join(clauses)}.")

    def _name(self, solver: str) -> str:
        return solver + words.partial_runs(self._coverage[solver])

    def section(self) -> Section:
        """Return the section with the convergence curves and the table of primal integrals."""
        scope = words.count(self.rows["instance_id"].nunique(), "instance")
        caption = (
            f"The mean ratio against time, on {scope}. A curve starts once every successful run has found its first "
            "solution, and its band holds the middle 80% of the runs. A single point is a solver that returns one "
            "solution, at its mean running time."
        )
        if np.isinf(curves.ratios_of(self.at_budgets, self.rows)[1]).any(axis=None):
            caption += " Infinite ratios, which an optimum of 0 can cause, are not drawn."
        if (self.rows["proof"] == "").any():
            caption += (
                " Some optima are not proven, so ratios are ranges. A dotted curve, or the end of a point's bar, "
                "shows the more favourable end."
            )
        if unbounded(self.rows).any():
            caption += " Where the optimum has no known bound, the ratio to the best known value is drawn."
        if self._limits > _MOST_LIMITS:
            caption += f" Of the {self._limits} time limits, only the {_MOST_LIMITS} highest have such a figure."
        title = f"Quality over time, up to {words.seconds(self.limit).text}"
        return Section(title, [Chart(self.name, "", caption, self._draw), self._table()])

    def _table(self) -> Table:
        rows, ends = self.rows, curves.ratios_of(self.at_budgets, self.rows)
        by_instance = rows.groupby(["solver", "instance_id"], sort=False)[[*INTEGRALS, "seconds_to_best"]].mean()
        means, lines = by_instance.groupby("solver", sort=False).mean(), []
        for solver in self.styles.among(means.index):
            own, mean = rows[rows["solver"] == solver], means.loc[solver].to_dict()
            lower, upper = (_mean_curve(end, own) for end in ends)
            integral = words.span(mean["integral_lower"], mean["integral_upper"], words.small)
            time_to_best = words.seconds(mean["seconds_to_best"])
            lines.append([Cell(self._name(solver)), integral, time_to_best, *map(words.span, lower, upper)])
        caption = (
            "The primal integral (Berthold, 2013) is the mean of |value − optimum| / max(|value|, |optimum|) over the "
            "time limit. That gap counts as 1 before the first solution and for a failed run. Lower is better. The "
            "other columns are means over the successful runs; a dash means that one of them had no solution yet."
        )
        budgets = [f"ratio at {words.seconds(seconds).text}" for seconds in self.at_budgets.columns.to_numpy(float)]
        return Table(f"{self.name}-integral", caption, ["solver", "primal integral", "time to best", *budgets], lines)

    def _draw(self) -> Figure:
        rows, figure = self.rows, new_figure(3.6)
        times = np.geomspace(self.earliest, self.limit, _MOMENTS)
        lower, upper = curves.ratios_of(curves.values_at(rows, self.traces, times), rows)
        worse, better = (lower, upper) if rows["maximise"].iloc[0] else (upper, lower)
        worse = worse.mask(unbounded(rows), better, axis=0)
        ax, finals = figure.subplots(), [1.0]
        ax.set_xlim(self.earliest / _PADDING, self.limit * _PADDING)  # the data may have no finite point
        ax.axhline(1, color=INK, linewidth=0.6)
        for solver in self.styles.drawn(rows["solver"].unique()):
            own = rows[(rows["solver"] == solver) & rows["value"].notna()]
            if len(own):
                finals += self._draw_solver(ax, solver, own, worse, better)
        # A poor first solution would flatten all that follows, so the y axis is limited to near the final ratios.
        finals = [ratio for ratio in finals if np.isfinite(ratio)]
        reach, (low, high) = 2 * (max(finals) - min(finals)) + 0.02, ax.get_ylim()
        low, high = max(low, min(finals) - reach), min(high, max(finals) + reach)
        padding = 0.04 * (high - low)
        ax.set_ylim((low, min(high, 1 + padding)) if rows["maximise"].iloc[0] else (max(low, 1 - padding), high))
        log_scale(ax.xaxis, self.earliest, self.limit, seconds=True)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.set(xlabel="time", ylabel=axis_name("ratio", rows))
        self.styles.legend(figure, rows["solver"].unique())
        return figure

    def _draw_solver(
        self, ax: Axes, solver: str, own: pd.DataFrame, worse: pd.DataFrame, better: pd.DataFrame
    ) -> list[float]:
        """Draw one solver's curve, or its point if it returns one solution, and return its final ratios."""
        colour = self.styles.colour(solver)
        curve, optimistic = (_mean_curve(end, own) for end in (worse, better))
        if solver not in self.anytime:
            seconds, ends = max(own["seconds"].mean(), self.earliest), [curve.iloc[-1], optimistic.iloc[-1]]
            ax.plot([seconds] * 2, ends, color=colour, linewidth=1)
            ax.plot(seconds, ends[0], **{**self.styles.line(solver), "markersize": 8}, zorder=3)
            return ends
        times = curve.index.to_numpy(float)
        is_drawn = np.isfinite(curve)
        band = worse.loc[own.index, is_drawn].quantile(list(_BAND)).reindex(columns=worse.columns)
        ax.fill_between(times, *band.to_numpy(), color=colour, alpha=0.18, linewidth=0)
        ax.plot(times, curve.to_numpy(), **self.styles.line(solver), markevery=[-1])
        if not optimistic.equals(curve):
            ax.plot(times, optimistic.to_numpy(), color=colour, linestyle=":", linewidth=1)
        return [curve.iloc[-1], *band.iloc[:, -1]]


def _has_trace(rows: pd.DataFrame, traces: pd.DataFrame) -> pd.Series:
    """Mark the runs of anytime solvers: those whose solver has a trace on their instance."""
    traced = pd.MultiIndex.from_frame(traces[["instance_id", "solver"]].drop_duplicates())
    return pd.Series(pd.MultiIndex.from_frame(rows[["instance_id", "point"]]).isin(traced), rows.index)


def _mean_curve(ratios: pd.DataFrame, own: pd.DataFrame) -> pd.Series:
    """Return the mean ratio of a solver's successful runs at each time, with repeats averaged first.

    The mean is NaN until every one of these runs has a solution.
    """
    answered = own[own["value"].notna()]
    ratios = ratios.loc[answered.index]
    return ratios.groupby(answered["instance_id"]).mean().mean().where(ratios.notna().all())
