"""The sections of a run's report."""

import os
import shlex
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from bench.analysis.growth import banded
from bench.analysis.summary import GROUP, measured, summarise
from bench.experiment.results import Results
from bench.experiment.store import Store
from bench.problems import PROBLEMS
from bench.report import words
from bench.report.document import Chart, Command, Section, Table, Text, file_name
from bench.report.figures import quality_charts
from bench.report.methods import methods
from bench.report.pictures import LARGEST_DRAWN, picture
from bench.report.rivals import Rivals
from bench.report.style import Looks
from bench.report.tables import summary_table
from bench.report.times import time_blocks
from bench.report.trends import trends
from bench.report.verdicts import verdicts
from bench.report.worst import LARGEST_SAVED, worst_file, worst_of

_READING = (
    "n counts the instances answered, over which ratios are taken. A range means that some optima are open. The "
    "interval is Student's, for the mean. A failure counts as not optimal. A baseline is set against its own bound."
)


def sections(results: Results, store: Store, worst: pd.DataFrame, earlier: Sequence[Results]) -> list[Section]:
    """`worst` has each solver's worst row on each family."""
    opening, parts, looks = verdicts(results.runs), [], {}
    for name, runs in results.runs.groupby("problem", sort=False):
        problem, rows = str(name), banded(measured(runs[runs["role"] == "solver"]))
        looks[problem] = Looks(rows["solver"].unique())
        rivals = Rivals(problem, rows, looks[problem])
        opening += rivals.verdict()
        stated = results.meta["exponents"].get(problem, {})
        blocks = [
            *_tables(problem, runs, results.summary[results.summary["problem"] == problem]),
            *quality_charts(problem, rows, looks[problem]),
            *rivals.blocks(),
            *time_blocks(problem, rows, looks[problem], stated),
        ]
        cases = [
            _worst_case(worst_of(own), results, store)
            for _, own in worst[worst["problem"] == problem].groupby("solver", sort=False)
        ]
        parts.append(Section(problem, [*blocks, Section("Each solver's worst instance", cases)] if cases else blocks))
    if earlier:
        folders = [each.folder.resolve() for each in (*earlier, results)]
        names = [os.path.relpath(folder, os.path.commonpath([f.parent for f in folders])) for folder in folders]
        parts.append(trends(dict(zip(names, (each.runs for each in (*earlier, results)))), looks))
    return [Section("Verdicts", opening), *parts, Section("Methods", [methods(results.meta, results.runs)])]


def _tables(problem: str, runs: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Text | Table | Section]:
    direction = (
        "at most 1, as the value is maximised"
        if PROBLEMS[problem].maximise
        else "at least 1, as the value is minimised"
    )
    yield Text(f"A ratio is value / optimum: {direction}.")
    yield summary_table(
        f"{problem}-summary", f"Ratios on {problem}, by family. {_READING}", summary, ["family", "solver"]
    )
    if len(by_size := summarise(banded(runs), [*GROUP[:3], "size", *GROUP[3:]])) > len(summary):
        caption = f"Ratios on {problem}, by family and size. Over 12 sizes form bands, named by their largest."
        yield Section(
            "By size", [summary_table(f"{problem}-sizes", caption, by_size, ["family", "size", "solver"])], folded=True
        )


def _worst_case(row: dict[Any, Any], results: Results, store: Store) -> Section:
    measure, answered = PROBLEMS[row["problem"]].measure, not pd.isna(row["value"])
    figure = f"{measure} {words.measure(row, measure)}" if answered else row["status"]
    blocks: list[Text | Command | Chart] = [Text(f"{row['instance']}, of size {row['size']:,}. {row['message']}")]
    if answered and row["gap_upper"] > 0 and row["size"] <= LARGEST_DRAWN:
        runs = results.runs[results.runs["instance_id"] == row["instance_id"]]
        best = runs.loc[runs["gap_lower"].astype(float).idxmin()]
        shown = {row["solver"]: row, "an optimum" if best["gap_upper"] == 0 else "the best found": dict(best)}
        found = {name: store.solution(r["instance_id"], r["solver"], int(r["repeat"])) for name, r in shown.items()}
        solutions = {name: solution for name, solution in found.items() if solution is not None}
        blocks += picture(
            file_name(row["problem"], row["solver"], "worst"), store.instance(row["instance_id"]), solutions
        )
    blocks.append(
        Command(_replay(row, results)) if row["size"] <= LARGEST_SAVED else Text("It is too large to be saved.")
    )
    return Section(f"{row['solver']}: {figure}", blocks, folded=True)


def _replay(row: dict[Any, Any], results: Results) -> str:
    file = os.path.join(os.path.relpath(results.folder), worst_file(row))
    for program in results.meta["config"].get("solver", ()):
        if (program["problem"], program["name"]) == (row["problem"], row["solver"]):
            return f"{shlex.join(program['command'])} < {shlex.quote(file)}"
    seed = [] if pd.isna(row["seed"]) else ["--seed", str(row["seed"])]
    plugins = [word for plugin in results.meta["plugins"] for word in ("--plugin", plugin)]
    return shlex.join(["bench", "solve", file, "--solver", row["solver"], *seed, *plugins])
