"""A solver's worst instance in the report: beside the optimum, with the command that replays it."""

import os
import shlex
from typing import Any

import pandas as pd

from bench.experiment.results import Results
from bench.experiment.store import Store
from bench.report import words
from bench.report.document import Chart, Command, Section, Text, file_name
from bench.report.pictures import LARGEST_DRAWN, picture
from bench.report.worst import LARGEST_SAVED, worst_file


def worst_case(row: dict[Any, Any], results: Results, store: Store) -> Section:
    measure, answered = row["measure"], not pd.isna(row["value"])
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
    blocks.append(_replay(row, results) if row["size"] <= LARGEST_SAVED else Text("It is too large to be saved."))
    return Section(f"{row['solver']}: {figure}", blocks, folded=True)


def _replay(row: dict[Any, Any], results: Results) -> Command | Text:
    file = os.path.join(os.path.relpath(results.folder), worst_file(row))
    commands = {(given["problem"], given["name"]) for given in results.meta["config"].get("solver", ())}
    if (row["problem"], row["solver"]) in commands and not results.meta.get("commands_in_files", True):
        return Text(f"It is saved as {file}. To replay it, bench solve needs the command in a config file.")
    seed = [] if pd.isna(row["seed"]) else ["--seed", str(row["seed"])]
    plugins = [word for plugin in results.meta["plugins"] for word in ("--plugin", plugin)]
    return Command(shlex.join(["bench", "solve", file, "--solver", row["solver"], *seed, *plugins]))
