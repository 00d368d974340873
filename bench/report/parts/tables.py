"""The summary tables of the page, the terminal and the notebook."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from bench.experiment.analysis.coverage import NEED_NO_VALUE, Coverage
from bench.experiment.analysis.summary import LEFT_OUT_COUNTS
from bench.experiment.results.loaded import StoredResults
from bench.report.document import words
from bench.report.document.blocks import Cell, ColumnGroup, Table, Text
from bench.report.parts.gap_table import gap_table
from bench.report.parts.gaps import GAP_TO_THE_BEST_FOUND, gaps_of
from bench.report.parts.overview import headline

_AGAINST_THE_OPTIMUM = ("worst", "worst gap", "mean", "95% interval", "median", "mean gap", "optimal")


def summary_table(name: str, caption: str, summary: pd.DataFrame, keys: Sequence[str], *, brief: bool = False) -> Table:
    """Lay out one problem's rows of a summary, starting with the columns `keys`. A brief table fits a terminal.

    Ratios are left out where they have no limit, because nothing bounds the optimum.
    """
    by_gap = summary["measure"].iloc[0] == "gap"
    to_best_found = summary.loc[summary["mean_percent_gap"].notna(), "to_best_found"]
    gap_heading = f"{GAP_TO_THE_BEST_FOUND} %" if to_best_found.any() and to_best_found.all() else "gap %"
    records = summary.to_dict("records")
    rows = [{key: _key(row, key) for key in keys} | _statistics(row, by_gap, brief, gap_heading) for row in records]
    # Without repeats, the column n already says how many runs have a value.
    needs_runs = any(_coverage(row).is_partial and row["runs"] > row["instances"] for row in records)
    is_shown = {
        **dict.fromkeys((gap_heading, "worst gap %"), needs_percent_gaps(summary)),
        **dict.fromkeys(_AGAINST_THE_OPTIMUM, has_ratios(summary) or not summary["answered"].any()),
        "runs": needs_runs,
        "left out": not brief or summary["left_out"].any() or summary["timeout"].any(),
    }
    columns = [column for column in rows[0] if is_shown.get(column, True)]
    groups = [ColumnGroup("", len(keys)), *[ColumnGroup("", 1)] * (len(columns) - len(keys))] if brief else []
    return Table(name, caption, columns, [[row[column] for column in columns] for row in rows], groups)


def has_ratios(summary: pd.DataFrame) -> bool:
    """Return whether any row of a summary has ratios with a limit on both sides."""
    return any(row["answered"] and not _is_open_ended(row) for row in summary.to_dict("records"))


def _is_open_ended(row: dict[Any, Any]) -> bool:
    """Return whether a row's worst ratio is a range that is limited on one side only."""
    ends = row["worst_ratio_lower"], row["worst_ratio_upper"]
    return bool(ends[0] != ends[1] and any(map(math.isinf, (*ends, row["worst_gap_upper"]))))


def needs_percent_gaps(summary: pd.DataFrame) -> bool:
    """Return whether percent gaps add to the ratios: an optimum is not proven, or a published value was beaten."""
    solvers = summary[(summary["role"] == "solver") & summary["mean_percent_gap"].notna()]
    is_range = solvers["mean_ratio_lower"] != solvers["mean_ratio_upper"]
    return bool((is_range | (solvers["mean_percent_gap"] < 0)).any())


def brief_tables(results: StoredResults) -> Iterator[Table | Text]:
    """Yield each problem's tables and leading solver for a terminal or a notebook.

    The tables of ratios come first, and then those of gaps. Each is left out if it would say nothing. A parameter sweep
    counts as one solver.
    """
    shown = results.working.shown
    with_gaps = {gaps.problem: gaps for gaps in gaps_of(shown.for_gaps) if gaps.exist}
    for problem, own in shown.summary.groupby("problem", sort=False):
        if has_ratios(own) or problem not in with_gaps:
            yield summary_table("", str(problem), own, ["family", "solver"], brief=True)
    for gaps in with_gaps.values():
        yield gap_table(gaps)
        yield headline(gaps)


