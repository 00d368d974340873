"""The tables with a row for each instance."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bench.experiment.analysis.by_instance import by_instance
from bench.experiment.analysis.coverage import Coverage
from bench.report.document import words
from bench.report.document.blocks import Cell, Section, Table
from bench.report.parts.tables import GAP_TO_THE_BEST_FOUND

_MOST_INSTANCES = 200
_SOLVERS_PER_TABLE, _MOST_TABLES = 3, 4


def section(problem: str, runs: pd.DataFrame) -> Iterator[Section]:
    """Yield the section with the results on each instance of a problem. Instances from files come first.

    The section starts collapsed unless some instance has a published value.
    """
    runs = runs[runs["role"] == "solver"].sort_values("kind", key=lambda kind: kind != "file", kind="stable")
    if runs.empty:
        return
    keys = ["family", "instance", "instance_id"]
    places = runs.groupby(keys, sort=False).ngroup()
    shown, solvers = runs[places < _MOST_INSTANCES], list(runs["solver"].unique())
    instances = [own.to_dict("records") for _, own in by_instance(shown).groupby(keys, sort=False)]
    repeated = {own["solver"] for results in instances for own in results if own["runs"] > 1}
    caption = (
        f"Results on each instance of {problem}. A gap is the percentage by which a value is worse than the best known "
        "value. A star marks a proven optimum."
    )
    if repeated:
        caption += " Of several runs, the best value is shown."
    if any(own["failed"] for results in instances for own in results):
        caption += " Where runs failed, k of n means that k runs have a value."
    if (shown["best_known_from"] == "published").any():
        caption += " A best known value without a mark is the published value."
    found_here = shown[(shown["best_known_from"] == "run") & shown["value"].notna()]
    if found_here["percent_gap"].notna().any():
        caption += f" A value in brackets is the best of this experiment, so its row gives the {GAP_TO_THE_BEST_FOUND}."
    if found_here["percent_gap"].isna().any():
        caption += " Where there is no reference value, the best known value and the gap are empty."
    if places.max() >= _MOST_INSTANCES or len(solvers) > _SOLVERS_PER_TABLE * _MOST_TABLES:
        caption += " Only the first instances and solvers are shown; by_instance.csv has all of them."
    tables = []
    for number, start in enumerate(range(0, len(solvers), _SOLVERS_PER_TABLE)[:_MOST_TABLES], 1):
        name = f"{problem}-instances" + (f"-{number}" if number > 1 else "")
        tables.append(_table(name, caption, instances, solvers[start : start + _SOLVERS_PER_TABLE], repeated))
    yield Section("Results by instance", tables, folded=not (runs["published"] != "").any())


def _table(
    name: str, caption: str, instances: list[list[dict[Any, Any]]], solvers: list[str], repeated: set[str]
) -> Table:
    """Build a table with a row for each instance and a group of columns for each of `solvers`.

    `instances` has a list for each instance, with its rows of `by_instance`, one for each solver. The solvers in
    `repeated` ran several times, and get both a best and a mean gap.
    """
    has_families = len({results[0]["family"] for results in instances}) > 1
    columns = ["family"] if has_families else []
    columns += ["instance", "size", "best known"]
    for solver in solvers:
        columns += [solver, "best gap %", "mean gap %", "time"] if solver in repeated else [solver, "gap %", "time"]
    rows = []
    for results in instances:
        first, by_solver = results[0], {own["solver"]: own for own in results}
        row = [Cell(first["family"])] if has_families else []
        row += [Cell(first["instance"]), words.number(first["size"]), _best_known(results)]
        for solver in solvers:
            own = by_solver.get(solver, {})
            row.append(words.number(own.get("best")))
            row += [words.percent_gap(own.get("best_percent_gap"))] if solver in repeated else []
            row.append(_mean_gap(own))
            row.append(words.MISSING if own.get("mean_seconds") is None else words.seconds(own["mean_seconds"]))
        rows.append(row)
    return Table(name, caption, columns, rows)


def _mean_gap(results: dict[Any, Any]) -> Cell:
    """Return a solver's mean gap on one instance, with the number of runs that have a value if some failed."""
    gap = words.percent_gap(results.get("mean_percent_gap"))
    if not results.get("failed"):
        return gap
    coverage = Coverage(results["answered"], results["answered"] + results["failed"])
    return Cell(f"{gap.text} ({coverage})", gap.order, "note")


def _best_known(results: list[dict[Any, Any]]) -> Cell:
    """Return an instance's best known value. The experiment's own best is shown only if gaps are measured to it."""
    first = results[0]
    cell = words.number(first["best_known"], "*" * first["proven"])
    if first["best_known_from"] != "run":
        return cell
    has_gaps = any(own["best_percent_gap"] is not None for own in results)
    return Cell(f"({cell.text})", float(first["best_known"])) if has_gaps else words.MISSING
