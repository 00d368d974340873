"""The section on quality over time, for a problem that has anytime solvers.

Time is measured as a share of each run's own limit, so that instances with different limits share one plot.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from bench.experiment.analysis.comparisons import contest, curves
from bench.experiment.analysis.coverage import coverage_by
from bench.experiment.analysis.repeats import has_several_limits
from bench.report.document import words
from bench.report.document.blocks import Cell, Chart, Section, Table, Text
from bench.report.document.style import INK, SolverStyles, log_scale, new_figure

_MOMENTS = 120  # the times at which a curve is drawn
_BAND = (0.1, 0.9)  # the quantiles that bound the band around a curve
_SMALLEST_SHARE = 1e-6  # of the limit, on the time axis
_PADDING = 1.3  # the factor by which the time axis goes beyond the times


def over_time(problem: str, rows: pd.DataFrame, traces: pd.DataFrame, styles: SolverStyles) -> Iterator[Section]:
    """Yield the section, on the instances that the solvers have in common, or nothing if no solver there has a trace.

    Adversarial families are used only if no other family has anytime runs. Solutions from files have no time, and are
    left out.
    """
    if traces.empty:
        return
    rows = rows[rows["contest"] & rows["time_limit"].notna()]
    if has_several_limits(rows):  # a mean over two limits would describe neither
        rows = rows.assign(solver=rows["solver"] + " (" + rows["family"] + ")")
        styles = SolverStyles(rows["solver"].unique())
    rows = contest.pooled(rows)
    if _has_trace(sample := rows[rows["kind"] != "adversarial"], traces).any():
        rows = sample
    is_traced = _has_trace(rows, traces)
    # A suite without an anytime solver has nothing to show here, however many instances it has.
    rows = rows[rows["suite"].isin(rows.loc[is_traced, "suite"])]
    if rows.empty:
        return
    common = contest.largest_common_block(losses := contest.losses(rows), needed=set(rows.loc[is_traced, "solver"]))
    rows = rows.merge(common.index.to_frame(index=False))
    if _has_trace(rows := rows[rows["solver"].isin(common.columns)], traces).any():
        is_own = traces["instance_id"].isin(rows["instance_id"]) & traces["solver"].isin(rows["point"])
        left_out = [str(solver) for solver in losses.columns if solver not in common.columns]
        yield _Convergence(problem, rows, traces[is_own], styles).section(left_out)


class _Convergence:
    """The progress of one problem's solvers, on instances that all of them apply to."""

    def __init__(self, problem: str, rows: pd.DataFrame, traces: pd.DataFrame, styles: SolverStyles) -> None:
        """Evaluate the runs at a few time budgets."""
        self.problem, self.rows, self.traces, self.styles = problem, rows, traces, styles.covering(rows)
        self._coverage, limits = coverage_by(rows, "solver"), rows["time_limit"]
        self.limit = float(limits.iloc[0]) if limits.nunique() == 1 else None  # in seconds, if all runs have the same
        self.anytime = set(rows.loc[_has_trace(rows, traces), "solver"])
        first_times = traces["seconds"] / traces["instance_id"].map(limits.groupby(rows["instance_id"]).max())
        self.earliest = max(min(first_times.min(), (rows["seconds_to_best"] / limits).min(), 0.1), _SMALLEST_SHARE)
        whole = self.limit or 1.0
        values = curves.values_at(rows, traces, curves.budgets_up_to(whole, self.earliest * whole) / whole)
        some_solver_is_ready = values[rows["value"].notna()].notna().groupby(rows["solver"]).all().any()
        self.at_budgets = values.loc[:, some_solver_is_ready]
        answered = rows[rows["value"].notna()]
        self._are_all_proven = bool(answered["best_known_is_proven"].all())
        is_best_found = (answered["best_known_from"] == "run").all()
        self.reference = "optimum" if self._are_all_proven else "best found" if is_best_found else "best known"

    def section(self, left_out: list[str]) -> Section:
        """Return the section with the plot, the leaders and the table. `left_out` names solvers that are not shown."""
        scope = words.count(self.rows["instance_id"].nunique(), "instance")
        caption = (
            f"The mean gap to the {self.reference} value against the share of each run's time limit, on {scope}. A "
            "curve starts once every successful run has found its first solution, and its band holds the middle 80% of "
            "the runs. A single point is a solver that returns one solution, at its mean running time."
        ).replace("optimum value", "optimum")
        if np.isinf(curves.percent_gaps_of(self.at_budgets, self.rows)).any(axis=None):
            caption += " Infinite gaps, which a reference value of 0 can cause, are not drawn."
        if left_out:
            caption += f" Not all these instances were run by {words.listing(left_out)}, which the plot leaves out."
        details = Section("Primal integrals and leaders by time", [*self._leaders(), self._table()], folded=True)
        return Section("Quality over time", [Chart(f"{self.problem}-anytime", "", caption, self._draw), details])

    def _budget(self, share: float) -> str:
        return f"{_percent(share)} of the limit" if self.limit is None else words.seconds(share * self.limit).text

    def _leaders(self) -> Iterator[Text]:
        """Yield the sentence on which solver leads at each time budget."""
        clauses, leads = [], curves.leaders(self.rows, self.at_budgets)
        for (solvers, is_significant), same in groupby(leads, lambda lead: lead[1:]):
            budgets = words.listing(list(dict.fromkeys(self._budget(lead.share) for lead in same)))
            who = f"{words.listing(list(map(self._name, solvers)))} {'leads' if len(solvers) == 1 else 'lead jointly'}"
            clauses.append(f"{who} at {budgets}{'' if is_significant else ' (not significant)'}")
        if clauses:
            yield Text(f"By time budget on {self.problem}: {'; '.join(clauses)}.")

    def _name(self, solver: str) -> str:
        return solver + words.partial_runs(self._coverage[solver])

    def _table(self) -> Table:
        rows, gaps = self.rows, curves.percent_gaps_of(self.at_budgets, self.rows)
        by_instance = rows.groupby(["solver", "instance_id"], sort=False)[["integral_lower", "seconds_to_best"]].mean()
        means, lines = by_instance.groupby("solver", sort=False).mean(), []
        solvers = self.styles.among(means.index)
        unit, times = words.in_one_unit(means.loc[solvers, "seconds_to_best"].tolist())
        for solver, time_to_best in zip(solvers, times):
            integral, curve = float(means["integral_lower"][solver]), _mean_curve(gaps, rows[rows["solver"] == solver])
            integral_cell = words.span(integral, integral, words.small)
            lines.append([Cell(self._name(solver)), integral_cell, time_to_best, *map(words.percent_gap, curve)])
        best = "optimum" if self._are_all_proven else "best known"
        caption = (
            f"The primal integral (Berthold, 2013) is the mean of |value − {best}| / max(|value|, |{best}|) over the "
            "time limit. That gap counts as 1 before the first solution and for a failed run. Lower is better. The "
            "other columns are means over the successful runs; a dash means that one of them had no solution yet."
        )
        budgets = [f"gap % at {self._budget(share)}" for share in self.at_budgets.columns.to_numpy(float)]
        columns = ["solver", "primal integral", f"time to best ({unit or 's'})", *budgets]
        return Table(f"{self.problem}-anytime-integral", caption, columns, lines)

    def _draw(self) -> Figure:
        rows, figure = self.rows, new_figure(3.6)
        gaps = curves.percent_gaps_of(
            curves.values_at(rows, self.traces, np.geomspace(self.earliest, 1, _MOMENTS)), rows
        )
        ax, finals = figure.subplots(), [0.0]
        ax.set_xlim(self.earliest / _PADDING, _PADDING)  # the data may have no finite point
        ax.axhline(0, color=INK, linewidth=0.6)
        for solver in self.styles.drawn(rows["solver"].unique()):
            own = rows[(rows["solver"] == solver) & rows["value"].notna()]
            if len(own):
                finals += self._draw_solver(ax, solver, own, gaps)
        # A poor first solution would flatten all that follows, so the y axis is limited to near the final gaps.
        finals = [gap for gap in finals if np.isfinite(gap)]
        low = min(finals)
        high = min(ax.get_ylim()[1], max(finals) + 2 * (max(finals) - low) + 2)
        ax.set_ylim(low - 0.04 * (high - low), high)
        log_scale(ax.xaxis, self.earliest, 1)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: _percent(share)))
        ax.ticklabel_format(axis="y", useOffset=False)
        limit = "" if self.limit is None else f" of {words.seconds(self.limit).text}"
        ax.set(xlabel=f"share of the time limit{limit}", ylabel=f"mean gap to the {self.reference} (%)")
        self.styles.legend(figure, rows["solver"].unique())
        return figure

    def _draw_solver(self, ax: Axes, solver: str, own: pd.DataFrame, gaps: pd.DataFrame) -> list[float]:
        """Draw one solver's curve, or its point if it returns one solution, and return its final gaps."""
        curve = _mean_curve(gaps, own)
        if solver not in self.anytime:
            share = max((own["seconds"] / own["time_limit"]).mean(), self.earliest)
            ax.plot(share, curve.iloc[-1], **{**self.styles.line(solver), "markersize": 8}, zorder=3)
            return [curve.iloc[-1]]
        shares = curve.index.to_numpy(float)
        band = gaps.loc[own.index, np.isfinite(curve)].quantile(list(_BAND)).reindex(columns=gaps.columns)
        ax.fill_between(shares, *band.to_numpy(), color=self.styles.colour(solver), alpha=0.18, linewidth=0)
        ax.plot(shares, curve.to_numpy(), **self.styles.line(solver), markevery=[-1])
        return [curve.iloc[-1], *band.iloc[:, -1]]


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _has_trace(rows: pd.DataFrame, traces: pd.DataFrame) -> pd.Series:
    """Mark the runs of anytime solvers: those whose solver has a trace on their instance."""
    traced = pd.MultiIndex.from_frame(traces[["instance_id", "solver"]].drop_duplicates())
    return pd.Series(pd.MultiIndex.from_frame(rows[["instance_id", "point"]]).isin(traced), rows.index)


def _mean_curve(gaps: pd.DataFrame, own: pd.DataFrame) -> pd.Series:
    """Return the mean gap of a solver's successful runs at each time, with repeats averaged first.

    The mean is NaN until every one of these runs has a solution.
    """
    answered = own[own["value"].notna()]
    gaps = gaps.loc[answered.index]
    return gaps.groupby(answered["instance_id"]).mean().mean().where(gaps.notna().all())
