"""The table with a row for each instance, and the solutions that beat a published value."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bench.experiment.analysis.by_instance import by_instance
from bench.experiment.analysis.coverage import Coverage
from bench.report.document import words
from bench.report.document.blocks import Cell, Section, Table, Text, file_name
from bench.report.parts.tables import GAP_TO_THE_BEST_FOUND

IMPROVED = "improved/"

_MOST_INSTANCES = 200
_SOLVERS_A_TABLE, _MOST_TABLES = 3, 4
_MOST_NAMED = 5


def section(problem: str, runs: pd.DataFrame) -> Iterator[Section]:
    """The tables of one problem's instances, files first. They are folded unless one has a published value."""
    runs = runs[runs["role"] == "solver"].sort_values("kind", key=lambda kind: kind != "file", kind="stable")
    if runs.empty:
        return
    places = runs.groupby(["family", "instance", "instance_id"], sort=False).ngroup()
    shown, solvers = runs[places < _MOST_INSTANCES], list(runs["solver"].unique())
    instances = [own.to_dict("records") for own in _figures_of_each(shown)]
    repeated = {own["solver"] for figures in instances for own in figures if own["runs"] > 1}
    caption = (
        f"Each instance of {problem}. A gap is how much worse a value is than the best known one, in percent of that. "
        "A star marks a proven optimum."
    )
    if repeated:
        caption += " Of several runs, the best value is shown."
    if any(own["failed"] for figures in instances for own in figures):
        caption += " Where runs failed, k of n says how many have a value."
    if (shown["best_known_from"] == "published").any():
        caption += " A value without a mark is the published one."
    found_here = shown[(shown["best_known_from"] == "run") & shown["value"].notna()]
    if found_here["percent_gap"].notna().any():
        caption += f" A value in brackets is the best of this run, so beside it stands the {GAP_TO_THE_BEST_FOUND}."
    if found_here["percent_gap"].isna().any():
        caption += " Where there is nothing to measure against, the best known value and the gap are empty."
    if places.max() >= _MOST_INSTANCES or len(solvers) > _SOLVERS_A_TABLE * _MOST_TABLES:
        caption += " Only the first instances and solvers are shown, and by_instance.csv has all."
    tables = []
    for number, start in enumerate(range(0, len(solvers), _SOLVERS_A_TABLE)[:_MOST_TABLES], 1):
        name = f"{problem}-instances" + (f"-{number}" if number > 1 else "")
        tables.append(_table(name, caption, instances, solvers[start : start + _SOLVERS_A_TABLE], repeated))
    yield Section("Each instance", tables, folded=not (runs["published"] != "").any())


def _figures_of_each(runs: pd.DataFrame) -> list[pd.DataFrame]:
    return [own for _, own in by_instance(runs).groupby(["family", "instance", "instance_id"], sort=False)]


def _table(
    name: str, caption: str, instances: list[list[dict[Any, Any]]], solvers: list[str], repeated: set[str]
) -> Table:
    has_families = len({figures[0]["family"] for figures in instances}) > 1
    columns = ["family"] if has_families else []
    columns += ["instance", "size", "best known"]
    for solver in solvers:
        columns += [solver, "best gap %", "mean gap %", "time"] if solver in repeated else [solver, "gap %", "time"]
    rows = []
    for figures in instances:
        first, by_solver = figures[0], {own["solver"]: own for own in figures}
        row = [Cell(first["family"])] if has_families else []
        row += [Cell(first["instance"]), words.number(first["size"]), _best_known(figures)]
        for solver in solvers:
            own = by_solver.get(solver, {})
            row.append(words.number(own.get("best")))
            row += [words.percent(own.get("best_percent_gap"))] if solver in repeated else []
            row.append(_mean_gap(own))
            row.append(words.MISSING if own.get("mean_seconds") is None else words.seconds(own["mean_seconds"]))
        rows.append(row)
    return Table(name, caption, columns, rows)


def _mean_gap(figures: dict[Any, Any]) -> Cell:
    """One solver's mean gap on one instance, with the runs that it covers if some failed."""
    gap = words.percent(figures.get("mean_percent_gap"))
    if not figures.get("failed"):
        return gap
    return Cell(
        f"{gap.text} ({Coverage(figures['answered'], figures['answered'] + figures['failed'])})", gap.order, "note"
    )


def _best_known(figures: list[dict[Any, Any]]) -> Cell:
    """An instance's best known value, from its row for each solver. It is shown only if gaps are measured to it."""
    first = figures[0]
    cell = words.number(first["best_known"], "*" * first["proven"])
    if first["best_known_from"] != "run":
        return cell
    has_gaps = any(own["best_percent_gap"] is not None for own in figures)
    return Cell(f"({cell.text})", float(first["best_known"])) if has_gaps else words.MISSING


def improvements(runs: pd.DataFrame) -> list[dict[Any, Any]]:
    """The best run on each instance whose published value was beaten."""
    better = runs[runs["beats_published"].astype(bool)].sort_values("percent_gap", kind="stable")
    return better.drop_duplicates("instance_id").sort_index().to_dict("records")


def improved_file(row: dict[Any, Any]) -> str:
    """The value is part of the name, so that no later run replaces a better solution."""
    value = words.number(row["value"]).text.replace(",", "")
    return f"{IMPROVED}{file_name(row['problem'], row['instance'])}_{value}.json"


def improved_verdicts(runs: pd.DataFrame) -> Iterator[Text]:
    rows = improvements(runs)
    for row in rows[:_MOST_NAMED]:
        yield Text(
            f"{row['solver']} beats the published value on {row['instance']}: {words.number(row['value']).text} "
            "against "
            f"{words.number(row['best_known']).text}. Its checked solution is saved as {improved_file(row)}.",
            "good",
        )
    if len(rows) > _MOST_NAMED:
        others = words.count(len(rows) - _MOST_NAMED, "other instance")
        yield Text(f"Published values are beaten on {others} too, whose solutions are in {IMPROVED}.", "good")
