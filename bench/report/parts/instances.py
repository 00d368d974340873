"""The tables with a row for each instance."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from bench.experiment.analysis.by_instance import by_instance
from bench.experiment.analysis.coverage import Coverage
from bench.report.document import words
from bench.report.document.blocks import Cell, Section, Table
from bench.report.parts.gaps import ABOUT_REPORTED, GAP_TO_THE_BEST_FOUND, REPORTED

_MOST_INSTANCES = 200
_SOLVERS_PER_TABLE, _MOST_TABLES = 3, 4


def section(problem: str, runs: pd.DataFrame) -> Iterator[Section]:
    """Yield the section with the results on each instance of a problem. Instances from files come first.

    The section starts collapsed unless some instance has a published value.
    """
    keys = ["family", "instance", "instance_id"]
    listed = runs.loc[runs["role"] != "baseline", [*keys, "kind", "solver"]]
    if listed.empty:
        return
    listed = listed.sort_values("kind", key=lambda kind: kind != "file", kind="stable")
    places = listed.groupby(keys, sort=False).ngroup()
    shown, solvers = runs.loc[places.index[places < _MOST_INSTANCES]], list(listed["solver"].unique())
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
    if (shown["role"] == "reported").any():
        caption += ABOUT_REPORTED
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
    firsts = [results[0] for results in instances]
    columns = (
        [("family", [Cell(first["family"]) for first in firsts])] if len({f["family"] for f in firsts}) > 1 else []
    )
    uses = Counter((first["family"], first["name"]) for first in firsts)  # a suffix stays if it tells two files apart
    names = [first["name" if uses[first["family"], first["name"]] == 1 else "instance"] for first in firsts]
    columns += [
        ("instance", list(map(Cell, names))),
        ("size", [words.number(first["size"]) for first in firsts]),
        ("best known", list(map(_best_known, instances))),
    ]
    for solver in solvers:
        own = [next((each for each in results if each["solver"] == solver), {}) for results in instances]
        is_reported = any(each.get("role") == "reported" for each in own)
        columns.append((solver + REPORTED * is_reported, [words.number(each.get("best")) for each in own]))
        if solver in repeated:
            columns.append(("best gap %", [words.percent_gap(each.get("best_percent_gap")) for each in own]))
        columns.append(("mean gap %" if solver in repeated else "gap %", list(map(_mean_gap, own))))
        unit, times = words.in_one_unit([each.get("mean_seconds", math.nan) for each in own])
        columns += [(f"time ({unit})", times)] if unit else []
    headings, cells = zip(*columns)
    return Table(name, caption, headings, list(zip(*cells)))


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
    has_gaps = any(not math.isnan(own["best_percent_gap"]) for own in results)
    return Cell(f"({cell.text})", float(first["best_known"])) if has_gaps else words.MISSING
