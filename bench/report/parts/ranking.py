"""The ranking of solvers: which is best on each kind of family, and whether the differences are significant."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.coverage import Coverage, coverage_by
from bench.report.document import words
from bench.report.document.blocks import Block, Cell, Section, Table, Text
from bench.report.document.style import SolverStyles
from bench.report.figures.quality import KINDS
from bench.report.figures.tradeoffs import trade_offs

_FEWEST_FOR_A_TEST = 6  # on fewer instances, not even winning on all of them is significant


class Ranking:
    """The ranking of one problem's solvers. Random families, files and adversarial families are ranked separately."""

    def __init__(self, problem: str, rows: pd.DataFrame, styles: SolverStyles, synonyms: Mapping[str, str]) -> None:
        """Compare all pairs of solvers. `synonyms` maps a label to another label that names the same call."""
        self.problem, self.styles, self.synonyms = problem, styles, synonyms
        self.rows = contest.without_synonyms(rows, synonyms)
        self._pooled = contest.pooled(self.rows)
        self.losses = contest.losses_by_kind(self._pooled)
        self.pairs = contest.pairs_by_kind(self.losses)
        self._by_kind = coverage_by(self._pooled, "kind", "solver")

    def test_of(self, one: str, other: str) -> dict[str, Any] | None:
        """Return two solvers' row of `head_to_head` on all but the adversarial instances, or None without a test."""
        kinds = [kind for kind in self.losses if kind != "adversarial"]
        if not kinds:
            return None
        if len(kinds) == 1:
            pairs = self.pairs[kinds[0]]
        else:
            pairs = contest.head_to_head(pd.concat([self.losses[kind] for kind in kinds]))
        rows = pairs[pairs["p"].notna()].to_dict("records")
        return next((dict[Any, Any](row) for row in rows if {row["first"], row["second"]} == {one, other}), None)

    def _verdict(self) -> Iterator[Text]:
        """Yield the sentences on which solver ranks first."""
        if sentences := [self._sentence(kind) for kind, pairs in self.pairs.items() if len(pairs)]:
            yield Text(f"The ranking for {self.problem}. {' '.join(sentences)}")
        for label, same in self.synonyms.items():
            yield Text(f"{label} is {same} with the same parameters, so it is ranked once, as {same}.")

    def _name(self, kind: str, solver: str) -> str:
        return solver + words.partial_runs(self._by_kind[kind, solver])

    def _sentence(self, kind: str) -> str:
        """Return the sentences that say which solver leads on one kind of family, and whether significantly."""
        standing = contest.standing(self.losses[kind], self.pairs[kind])
        if not standing.leaders:
            return f"On {KINDS[kind]} every solver failed."
        names = [self._name(kind, leader) for leader in standing.leaders]
        who, is_one = f"On {KINDS[kind]} {words.listing(names)}", len(names) == 1
        if (pair := standing.closest) is None and is_one:
            return f"{who} shares no instance with the others."
        if pair is None:
            ties = self.losses[kind][standing.leaders].dropna()
            return f"{who} are tied on {words.count(len(ties), 'instance')}."
        is_first = pair["first"] in standing.leaders
        other, record = self._name(kind, pair["second" if is_first else "first"]), _record(pair, of_first=is_first)
        p = f"Holm-adjusted {words.p_value(pair['p'])}"
        if _is_best(standing, (self._by_kind[kind, leader] for leader in standing.leaders)):
            verb = "is" if is_one else "are jointly"
            return f"{who} {verb} best. The least significant lead is over {other}, with {record} ({p})."
        if standing.is_significant:
            caveat = f"The difference is significant ({p}), but a solver with failed runs is not called best"
        elif kind == "adversarial":
            caveat = "Adversarial instances are not a random sample, so we give no p-value"
        elif math.isnan(pair["p"]):
            caveat = "One instance is too few for a significance test"
        elif pair["p"] >= contest.LEVEL:
            caveat = f"The difference is not significant ({p})"
        else:
            caveat = f"The difference is significant ({p}), but not every other solver is shown to be worse"
        return (
            f"{who} {'ranks' if is_one else 'rank jointly'} first; against {other} "
            f"{'it has' if is_one else 'they have'} {record}. {caveat}."
        )

    def sections(self) -> Iterator[Section]:
        """Yield the ranking with its tables, and the charts of value against time, if any solvers can be compared."""
        can_compare = any(map(len, self.pairs.values()))
        blocks: list[Block] = [*self._verdict()]
        blocks += [self._ranking(), self._by_family(), self._head_to_head()] if can_compare else []
        if blocks:
            yield Section("Ranking and pairwise comparisons", blocks, folded=True)
        if can_compare:
            kind = next(iter(self.losses))
            is_timed = (self._pooled["kind"] == kind) & self._pooled["time_limit"].notna()
            rows = self._pooled.loc[is_timed, [*contest.NEEDED, "status", "seconds"]]
            if rows.empty:
                return
            losses = contest.losses(rows, tell_apart=False)
            if charts := list(trade_offs(self.problem, KINDS[kind], losses, rows, self.styles)):
                yield Section("Quality against running time", charts, folded=True)

    def _ranking(self) -> Table:
        rows = [
            {
                "on": Cell(KINDS[kind]),
                "solver": Cell(str(solver)),
                "runs": words.runs(self._by_kind[kind, solver]),
                "instances": words.number(record["instances"]),
                "failures": words.number(record["failures"]),
                "beaten by": words.number(record["beaten_by"]),
                "win rate": words.span(record["win_rate"], record["win_rate"], words.percentage),
            }
            for kind, table in self.losses.items()
            for solver, record in contest.ranking(table).to_dict("index").items()
        ]
        caption = (
            "The ranking, best first. Each pair of solvers is compared on every instance that both apply to, where a "
            "failed run loses to any valid solution. One solver beats another if its wins have the larger sum of "
            "Wilcoxon's signed ranks. The win rate is the fraction of these comparisons that a solver wins, with a "
            "tie counting half. Failures are counted by instance: one failed repeat loses the instance."
        )
        return Table.from_dicts(f"{self.problem}-ranking", caption, rows)

    def _by_family(self) -> Table:
        rows, coverage = [], coverage_by(self.rows, "kind", "family", "solver")
        for (kind, family), table in contest.losses(self.rows).groupby(["kind", "family"], sort=False):
            if kind in self.losses:
                is_tested = kind != "adversarial" and len(table) >= _FEWEST_FOR_A_TEST
                standing = contest.standing(table, contest.head_to_head(table, test=is_tested))
                own = {leader: coverage[kind, family, leader] for leader in standing.leaders}
                leaders = Cell(", ".join(name + words.partial_runs(each) for name, each in own.items()) or "none")
                best = leaders if _is_best(standing, own.values()) else words.MISSING
                rows.append([Cell(str(family)), words.number(len(table)), leaders, best])
        caption = (
            "The solver that ranks first on each family. It is called best only if it is significantly better than "
            "every other solver and none of its runs failed. Each family is tested separately. Adversarial families "
            "are not tested."
        )
        return Table(f"{self.problem}-best", caption, ["family", "instances", "ranks first", "best"], rows)

    def _head_to_head(self) -> Table:
        has_failures = any(coverage.is_partial for coverage in self._by_kind.values())
        rows = [
            [
                Cell(KINDS[kind]),
                Cell(first),
                Cell(second),
                *map(words.number, record),
                words.MISSING if math.isnan(p) else Cell("< 0.0001" if p < 1e-4 else f"{p:.2g}", p),
                *(words.runs(self._by_kind[kind, solver]) for solver in (first, second) if has_failures),
            ]
            for kind, pairs in self.pairs.items()
            for first, second, *record, _, p in pairs.to_numpy().tolist()
        ]
        caption = (
            "Wins, ties and losses of the first solver against the second. p is from Wilcoxon's signed-rank test on "
            "the relative losses to the best known value, two-sided, with Holm's correction over the pairs. With "
            "tied ranks or many instances, it uses the normal approximation."
        )
        columns = ["on", "first", "second", "wins", "ties", "losses", "p"]
        columns += ["runs of first", "runs of second"] if has_failures else []
        return Table(f"{self.problem}-pairs", caption, columns, rows)


def _is_best(standing: contest.Standing, leaders_coverage: Iterable[Coverage]) -> bool:
    """Return whether the leaders are significantly better than every other solver, and had no failed run."""
    return standing.is_significant and not any(coverage.is_partial for coverage in leaders_coverage)


def _record(pair: dict[str, Any], *, of_first: bool) -> str:
    """Return the wins, ties and losses of one solver of a pair, in words."""
    wins, losses = (pair["wins"], pair["losses"]) if of_first else (pair["losses"], pair["wins"])
    score = words.listing([words.count(wins, "win"), words.count(pair["ties"], "tie"), words.count(losses, "loss")])
    if of_first and 0 < losses >= wins and not pair["is_tied"]:
        score += ", and its wins are by larger amounts"
    return score
