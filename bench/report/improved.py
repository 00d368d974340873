"""The records in `improved/`: checked solutions that beat a published value.

A record outlives the experiment that found it, so each later experiment checks it again with the current checker.
"""

import json
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from bench.errors import InputError, Invalid, warn
from bench.execution.calls.outcome import Outcome
from bench.execution.isolated import checked
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment
from bench.experiment.results.loaded import StoredResults
from bench.experiment.store.folder import files_of, set_aside
from bench.experiment.store.reader import Store
from bench.formats.jsonfile import dumps
from bench.formats.solutions import SolutionFormat
from bench.limits import Limits
from bench.model.amounts.published import INFEASIBLE
from bench.report.document import words
from bench.report.document.blocks import Text, file_name

IMPROVED = "improved/"
_MOST_NAMED = 5  # the summary names at most this many improvements

Record = dict[str, Any]


def _improvements(runs: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return the best run on each instance whose published value was beaten."""
    better = runs[runs["beats_published"].astype(bool)].sort_values("percent_gap", kind="stable")
    return better.drop_duplicates("instance_id").sort_index().to_dict("records")


def _file_of(row: dict[Any, Any]) -> str:
    """Return the path of a run's record. It includes the value, so a worse solution never replaces a better one."""
    value = words.number(row["value"]).text.replace(",", "")
    return f"{IMPROVED}{file_name(row['problem'], row['instance'])}_{value}.json"


def improved_verdicts(runs: pd.DataFrame) -> Iterator[Text]:
    """Yield the summary's sentences on published values that were beaten."""
    rows = _improvements(runs)
    for row in rows[:_MOST_NAMED]:
        value, published = words.number(row["value"]).text, words.number(row["best_known"]).text
        yield Text(
            f"{row['solver']} beats the published value on {row['instance']}: {value} against {published}. Its "
            f"checked solution is saved as {_file_of(row)}.",
            "good",
        )
    if len(rows) > _MOST_NAMED:
        others = words.count(len(rows) - _MOST_NAMED, "other instance")
        yield Text(f"Published values are beaten on {others} too, whose solutions are in {IMPROVED}.", "good")


def save_improvements(exact_runs: pd.DataFrame, results: StoredResults, store: Store, stage: Path) -> set[str]:
    """Write a record for each instance whose published value was beaten, and return the paths within `stage`.

    A record holds its solution in the form that `bench solve --json` prints.
    """
    folder, saved = results.folder, set[str]()
    ours = files_of(folder, "report")
    for row in _improvements(exact_runs):
        name, solution = _file_of(row), store.solution(results.key_of(row))
        if solution is None:
            warn(f"{name} is not written, as the store does not hold so long a solution: run with --fresh")
            continue
        if name in ours and _read(folder / name).get("instance_id") not in (row["instance_id"], None):
            aside = set_aside(folder, "report", [name])
            warn(f"{name} was the record on another instance of that name, and was moved to {aside}")
        record = {key: row[key] for key in ("problem", "instance", "instance_id", "solver", "seed", "value")}
        record["published"] = row["best_known"]
        record["solution"] = store.instance(row["instance_id"]).solution_in_units(solution)
        (stage / IMPROVED).mkdir(exist_ok=True)
        (stage / name).write_text(dumps(record) + "\n", "utf-8")
        saved.add(name)
    return saved


def set_false_records_aside(
    exact_runs: pd.DataFrame, store: Store, current: set[str], code: Environment | None
) -> None:
    """Check the records of earlier experiments, and move the invalid ones out of `improved/` with a warning.

    `current` names the records that were just written, which need no check. `code` is the environment that holds the
    checkers. Without it, a record is moved only if it has no solution or does not beat the current published value.
    """
    folder = store.path.parent
    names = [name for name in files_of(folder, "report") if name.startswith(IMPROVED) and name not in current]
    records = {name: _read(folder / name) for name in names}
    faults = {name: "it holds no solution" for name, record in records.items() if record.get("solution") is None}
    faults |= {name: fault for name, record in records.items() if (fault := _why_not_better(record, exact_runs))}
    if code is not None and records.keys() - faults.keys():
        problems = {suite["problem"] for suite in store.meta()["suites"]}
        with Sandbox(code) as sandbox:
            for name, record in records.items():
                if name in faults or record.get("problem") not in problems:
                    continue
                try:
                    if fault := _checker_objection(record, store, sandbox):
                        faults[name] = fault
                except InputError as error:
                    warn(f"{folder / name} could not be checked again: {error}")
    if faults:
        aside = set_aside(folder, "report", faults)
        for name, fault in faults.items():
            warn(f"{name} is not a valid record, as {fault}. It was moved to {aside}")


def _why_not_better(record: Record, exact_runs: pd.DataFrame) -> str:
    """Return why a record does not beat its instance's published value.

    Returns "" if the record beats that value, or if no value is published.
    """
    rows = exact_runs[(exact_runs["instance_id"] == record.get("instance_id")) & (exact_runs["published"] != "")]
    if rows.empty or not isinstance(value := record.get("value"), int | Decimal):
        return ""
    published, maximise = rows.iloc[0][["published", "maximise"]]
    if published == INFEASIBLE or (value > Decimal(published) if maximise else value < Decimal(published)):
        return ""
    return f"the published value is now {published}"


def _read(file: Path) -> Record:
    """Return the record in a file, or an empty record if an edit has made the file unreadable."""
    try:
        record = json.loads(file.read_text("utf-8"), parse_float=Decimal)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}


def _checker_objection(record: Record, store: Store, sandbox: Sandbox) -> str:
    """Return why the current checker rejects a record, or "" if it accepts it.

    Raises InputError if the record cannot be checked.
    """
    try:
        content, instance = store.content(record["instance_id"]), store.instance(record["instance_id"])
    except LookupError:
        raise InputError("its instance is no longer stored. The next run on that instance checks it") from None
    try:
        solution = instance.as_solution(SolutionFormat().from_lists(record["solution"], instance))
    except Invalid as error:
        return f"the checker refuses its solution: {error}"
    outcome = checked(sandbox, Outcome("ok", solution=solution), content, Limits())
    if outcome.status == "invalid":
        return f"the checker refuses its solution: {outcome.message}"
    if outcome.value is None:
        raise InputError(outcome.message)
    value = instance.units.value(outcome.value)
    return "" if value == record.get("value") else f"the checker gives its solution the value {value}"
