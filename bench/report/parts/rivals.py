"""Which solver is best, where, and how sure that is."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.coverage import coverage_by
from bench.report.document import words
from bench.report.document.blocks import Cell, Chart, Section, Table, Text
from bench.report.document.style import Looks
from bench.report.figures.quality import KINDS
from bench.report.figures.tradeoffs import trade_offs

_FEWEST_FOR_A_TEST = 6  # instances; on fewer, not even winning them all is significant


class Rivals:
    """The solvers of one problem. Each kind of family is judged alone."""

    def __init__(self, problem: str, rows: pd.DataFrame, looks: Looks, synonyms: Mapping[str, str]) -> None:
        """`synonyms` has the labels that spell the same call as another, each with that one."""
        self.problem, self.looks, self.synonyms = problem, looks, synonyms
        self.rows = contest.without_synonyms(rows, synonyms)
        self.by_family, losses = contest.losses(self.rows), contest.losses(contest.pooled(self.rows))
        kinds = losses.index.get_level_values("kind")
        tables = {kind: losses[kinds == kind].dropna(axis="columns", how="all") for kind in KINDS}
        self.losses = {kind: table for kind, table in tables.items() if len(table.columns) > 1}
        self._by_kind = coverage_by(contest.pooled(self.rows), "kind", "solver")
        # Constructed instances are no sample, so no test is made on them.
        self.pairs = {
            kind: contest.head_to_head(table, test=kind != "adversarial") for kind, table in self.losses.items()
        }

    def verdict(self) -> Iterator[Text]:
        standings = {
            kind: contest.standing(self.losses[kind], pairs) for kind, pairs in self.pairs.items() if len(pairs)
        }
        if standings:
            has_a_best = any(self._is_best(kind, standing) for kind, standing in standings.items())
            sentences = " ".join(self._sentence(kind, standing) for kind, standing in standings.items())
            yield Text(f"The {'best' if has_a_best else 'ranking'} for {self.problem}. {sentences}")
        for label, same in self.synonyms.items():
            yield Text(f"{label} is {same} with the same parameters, so the ranking has it once, as {same}.")

    def _name(self, kind: str, solver: str) -> str:
        return solver + words.partial_runs(self._by_kind[kind, solver])

    def _is_best(self, kind: str, standing: contest.Standing) -> bool:
        """A solver is called best only if its lead over every other is significant, and none of its runs failed."""
        return standing.is_clear and not any(self._by_kind[kind, leader].is_partial for leader in standing.leaders)

    def _sentence(self, kind: str, standing: contest.Standing) -> str:
        """Say who leads on one kind of family, and how sure that is."""
        if not standing.leaders:
            return f"On {KINDS[kind]} every solver failed."
        names = [self._name(kind, leader) for leader in standing.leaders]
        who, is_one = f"On {KINDS[kind]} {words.listing(names)}", len(names) == 1
        if (duel := standing.duel) is None and is_one:
            return f"{who} shares no instance with the others."
        if duel is None:
            ties = self.losses[kind][standing.leaders].dropna()
            return f"{who} are level, with {words.count(len(ties), 'tie')}."
        is_first = duel["first"] in standing.leaders
        rival, record = self._name(kind, duel["second" if is_first else "first"]), _record(duel, of_first=is_first)
        if self._is_best(kind, standing):
            return f"{who} {'is' if is_one else 'are jointly'} best, ahead of {rival} ({record})."
        if standing.is_clear:
            doubt = "That lead is significant, but a solver with failed runs is not called best"
        elif kind == "adversarial":
            doubt = "Constructed instances are no sample, so that is not tested"
        elif math.isnan(duel["p"]):
            doubt = "One instance allows no test"
        elif duel["p"] >= contest.LEVEL:
            doubt = "That is a lead which chance could explain"
        else:
            doubt = "That is no lead over all the others"
        return f"{who} {'ranks' if is_one else 'rank jointly'} first, against {rival} with {record}. {doubt}."

    def blocks(self) -> Iterator[Section | Table | Chart]:
        if not any(map(len, self.pairs.values())):
            return
        yield Section(
            "Ranking and head to head", [self._ranking(), self._by_family(), self._head_to_head()], folded=True
        )
        kind = next(iter(self.losses))
        rows = contest.pooled(self.rows[self.rows["kind"] == kind])
        yield from trade_offs(self.problem, KINDS[kind], contest.losses(rows, tell_apart=False), rows, self.looks)

    def _ranking(self) -> Table:
        rows = [
            [
                Cell(KINDS[kind]),
                Cell(str(name)),
                words.runs(self._by_kind[kind, name]),
                *(Cell(f"{n:,.0f}", n) for n in (r["instances"], r["failures"], r["beaten_by"])),
                words.span(r["share"], r["share"], words.share),
            ]
            for kind, table in self.losses.items()
            for name, r in contest.ranking(table).to_dict("index").items()
        ]
        caption = (
            "The ranking, from the top. Two solvers duel on every instance that both apply to. A failure loses to any "
            "valid answer, and a tie counts half. One solver beats another if its wins have the larger sum of ranks, "
            "the duels being ranked by their margin."
        )
        return Table(
            f"{self.problem}-ranking",
            caption,
            ["on", "solver", "runs", "instances", "failures", "beaten by", "duels won"],
            rows,
        )

    def _by_family(self) -> Table:
        rows, coverage = [], coverage_by(self.rows, "kind", "family", "solver")
        for (kind, family), table in self.by_family.groupby(["kind", "family"], sort=False):
            if kind in self.losses:
                is_tested = kind != "adversarial" and len(table) >= _FEWEST_FOR_A_TEST
                standing = contest.standing(table, contest.head_to_head(table, test=is_tested))
                own = {leader: coverage[kind, family, leader] for leader in standing.leaders}
                leaders = Cell(", ".join(name + words.partial_runs(each) for name, each in own.items()) or "none")
                is_best = standing.is_clear and not any(each.is_partial for each in own.values())
                best = leaders if is_best else words.MISSING
                rows.append([Cell(str(family)), Cell(f"{len(table):,}", len(table)), leaders, best])
        caption = (
            "Who ranks first on each family. It is the best there only if its lead over every other solver is "
            "significant, and none of its runs failed. Each family is tested by itself, and adversarial ones "
            "not at all."
        )
        return Table(f"{self.problem}-best", caption, ["family", "instances", "ranks first", "best"], rows)

    def _head_to_head(self) -> Table:
        has_failures = any(coverage.is_partial for coverage in self._by_kind.values())
        rows = [
            [
                Cell(KINDS[kind]),
                Cell(first),
                Cell(second),
                *(Cell(f"{n:,}", n) for n in record),
                words.MISSING if math.isnan(p) else Cell(_p(p), p),
                *(words.runs(self._by_kind[kind, solver]) for solver in (first, second) if has_failures),
            ]
            for kind, pairs in self.pairs.items()
            for first, second, *record, _, p in pairs.to_numpy().tolist()
        ]
        caption = (
            "Wins, ties and losses of the first solver against the second. p is from Wilcoxon's signed-rank test on "
            "the relative distances from the best value, two-sided, with Holm's correction over the pairs."
        )
        columns = ["on", "first", "second", "wins", "ties", "losses", "p"]
        columns += ["runs of first", "runs of second"] if has_failures else []
        return Table(f"{self.problem}-pairs", caption, columns, rows)


def _record(duel: dict[str, Any], *, of_first: bool) -> str:
    """One side's wins, ties and losses in a duel, with the p-value if there is one."""
    wins, losses = (duel["wins"], duel["losses"]) if of_first else (duel["losses"], duel["wins"])
    score = words.listing([words.count(wins, "win"), words.count(duel["ties"], "tie"), words.count(losses, "loss")])
    if of_first and 0 < losses >= wins and not duel["level"]:
        score += "; its wins are the larger"
    return score if math.isnan(duel["p"]) else f"{score}, {_p(duel['p'], 'p ')}"


def _p(value: float, name: str = "") -> str:
    if value < 1e-4:
        return f"{name}< 0.0001"
    return f"{name}= {value:.2g}" if name else f"{value:.2g}"
