"""What a reader sees first: which solver has the least mean gap and by how much, in sentences or in a table."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from bench.experiment.analysis.comparisons.contest import LEVEL
from bench.report.document import words
from bench.report.document.blocks import Cell, Table, Text
from bench.report.parts.gaps import GapRow, Gaps, MeanGap

# Takes two solvers, and returns their row of `head_to_head`, or None if they were not tested.
PairTest = Callable[[str, str], dict[str, Any] | None]

_MOST_NAMED = 3


def headline(gaps: Gaps, test: PairTest = lambda *_: None) -> Text:
    """Return the sentences that name the solver with the least mean gap, the next best, and any that are not ranked."""
    if not gaps.average.ranked():
        has_values = any(mean.runs.answered for mean in gaps.average.means.values())
        cause = "no proven optimum, published value or second solver to measure against" if has_values else "no value"
        return Text(f"There are no gaps on {gaps.problem}, as there is {cause}.", "note")
    rows = [row for row in gaps.standings if row.ranked()]
    sentences = [sentence for row in rows[:_MOST_NAMED] for sentence in _sentences(gaps, row, test)]
    if len(rows) > _MOST_NAMED:
        sentences.append(f"The table has {words.count(len(rows) - _MOST_NAMED, 'further family')}.")
    return Text(" ".join(sentences))


def _sentences(gaps: Gaps, row: GapRow, test: PairTest) -> Iterator[str]:
    leaders, following = _leaders_and_following(row)
    place = gaps.title_of(row) + (f", over {row.instances} instances" if row.instances.is_partial else "")
    subject = f"mean gap to {gaps.reference}"
    if len(leaders) == 1 and not following:
        yield f"On {place}, {leaders[0].solver} has a {subject} of {leaders[0].text}%."
    elif leaders:
        verb = "has" if len(leaders) == 1 else "share"
        yield f"On {place}, {_names(leaders)} {verb} the least {subject}, {leaders[0].text}%."
    elif any(math.isinf(mean.gap) for mean in row.ranked()):
        yield f"On {place}, mean gaps are infinite where the reference value is 0, so they do not rank the solvers."
    else:
        yield f"On {place}, no solver has a checked value in every run on every instance."
    if following:
        verb, pair = "is" if len(following) == 1 else "are", _pair(gaps, row, test)
        yield f"Next {verb} {_names(following)}, with {following[0].text}%{_significance(pair, leaders[0].solver)}."
    # A solver that is not ranked is named if it might be the best or the next best.
    limit = following[0].gap if following else math.inf
    unranked = [mean for mean in row.ranked() if (mean.is_reported or not mean.is_complete) and mean.gap <= limit]
    for mean in unranked[:_MOST_NAMED]:
        if mean.is_reported:
            yield f"{mean.solver} reports {mean.text}%{mean.remark}, which is not checked."
        else:
            yield f"{mean.solver} has {mean.text}%, but only in part{mean.remark}."


def _leaders_and_following(row: GapRow) -> tuple[list[MeanGap], list[MeanGap]]:
    """Return the solvers with the least mean gap and those with the next, among the checked and complete ones."""
    leaders = row.least(with_reported=False)
    others = [mean for mean in row.ranked() if mean.is_complete and not mean.is_reported and mean not in leaders]
    return leaders, [mean for mean in others if leaders and mean.text == others[0].text]


def _pair(gaps: Gaps, row: GapRow, test: PairTest) -> dict[str, Any] | None:
    """Return the test of the leading solver against the next. Only the average has one that covers its instances."""
    leaders, following = _leaders_and_following(row)
    return test(leaders[0].solver, following[0].solver) if following and row is gaps.average else None


def _significance(pair: dict[str, Any] | None, leader: str) -> str:
    """Return the clause that gives a test's result. It may favour the other solver, if a few gaps decide the means."""
    if pair is None:
        return ""
    p = f"(adjusted {words.p_value(pair['p'])})"
    if pair["p"] >= LEVEL or pair["first"] == leader:
        return f"; the difference is {'' if pair['p'] < LEVEL else 'not '}significant {p}"
    instances = pair["wins"] + pair["ties"] + pair["losses"]
    return f"; but {pair['first']} is better on {pair['wins']:,} of {instances:,} instances, which is significant {p}"


def _names(means: Sequence[MeanGap]) -> str:
    return words.listing([mean.solver for mean in means])


def table_of_problems(all_gaps: Sequence[Gaps], tests: Mapping[str, PairTest]) -> Table:
    """Return a table with a row for each problem, and its best and next best solvers."""
    rows, standings = [], [(gaps, row) for gaps in all_gaps for row in gaps.standings]
    for gaps, row in standings:
        leaders, following = _leaders_and_following(row)
        cells = [Cell(gaps.title_of(row) + "‡" * row.to_best_found), words.runs(row.instances)]
        for means in (leaders, following):
            cell = partial(Cell, bold=means is leaders)
            cells += [cell(_names(means)), cell(means[0].text, means[0].gap)] if means else [words.MISSING] * 2
        if (pair := _pair(gaps, row, tests[gaps.problem])) is None or pair["p"] >= LEVEL:
            cells.append(words.MISSING if pair is None else Cell("no"))
        else:
            cells.append(
                Cell("yes") if pair["first"] == leaders[0].solver else Cell(f"for {pair['first']}", tone="note")
            )
        rows.append(cells)
    references = words.listing(list(dict.fromkeys(gaps.reference for gaps in all_gaps)), "or")
    caption = (
        f"The solvers with the least mean gap to {references}, in percent, among those with a checked value in every "
        "run. Each problem's section has all solvers."
    )
    if any(gaps.leaves_out_adversarial for gaps in all_gaps):
        caption += " Adversarial families are left out."
    if any(row.to_best_found for _, row in standings):
        caption += " ‡ Some gaps are only to the best solution found in this experiment."
    columns = ["problem", "instances", "best", "gap %", "next best", "gap %", "significant difference"]
    return Table("overview", caption, columns, rows)
