"""What a reader sees first: which solver has the least mean gap and by how much, in words and in a picture."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from bench.experiment.analysis.comparisons.contest import LEVEL
from bench.report.document import words
from bench.report.document.blocks import Cell, Table, Text
from bench.report.parts.gaps import Gaps, MeanGap

PValue = Callable[[str, str], float | None]  # of the first solver's lead over the second, or None if it is not tested

_MOST_NAMED = 3


def headline(gaps: Gaps, p_value: PValue = lambda *_: None) -> Text:
    """Return the sentences that name the solver with the least mean gap, the next best, and any that are not ranked."""
    average = gaps.average
    if not (ranked := average.ranked()):
        has_values = any(mean.runs.answered for mean in average.means.values())
        cause = "no proven optimum, published value or second solver to measure against" if has_values else "no value"
        return Text(f"There are no gaps on {gaps.problem}, as there is {cause}.", "note")
    leaders, following = _leaders_and_following(gaps)
    subject, sentences = f"mean gap to {gaps.reference}", []
    if not leaders:
        sentences.append(f"On {gaps.problem}, no solver has a checked value in every run on every instance.")
    elif len(leaders) == 1 and not following:
        sentences.append(f"On {gaps.problem}, {leaders[0].solver} has a {subject} of {leaders[0].text}%.")
    else:
        verb = "has" if len(leaders) == 1 else "share"
        sentences.append(f"On {gaps.problem}, {_names(leaders)} {verb} the least {subject}, {leaders[0].text}%.")
    if following:
        p = p_value(leaders[0].solver, following[0].solver)
        test = (
            ""
            if p is None
            else f"; the difference is {'' if p < LEVEL else 'not '}significant (adjusted {words.p_value(p)})"
        )
        sentences.append(
            f"Next {'is' if len(following) == 1 else 'are'} {_names(following)}, with {following[0].text}%{test}."
        )
    # A solver that is not ranked is named if it might be the best or the next best.
    limit = following[0].gap if following else math.inf
    for mean in [mean for mean in ranked if (mean.is_reported or not mean.is_complete) and mean.gap <= limit][
        :_MOST_NAMED
    ]:
        if mean.is_reported:
            sentences.append(f"{mean.solver} reports {mean.text}%{mean.remark}, which is not checked.")
        else:
            sentences.append(f"{mean.solver} has {mean.text}%, but only in part{mean.remark}.")
    return Text(" ".join(sentences))


def _leaders_and_following(gaps: Gaps) -> tuple[list[MeanGap], list[MeanGap]]:
    """Return the solvers with the least mean gap and those with the next, among the checked and complete ones."""
    leaders = gaps.average.least(with_reported=False)
    others = [
        mean for mean in gaps.average.ranked() if mean.is_complete and not mean.is_reported and mean not in leaders
    ]
    return leaders, [mean for mean in others if mean.text == others[0].text]


def _names(means: Sequence[MeanGap]) -> str:
    return words.listing([mean.solver for mean in means])


def table_of_problems(all_gaps: Sequence[Gaps], p_values: Mapping[str, PValue]) -> Table:
    """Return a table with a row for each problem, and its best and next best solvers."""
    rows = []
    for gaps in all_gaps:
        leaders, following = _leaders_and_following(gaps)
        row = [Cell(gaps.problem), words.number(gaps.average.instances.attempted)]
        for means in (leaders, following):
            cell = partial(Cell, bold=means is leaders)
            row += [cell(_names(means)), cell(means[0].text, means[0].gap)] if means else [words.MISSING] * 2
        p = p_values[gaps.problem](leaders[0].solver, following[0].solver) if following else None
        rows.append([*row, words.MISSING if p is None else Cell("yes" if p < LEVEL else "no")])
    references = words.listing(list(dict.fromkeys(gaps.reference for gaps in all_gaps)), "or")
    caption = (
        f"The solvers with the least mean gap to {references}, in percent, among those with a checked value in every "
        "run. Each problem's section has all solvers."
    )
    if any(gaps.leaves_out_adversarial for gaps in all_gaps):
        caption += " Adversarial families are left out."
    columns = ["problem", "instances", "best", "gap %", "next best", "gap %", "significant difference"]
    return Table("overview", caption, columns, rows)
