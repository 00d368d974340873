"""The output of `bench compare` and `bench nightly`: a comparison of two results, as sentences and tables."""

from collections import Counter
from collections.abc import Iterator

from bench.experiment.analysis.comparisons.regression import Change, Comparison
from bench.report.document import words
from bench.report.document.blocks import Cell, Table, Text

_MOST_ROWS = 50


def blocks(comparison: Comparison) -> list[Table | Text]:
    """Return the blocks that show a comparison: the verdict, then what could not be decided, and then the tables."""
    shown: list[Table | Text] = [*_verdict(comparison), *_undecided(comparison.undecided)]
    for changes, what in (
        (comparison.timeouts, "newly reached the time limit"),
        (comparison.unpaired["base"], "of the base had no counterpart in the new results"),
    ):
        if changes:
            shown.append(Text(f"{words.count(sum(change['rows'] for change in changes), 'run')} {what}.", "note"))
    shown += _unjudged(comparison.unjudged)
    shown += [
        _changes_table(title, changes)
        for title, changes in (("Regressions", comparison.findings), ("Improvements", comparison.improvements))
        if changes
    ]
    if comparison.timeouts:
        stopped = list(map(_count_cells, comparison.timeouts))
        shown.append(Table("timeouts", "New time-outs", ["problem", "solver", "runs"], stopped))
    if comparison.times:
        rows = [
            [
                Cell(t["problem"]),
                Cell(t["solver"]),
                words.seconds(t["base"]),
                words.seconds(t["new"]),
                Cell(f"{t['factor']:.2f}", t["factor"]),
                Cell("same" if t["same_machine"] else "different: not tested"),
            ]
            for t in comparison.times
        ]
        shown.append(
            Table("times", "Median times", ["problem", "solver", "base", "new", "new / base", "machine"], rows)
        )
    if rows := [[Cell(side), *_count_cells(group)] for side, groups in comparison.unpaired.items() for group in groups]:
        shown.append(Table("unpaired", "Unpaired runs", ["only in", "problem", "solver", "runs"], rows))
    return shown


def _verdict(comparison: Comparison) -> Iterator[Text]:
    """Yield the opening sentence. It says "No regression" only if every solver of the base was cleared."""
    better = words.count(len(comparison.improvements), "improvement")
    scope = f"{better} in {words.count(comparison.paired, 'paired run')}"
    if comparison.verdict == "regression":
        yield Text(f"{words.count(len(comparison.findings), 'regression')} and {scope}.", "bad")
    elif comparison.verdict == "undecided":
        yield Text(f"Undecided, with {scope}: a regression can be neither shown nor ruled out.", "note")
    else:
        yield Text(f"No regression and {scope} of {_names(comparison.cleared)}.", "good")
    known = {_name(each) for each in (*comparison.findings, *comparison.undecided, *comparison.cleared)}
    if new := [each for each in comparison.unpaired["new"] if _name(each) not in known]:
        yield Text(f"The base has no runs of {_names(new)} to compare with.", "note")


def _name(change: Change) -> str:
    return f"{change['solver']} ({change['problem']})"


def _names(changes: list[Change]) -> str:
    return words.listing(list(map(_name, changes)))


def _undecided(doubts: list[Change]) -> Iterator[Text]:
    """Yield a sentence for each reason why a regression cannot be ruled out."""
    for doubt in doubts:
        if doubt["kind"] == "optimum":
            yield Text(f"Values on {doubt['problem']} may not be comparable: {doubt['detail']}", "bad")
        else:
            yield Text(f"{_name(doubt)} {doubt['detail']}.", "note")


def _unjudged(groups: list[Change]) -> Iterator[Text]:
    """Yield a sentence for each reason why running times could not be compared."""
    untimed: Counter[str] = Counter()
    for group in groups:
        untimed[group["detail"]] += group["rows"]
    for cause, runs in untimed.items():
        yield Text(f"Times are not compared on {words.count(runs, 'run')}, as {cause}.", "note")


def _count_cells(group: Change) -> list[Cell]:
    return [Cell(group["problem"]), Cell(group["solver"]), Cell(f"{group['rows']:,}", group["rows"])]


def _changes_table(title: str, changes: list[Change]) -> Table:
    columns = ["problem", "solver", "kind", "instance", "detail"]
    cut = f" (the first {_MOST_ROWS} of {len(changes):,}; --json lists all)" if len(changes) > _MOST_ROWS else ""
    return Table(
        title.lower(),
        title + cut,
        columns,
        [[Cell(change[name]) for name in columns] for change in changes[:_MOST_ROWS]],
    )
