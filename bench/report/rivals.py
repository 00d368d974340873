"""Which solver is best, where, and how sure that is."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bench.analysis import contest
from bench.analysis.summary import INSTANCE
from bench.report import words
from bench.report.document import Cell, Chart, Section, Table, Text
from bench.report.figures import KINDS
from bench.report.style import INK, Looks, log_scale, new_figure

_STEPS = 300  # in a drawn profile


class Rivals:
    """The solvers of one problem. Each kind of family is judged alone."""

    def __init__(self, problem: str, rows: pd.DataFrame, looks: Looks) -> None:
        self.problem, self.rows, self.looks = problem, rows, looks
        losses = contest.losses(rows)
        kinds = losses.index.get_level_values("kind")
        tables = {kind: losses[kinds == kind].dropna(axis="columns", how="all") for kind in KINDS}
        self.losses = {kind: table for kind, table in tables.items() if len(table.columns) > 1}
        # Constructed instances are no sample, so no test is made on them.
        self.pairs = {
            kind: contest.head_to_head(table, test=kind != "adversarial") for kind, table in self.losses.items()
        }

    def verdict(self) -> Iterator[Text]:
        if not (sentences := [self._sentence(kind) for kind, pairs in self.pairs.items() if len(pairs)]):
            return
        yield Text(f"The best for {self.problem}. {' '.join(sentences)}")

    def _sentence(self, kind: str) -> str:
        table, pairs = self.losses[kind], self.pairs[kind]
        if not (best := contest.leaders(table)):
            return f"On {KINDS[kind]} every solver failed."
        opening = f"On {KINDS[kind]} {words.listing(best)} {'is' if len(best) == 1 else 'are jointly'} best"
        record = pairs.set_index(["first", "second"]).to_dict("index")
        rival = next(
            (name for name in contest.ranking(table).index if name not in best and (best[0], name) in record), None
        )
        if rival is None:
            return f"{opening}."
        duel = record[best[0], rival]
        sure = (
            ""
            if math.isnan(duel["p"])
            else f", {_p(duel['p'], 'p ')}" + ", which chance could explain" * (duel["p"] >= 0.05)
        )
        counts = (("wins", "win"), ("ties", "tie"), ("losses", "loss"))
        score = words.listing([words.count(duel[key], noun) for key, noun in counts])
        return f"{opening}, ahead of {rival} ({score}{sure})."

    def blocks(self) -> Iterator[Section | Table | Chart]:
        if not any(map(len, self.pairs.values())):
            return
        yield Section(
            "Ranking and head to head", [self._ranking(), self._by_family(), self._head_to_head()], folded=True
        )
        kind = next(iter(self.losses))
        field = contest.common_field(self.losses[kind])
        if len(field.columns) < 2 or (field >= contest.FAILED).all(axis=None):
            return
        rows = self.rows.merge(field.index.to_frame(index=False)).query("solver in @field.columns")
        scope = f"the {words.count(len(field), 'instance')} of {KINDS[kind]} that all these solvers apply to"
        yield Chart(
            f"{self.problem}-profiles",
            f"Dolan–Moré performance profiles, on {scope}. A curve gives the share of instances on which a "
            "solver is within "
            "a factor of the best one, in value and in time. Higher is better. A failure is never within any factor.",
            partial(self._profiles, field, rows),
        )
        yield Chart(
            f"{self.problem}-pareto",
            f"Quality against time, on {scope}. Lower and further left is better, and the line joins the "
            "solvers that none "
            "beats in both. A hollow marker has failures, which its mean leaves out, so it is kept off the line.",
            partial(self._pareto, field, rows),
        )

    def _ranking(self) -> Table:
        rows = [
            [
                Cell(KINDS[kind]),
                Cell(str(name)),
                *(Cell(f"{n:,.0f}", n) for n in (r["instances"], r["failures"], r["beaten_by"])),
                words.span(r["share"], r["share"], words.share),
            ]
            for kind, table in self.losses.items()
            for name, r in contest.ranking(table).to_dict("index").items()
        ]
        caption = (
            "The ranking, best first. Two solvers duel on every instance that both apply to. A failure loses "
            "to any valid "
            "answer, and a tie counts half. One solver beats another by winning more of their duels."
        )
        return Table(
            f"{self.problem}-ranking",
            caption,
            ["on", "solver", "instances", "failures", "beaten by", "duels won"],
            rows,
        )

    def _by_family(self) -> Table:
        groups = [group for table in self.losses.values() for group in table.groupby("family", sort=False)]
        rows = [
            [Cell(str(name)), Cell(f"{len(own):,}", len(own)), Cell(", ".join(contest.leaders(own)) or "none")]
            for name, own in groups
        ]
        return Table(f"{self.problem}-best", "The best solvers on each family.", ["family", "instances", "best"], rows)

    def _head_to_head(self) -> Table:
        rows = [
            [
                Cell(KINDS[kind]),
                Cell(first),
                Cell(second),
                *(Cell(f"{n:,}", n) for n in record),
                words.MISSING if math.isnan(p) else Cell(_p(p), p),
            ]
            for kind, pairs in self.pairs.items()
            for first, second, *record, p in pairs.to_numpy().tolist()
        ]
        caption = (
            "Wins, ties and losses of the first solver against the second. p is from Wilcoxon's signed-rank "
            "test on the "
            "relative distances from the best value, two-sided, with Holm's correction over the pairs."
        )
        return Table(f"{self.problem}-pairs", caption, ["on", "first", "second", "wins", "ties", "losses", "p"], rows)

    def _profiles(self, field: pd.DataFrame, rows: pd.DataFrame) -> Figure:
        answered = field < contest.FAILED
        kept = (1 - field).where(answered)
        quality = kept.rdiv(kept.max(axis=1), axis=0).mask(answered & field.eq(field.min(axis=1), axis=0), 1)
        times = rows.groupby([*INSTANCE, "solver"])["seconds"].mean().unstack().reindex_like(field).where(answered)
        figure = new_figure(3.3)
        for ax, factors, name in zip(
            figure.subplots(1, 2), (quality, times.div(times.min(axis=1), axis=0)), ("value", "time")
        ):
            top = max(float(factors[np.isfinite(factors)].max().max()), 1.01)
            top += (top - 1) * 0.05
            grid = np.geomspace(1, top, _STEPS)
            for solver in self.looks.among(field.columns):
                within = np.searchsorted(np.sort(factors[solver].to_numpy()), grid, side="right") / len(field)
                spacing = (7 * self.looks.solvers.index(solver) % 60, 60)
                self.looks.plot(ax, solver, pd.Series(within, grid), drawstyle="steps-post", markevery=spacing)
            if top > 4:
                log_scale(ax.xaxis, 1, top)
            ax.set(
                xlabel=f"factor from the best {name}", ylabel="share of instances", xlim=(1, top), ylim=(-0.03, 1.03)
            )
            ax.yaxis.set_major_formatter(PercentFormatter(1))
        self.looks.legend(figure, field.columns)
        return figure

    def _pareto(self, field: pd.DataFrame, rows: pd.DataFrame) -> Figure:
        points = pd.DataFrame(
            {"loss": field[field < contest.FAILED].mean(), "seconds": rows.groupby("solver")["seconds"].mean()}
        )
        points = points.assign(whole=(field < contest.FAILED).all()).dropna().sort_values("seconds")
        front = points[points["whole"]]
        front = front[front["loss"] < front["loss"].cummin().shift(fill_value=np.inf)]
        figure = new_figure(3.3)
        ax = figure.subplots()
        sns.lineplot(
            x=front["seconds"].to_numpy(),
            y=front["loss"].to_numpy(),
            drawstyle="steps-post",
            color=INK,
            linewidth=1,
            ax=ax,
        )
        for solver, point in zip(points.index, points.to_dict("records")):
            look = {**self.looks.line(solver), "markersize": 9, "fillstyle": "full" if point["whole"] else "none"}
            ax.plot(point["seconds"], point["loss"], **look)
        log_scale(ax.xaxis, points["seconds"].min(), points["seconds"].max(), seconds=True)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.set(xlabel="mean time", ylabel="mean distance from the best value")
        self.looks.legend(figure, points.index)
        return figure


def _p(value: float, name: str = "") -> str:
    return f"{name}< 0.0001" if value < 1e-4 else f"{name}{'= ' * bool(name)}{value:.2g}"
