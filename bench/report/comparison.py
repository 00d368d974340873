"""The output of `bench compare` and `bench nightly`: a comparison of two results, as sentences and tables."""

from collections import Counter
from collections.abc import Iterator

from bench.experiment.analysis.comparisons.regression import Change, Comparison
from bench.report.document import words
from bench.report.document.blocks import Cell, Table, Text

_MOST_ROWS = 50


def blocks(comparison: Comparison) -> list[Table | Text]:
    """Return the blocks that show a comparison: the verdict, then what could not be decided, and then the tables."""
    return [*_verdict(comparison), *_caveats(comparison), *_tables(comparison)]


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


def _caveats(comparison: Comparison) -> Iterator[Text]:
    """Yield sentences on why a regression cannot be ruled out, and on runs or times that could not be compared."""
    for doubt in comparison.undecided:
        if doubt["kind"] == "optimum":
            yield Text(f"Values on {doubt['problem']} may not be comparable: {doubt['detail']}", "bad")
        else:
            yield Text(f"{_name(doubt)} {doubt['detail']}.", "note")
    if runs := sum(group["rows"] for group in comparison.timeouts):
        yield Text(f"{words.count(runs, 'run')} newly reached the time limit.", "note")
    if runs := sum(group["rows"] for group in comparison.unpaired["base"]):
        yield Text(f"{words.count(runs, 'run')} of the base had no counterpart in the new results.", "note")
    untimed: Counter[str] = Counter()
    for group in comparison.unjudged:
        untimed[group["detail"]] += group["rows"]
    for cause, runs in untimed.items():
        yield Text(f"Times are not compared on {words.count(runs, 'run')}, as {cause}.", "note")


def _tables(comparison: Comparison) -> Iterator[Table]:
    """Yield the tables that have any rows."""
    for title, changes in (("Regressions", comparison.findings), ("Improvements", comparison.improvements)):
        cut = f" (the first {_MOST_ROWS} of {len(changes):,}; --json lists all)" if len(changes) > _MOST_ROWS else ""
        if rows := [_cells(change, "kind", "instance", "detail") for change in changes[:_MOST_ROWS]]:
            yield Table.from_dicts(title.lower(), title + cut, rows)
    if rows := [_cells(group) | {"runs": words.number(group["rows"])} for group in comparison.timeouts]:
        yield Table.from_dicts("timeouts", "New time-outs", rows)
    if rows := [_cells(times) | _time_cells(times) for times in comparison.times]:
        yield Table.from_dicts("times", "Median times", rows)
    if rows := [
        {"only in": Cell(side), **_cells(group), "runs": words.number(group["rows"])}
        for side, groups in comparison.unpaired.items()
        for group in groups
    ]:
        yield Table.from_dicts("unpaired", "Unpaired runs", rows)


def _cells(change: Change, *more_keys: str) -> dict[str, Cell]:
    """Return the cells with the problem, the solver and other texts of a change."""
    return {key: Cell(change[key]) for key in ("problem", "solver", *more_keys)}


def _time_cells(times: Change) -> dict[str, Cell]:
    return {
        "base": words.seconds(times["base"]),
        "new": words.seconds(times["new"]),
        "new / base": Cell(f"{times['factor']:.2f}", times["factor"]),
        "machine": Cell("same" if times["same_machine"] else "different: not tested"),
    }