def _key(row: dict[Any, Any], key: str) -> Cell:
    """Return the cell of an identifying column, marked for an adversarial family, a baseline or reported values."""
    if key == "family" and row["kind"] == "adversarial":
        return Cell(f"{row[key]} (adversarial)")
    if key == "solver" and row["role"] != "solver":
        return Cell(f"{row[key]} ({row['role']})")
    return Cell(row[key]) if isinstance(row[key], str) else Cell(f"{row[key]:,}", row[key])


def _statistics(row: dict[Any, Any], by_gap: bool, brief: bool, gap_heading: str) -> dict[str, Cell]:
    """Return the cells of a summary row's statistics, by their column headings."""

    def span(name: str, spell: Any = words.ratio) -> Cell:
        return words.MISSING if _is_open_ended(row) else words.span(row[f"{name}_lower"], row[f"{name}_upper"], spell)

    answered = f"{row['answered']:,}" + (f" of {row['instances']:,}" if row["answered"] < row["instances"] else "")
    cells = {"n": Cell(answered, row["answered"]), "runs": words.runs(_coverage(row))}
    cells[gap_heading] = _percent_gap(row, gap_heading)
    if not brief:
        cells["worst gap %"] = words.percent_gap(row["worst_percent_gap"])
    cells["worst"] = span("worst_ratio")
    if by_gap:
        cells["worst gap"] = span("worst_gap", words.amount)
    cells["guarantee"] = _guarantee(row)
    cells["mean"] = span("mean_ratio")
    if not brief:
        cells |= {"95% interval": span("ci"), "median": span("median_ratio")}
        if by_gap:
            cells["mean gap"] = span("mean_gap", words.amount)
    cells |= {"optimal": span("optimal", words.percentage), "mean time": words.seconds(row["mean_seconds"])}
    if not brief:
        cells["max time"] = words.seconds(row["max_seconds"])
    cells["left out"] = _left_out(row)
    return cells


def _coverage(row: dict[Any, Any]) -> Coverage:
    return Coverage(row["runs"] - row["left_out"], row["runs"] - sum(row[LEFT_OUT_COUNTS[s]] for s in NEED_NO_VALUE))


def _percent_gap(row: dict[Any, Any], heading: str) -> Cell:
    """Return the mean percent gap, with the number of instances that it covers if some have no reference value."""
    gap, remarks = words.percent_gap(row["mean_percent_gap"]), []
    if 0 < row["with_percent_gap"] < row["answered"]:
        remarks.append(f"{row['with_percent_gap']:,} of {row['instances']:,}")
    if row["to_best_found"] and GAP_TO_THE_BEST_FOUND not in heading:
        remarks.append(GAP_TO_THE_BEST_FOUND)
    if remarks:
        return Cell(f"{gap.text} ({'; '.join(remarks)})", gap.order)
    return gap._replace(tone="") if _coverage(row).is_partial else gap


def _guarantee(row: dict[Any, Any]) -> Cell:
    if not row["promise"]:
        return words.MISSING
    if row["violated"]:
        known = ", known false" if row["known_false"] else ""
        return Cell(f"{row['promise']}: violated on {row['violated']:,}{known}", tone="note" if known else "bad")
    if row["undecided"]:
        return Cell(f"{row['promise']}: undecided on {row['undecided']:,}")
    return Cell(f"{row['promise']}: holds", tone="good")


def _left_out(row: dict[Any, Any]) -> Cell:
    """Return the number of runs without a value, by status. A baseline that reached its limit still has a value."""
    text = ", ".join(f"{row[name]:,} {status}" for status, name in LEFT_OUT_COUNTS.items() if row[name])
    return Cell(text or "0", row["left_out"], "bad" if row["invalid"] or row["error"] else "")
