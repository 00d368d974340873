"""Explains a candidate's score in plain text, for a person or a language model.

The text mentions no running time, so the same candidate always gets the same feedback.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from bench.errors import shorten
from bench.execution.calls.outcome import Outcome
from bench.report.document.blocks import printable
from bench.report.document.words import count
from bench.secrets import masked
from bench.tools.score.cases import ScoringCase
from bench.tools.score.hunting import Hunted
from bench.tools.score.runs import CandidateRun, ScoredCase

MOST_CHARACTERS = 4000

# Each part of the text has its own limit, so that a long part cannot push out the others.
_LONGEST_MESSAGE, _LONGEST_TRACEBACK, _LONGEST_OUTPUT = 400, 900, 250
_LONGEST_NAME, _LONGEST_INSTANCE, _LONGEST_SOLUTION = 70, 600, 200
_MOST_LISTED = 3
_DIGITS = 4


def of_unusable(failure: Outcome) -> str:
    """Return the feedback for a candidate that could not be imported."""
    return _text(["Score 0: the candidate could not be imported, so it fails on every instance.", *_failure(failure)])


def of_runs(score: float, scored: Sequence[ScoredCase], total: int, hunted: Hunted | None) -> str:
    """Return the feedback for a candidate that ran. `scored` may hold only the first few of the `total` cases."""
    return _text(_headline(score, scored, total), _failures(scored), _hunt(hunted), _losses(scored), _groups(scored))


def _text(*paragraphs: Iterable[str]) -> str:
    """Join the lines of each paragraph, and put a blank line between the paragraphs that are not empty."""
    texts = ("\n".join(map(printable, lines)) for lines in paragraphs)
    return shorten("\n\n".join(filter(None, texts)).strip(), MOST_CHARACTERS)


def _headline(score: float, scored: Sequence[ScoredCase], total: int) -> Iterator[str]:
    """Yield the lines that give the score, and say how often the candidate reaches the reference."""
    is_proven = all(each.case.optimum.proof for each in scored)
    reference = "the optimum" if is_proven else "the optimum or the best known value"
    yield f"Score {_figure(score)}: the mean over {count(total, 'instance')}, where 1 is {reference}."
    if len(scored) < total:
        yield f"It was stopped after {len(scored):,}, as stop_below was out of reach. The others count as 0."
    better = [each for each in scored if each.score > 1]
    yield f"It reaches that on {sum(each.score >= 1 for each in scored):,} of {len(scored):,}."
    if too_good := [each for each in better if each.case.optimum.proof]:
        yield f"On {_name(too_good[0].case)} it beats the optimum, so the baseline or the checker is wrong."
    elif better:
        yield f"It beats the best known value on {len(better):,}."


def _failures(scored: Sequence[ScoredCase]) -> Iterator[str]:
    """Yield the lines that count the failed runs and show the first of them."""
    runs = [(each.case, run) for each in scored for run in each.runs]
    failed = [(case, run) for case, run in runs if run.outcome.value is None and case.score(run.outcome) == 0]
    if not failed:
        return
    statuses = Counter(run.outcome.status for _, run in failed)
    tally = ", ".join(f"{number:,} {status}" for status, number in statuses.most_common())
    case, first = failed[0]
    yield f"It fails in {len(failed):,} of {count(len(runs), 'run')}, which score 0: {tally}."
    yield f"The first failure is on {_name(case)}{_with_seed(first)}:"
    yield from _failure(first.outcome)


def _failure(outcome: Outcome) -> Iterator[str]:
    """Yield a failed run's status and message, and the ends of its traceback and its output."""
    yield _cause(outcome)
    yield from _ending(outcome.traceback, _LONGEST_TRACEBACK)
    if outcome.output:
        yield "The end of what it printed:"
        yield from _ending(outcome.output, _LONGEST_OUTPUT)


def _cause(outcome: Outcome) -> str:
    return f"{outcome.status}: {shorten(outcome.message, _LONGEST_MESSAGE)}"


def _ending(text: str, most: int) -> list[str]:
    """Return the last lines of a text, up to `most` characters. Each is cut, so one long line cannot hide the rest."""
    lines = [shorten(printable(line), most // 3) for line in masked(text).expandtabs().splitlines()]
    kept: list[str] = []
    while lines and sum(map(len, kept)) + len(kept) + len(lines[-1]) <= most:
        kept.insert(0, lines.pop())
    return ["...", *kept] if lines else kept


def _hunt(hunted: Hunted | None) -> Iterator[str]:
    """Yield the lines that show the small instance which the hunt found, or say why there is none."""
    if hunted is None:
        return
    example = hunted.example
    if hunted.obstacle:
        yield f"The hunt for a small instance failed: {shorten(hunted.obstacle, _LONGEST_MESSAGE)}"
    elif example is None:
        yield f"A hunt found no loss on {count(hunted.tried, 'small instance')}."
    else:
        yield f"A small instance on which it {'fails' if example.failure else 'loses'}:"
        yield shorten(example.instance, _LONGEST_INSTANCE)
        if example.failure:
            yield _cause(example.failure)
        else:
            yield f"Its solution: {shorten(example.own, _LONGEST_SOLUTION)}"
        if example.better:
            yield f"A {'valid' if example.failure else 'better'} one: {shorten(example.better, _LONGEST_SOLUTION)}"


def _losses(scored: Sequence[ScoredCase]) -> Iterator[str]:
    """Yield the lines that list the instances with the lowest scores, each with its worst run that has a value."""
    losses = []
    for each in scored:
        answers = [(each.case.score(run.outcome), run) for run in each.runs if run.outcome.value is not None]
        if answers and (worst := min(answers, key=lambda answer: answer[0]))[0] < 1:
            losses.append((*worst, each.case))
    if losses:
        yield "It loses most on:"
    for score, run, case in sorted(losses, key=lambda loss: loss[0])[:_MOST_LISTED]:
        value, reference = run.outcome.value, case.reference_for(run.outcome.value)
        assert value is not None and reference is not None
        kind = "the optimum" if case.optimum.proof else "the best known"
        values = f"value {case.units.value(value)}, and {kind} is {case.units.value(reference)}"
        yield f"- {_name(case)}{_with_seed(run)}: score {_figure(score)}, {values}"


def _groups(scored: Sequence[ScoredCase]) -> Iterator[str]:
    """Yield the lines that name the weakest and the strongest group of instances.

    A group is a family with one setting of its parameters, or a suite's files.
    """
    groups = defaultdict(list)
    for each in scored:
        slot = each.case.slot
        groups[slot.family if slot.kind == "file" else slot.label.rpartition("#")[0]].append(each.score)
    means = sorted((fmean(scores), name) for name, scores in groups.items())
    if len(means) < 2 or means[0][0] == means[-1][0]:
        return
    for which, (mean, name) in (("weakest", means[0]), ("strongest", means[-1])):
        yield f"Its {which} group is {shorten(name, _LONGEST_NAME)}, with the mean {_figure(mean)}."


def _name(case: ScoringCase) -> str:
    return f"{shorten(case.slot.label, _LONGEST_NAME)} (size {case.size:,})"


def _with_seed(run: CandidateRun) -> str:
    return "" if run.seed is None else f" with seed {run.seed}"


def _figure(score: float) -> str:
    """Format a score with four decimals, or with more if it would otherwise look like 1.

    >>> _figure(0.93125), _figure(1), _figure(0.999996)
    ('0.9313', '1.0000', '0.999996')
    """
    digits = _DIGITS
    while score != 1 and round(score, digits) == 1:
        digits += 1
    return f"{score:.{digits}f}"
