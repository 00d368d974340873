"""Which solver is best, where, and how sure that is."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from bench.analysis import contest
from bench.report import words
from bench.report.document import Cell, Chart, Section, Table, Text
from bench.report.figures import KINDS
from bench.report.style import Looks
from bench.report.tradeoffs import trade_offs

_LEVEL = 0.05  # of significance


class Rivals:
    """The solvers of one problem. Each kind of family is judged alone."""

    def __init__(self, problem: str, rows: pd.DataFrame, looks: Looks, synonyms: Mapping[str, str]) -> None:
        """`synonyms` has the labels that spell the same call as another, each with that one."""
        self.synonyms, rows = synonyms, contest.without_synonyms(rows, synonyms)
        self.problem, self.rows, self.looks = problem, contest.pooled(rows), looks
        self.by_family, losses = contest.losses(rows), contest.losses(self.rows)
        kinds = losses.index.get_level_values("kind")
        tables = {kind: losses[kinds == kind].dropna(axis="columns", how="all") for kind in KINDS}
        self.losses = {kind: table for kind, table in tables.items() if len(table.columns) > 1}
        # Constructed instances are no sample, so no test is made on them.
        self.pairs = {
            kind: contest.head_to_head(table, test=kind != "adversarial") for kind, table in self.losses.items()
        }

    def verdict(self) -> Iterator[Text]:
        if sentences := [self._sentence(kind) for kind, pairs in self.pairs.items() if len(pairs)]:
            yield Text(f"The best for {self.problem}. {' '.join(sentences)}")
        for label, same in self.synonyms.items():
            yield Text(f"{label} is {same} with the same parameters, so the ranking has it once, as {same}.")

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
        sure = "" if math.isnan(p := duel["p"]) else f", {_p(p, 'p ')}"
        sure += ", which chance could explain" if p >= _LEVEL else ""
        counts = (("wins", "win"), ("ties", "tie"), ("losses", "loss"))
        score = words.listing([words.count(duel[key], noun) for key, noun in counts])
        weighed = "; its wins are the larger" if 0 < duel["losses"] >= duel["wins"] and not duel["level"] else ""
        return f"{opening}, ahead of {rival} ({score}{weighed}{sure})."

    def blocks(self) -> Iterator[Section | Table | Chart]:
        if not any(map(len, self.pairs.values())):
            return
        yield Section(
            "Ranking and head to head", [self._ranking(), self._by_family(), self._head_to_head()], folded=True
        )
        kind = next(iter(self.losses))
        yield from trade_offs(self.problem, KINDS[kind], self.losses[kind], self.rows, self.looks)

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
            "The ranking, best first. Two solvers duel on every instance that both apply to. A failure loses to any "
            "valid answer, and a tie counts half. One solver beats another if its wins have the larger sum of ranks, "
            "the duels being ranked by their margin."
        )
        return Table(
            f"{self.problem}-ranking",
            caption,
            ["on", "solver", "instances", "failures", "beaten by", "duels won"],
            rows,
        )

    def _by_family(self) -> Table:
        groups = self.by_family.groupby(["kind", "family"], sort=False)
        rows = [
            [Cell(str(name)), Cell(f"{len(own):,}", len(own)), Cell(", ".join(contest.leaders(own)) or "none")]
            for (kind, name), own in groups
            if kind in self.losses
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
            for first, second, *record, _, p in pairs.to_numpy().tolist()
        ]
        caption = (
            "Wins, ties and losses of the first solver against the second. p is from Wilcoxon's signed-rank test on "
            "the relative distances from the best value, two-sided, with Holm's correction over the pairs."
        )
        return Table(f"{self.problem}-pairs", caption, ["on", "first", "second", "wins", "ties", "losses", "p"], rows)


def _p(value: float, name: str = "") -> str:
    if value < 1e-4:
        return f"{name}< 0.0001"
    return f"{name}= {value:.2g}" if name else f"{value:.2g}"
