"""The sections on single runs, each with the command that replays it: a solver's worst run, and failed runs."""

import os
from collections.abc import Iterator
from typing import Any

import pandas as pd

from bench.execution.calls.outcome import FAULTS
from bench.experiment.results.loaded import StoredResults
from bench.experiment.store.reader import Store
from bench.limits import Limits
from bench.report.document import words
from bench.report.document.blocks import Chart, Preformatted, Section, Text, file_name
from bench.report.document.style import label
from bench.report.figures.pictures import LARGEST_PICTURED, picture
from bench.report.parts.worst import LARGEST_SAVED
from bench.report.replay import replay_command


def worst_case(row: dict[Any, Any], results: StoredResults, store: Store) -> Section:
    """Return the section for a row of `worst_rows`. On a small instance, it draws the solution beside the best one."""
    measure, answered = row["measure"], not pd.isna(row["value"])
    result = f"{measure} {words.measure(row, measure)}" if answered else row["status"]
    if answered and not row["proof"] and not pd.isna(row["percent_gap"]):
        result = f"gap {words.percent_gap(row['percent_gap']).text}%"
    blocks: list[Text | Preformatted | Chart] = [
        Text(f"The instance is {row['instance']}, of size {row['size']:,}. {row['message']}")
    ]
    if answered and row["gap_upper"] > 0 and row["size"] <= LARGEST_PICTURED:
        runs = results.working.runs[results.working.runs["instance_id"] == row["instance_id"]]
        runs = runs[runs["role"] != "reported"]
        best = runs.loc[runs["gap_lower"].astype(float).idxmin()]
        shown = {row["solver"]: row}
        if best["value"] != row["value"]:
            shown["an optimum" if best["gap_upper"] == 0 else "the best found"] = dict(best)
        solutions = {
            f"{label(title)}: {words.number(run['value']).text}": solution
            for title, run in shown.items()
            if (solution := store.solution(results.key_of(run))) is not None
        }
        name = file_name(row["problem"], row["solver"], "worst")
        blocks += picture(name, store.instance(row["instance_id"]), solutions)
    blocks.append(_replay(row, results))
    return Section(f"{row['solver']}: {result}", blocks, folded=True)


def failures(failed: pd.DataFrame, results: StoredResults, store: Store) -> Iterator[Section]:
    """Yield the section for the rows of `failed_rows`, with tracebacks and output, or nothing if no run failed."""
    cases: list[Section] = []
    for row in failed.to_dict("records"):
        traceback, output = store.traceback_and_output(results.key_of(row))
        blocks: list[Text | Preformatted] = [Text(f"On {row['instance']}: {row['message']}")]
        blocks += [Preformatted(traceback)] if traceback else []
        blocks += [Text("The end of its output:"), Preformatted(output.expandtabs())] if output else []
        blocks += [Text("To replay this run:"), _replay(row, results, debug=row["status"] in FAULTS)]
        title = f"{row['solver']} ({row['problem']}): {row['status']} in {words.count(row['alike'], 'run')}"
        cases.append(Section(title, blocks, folded=bool(cases)))
    if cases:
        opening = Text("For each distinct failure of a solver, this is the smallest instance on which it occurred.")
        yield Section("Failed runs", [opening, *cases])


def _replay(row: dict[Any, Any], results: StoredResults, *, debug: bool = False) -> Preformatted | Text:
    """Return the command that replays a run from its saved `file`, or a sentence that says why there is none."""
    file, solver = os.path.join(os.path.relpath(results.folder), row["file"]), results.usual_label(row)
    options = []
    if original := _original_file(row, solver, results):
        file, options = original["file"], ["--problem", row["problem"]]
        options += ["--format", original["format"]] if original["format"] else []
    elif row["size"] > LARGEST_SAVED:
        return Text("The instance is too large to be saved.")
    elif solver in results.meta["suites"][row["suite"]].get("using_names", ()):
        return Text(f"The instance is saved as {file}. The solver uses its name, {row['name']}, which the file lacks.")
    commands = {(given["problem"], given["name"]) for given in results.meta["config"].get("solver", ())}
    if (row["problem"], solver) in commands and not results.meta.get("commands_in_files", True):
        return Text(f"The instance is saved as {file}. To replay it, bench solve needs the command in a config file.")
    seed, plugins = None if pd.isna(row["seed"]) else row["seed"], results.meta["plugins"]
    limit = Limits.seconds if pd.isna(row["time_limit"]) else row["time_limit"]
    details = {"seed": seed, "time_limit": limit, "plugins": plugins, "debug": debug, "options": options}
    return Preformatted(replay_command(file, [solver], role=row["role"], **details))


def _original_file(row: dict[Any, Any], solver: str, results: StoredResults) -> dict[str, Any]:
    """Return how to read a run's instance from its own file, if the solver uses that file or its name, or else {}."""
    for account in results.meta.get("files", ()):
        is_own = (account["family"], account["instance"]) == (row["family"], row["instance"])
        if is_own and solver in account.get("replay", {}).get("solvers", ()):
            return dict(account["replay"])
    return {}
