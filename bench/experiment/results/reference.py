"""Write the reference of a nightly run: the results that are the same every night and on every machine."""

import os
from pathlib import Path

import pandas as pd

from bench.errors import InputError, warn
from bench.experiment.analysis.comparisons.early_finish import ended_by_itself
from bench.experiment.analysis.comparisons.pairing import KEY
from bench.experiment.analysis.summary import findings
from bench.experiment.results.comparable import comparable
from bench.experiment.results.rows import exact_tables
from bench.experiment.store.folder import writing
from bench.experiment.store.reader import Store
from bench.formats.csvfile import write_csv

NO_FIXED_SUITE = "only a suite of files, or one with a seed of its own, has the same instances every night"
# The header of a reference, from any release, is the first list followed by some of the second.
_FIRST_COLUMNS = ["problem", "family", "instance_id", "solver", "repeat", "seed", "status", "value", "guarantee"]
_LATER_COLUMNS = ["maximise", "role", "time_limit", "conditions"]
_LONGEST_HEADER = 1000  # bytes


def fixed_instances(folder: Path) -> set[str]:
    """Return the ids of the instances that do not depend on the run's seed.

    They are those from files or given objects, and those of suites that have a seed of their own.
    """
    with Store(folder) as store:
        suites = store.meta()["config"]["suite"]
        return {
            slot.instance_id
            for slot, _ in store.suite_instances()
            if {"seed", "files", "instances"} & suites[slot.suite].keys()
        }


def require_replaceable(path: Path) -> None:
    """Raise InputError if anything exists at `path` other than a reference, which is recognised by its header."""
    if not os.path.lexists(path):
        return
    if path.is_file():
        with path.open("rb") as file:
            header = file.readline(_LONGEST_HEADER).decode("utf-8", "replace").rstrip("\r\n").split(",")
        first, later = header[: len(_FIRST_COLUMNS)], header[len(_FIRST_COLUMNS) :]
        if first == _FIRST_COLUMNS and set(later) <= set(_LATER_COLUMNS):
            return
    raise InputError(f"{path} is not a reference that ratiobench wrote, and would be replaced: choose another file")


def write_reference(folder: Path, path: Path) -> None:
    """Write a run's results on its fixed instances, leaving out those that depend on the machine's speed.

    It raises InputError, and leaves the file alone, if the file is not a reference or the run has a finding.
    """
    require_replaceable(path)
    with Store(folder) as store:
        runs = exact_tables(store).runs
    if len(faulty := findings(runs)):
        first = faulty.iloc[0]
        raise InputError(
            f"{path} was not updated, as {len(faulty):,} of the runs have an error or another finding. The first is "
            f"that of {first['solver']} on {first['instance']}"
        )
    if not (fixed := fixed_instances(folder)):
        raise InputError(f"there is nothing to keep as a reference: {NO_FIXED_SUITE}")
    runs = runs[runs["instance_id"].isin(fixed) & (runs["role"] != "reported")]
    timed = (runs["status"] == "timeout") | (runs["uses_clock"].astype(bool) & ~ended_by_itself(runs))
    _require_no_new_timeouts(runs, path)
    if len(left_out := runs[timed & (runs["role"] == "solver")]):
        solvers = ", ".join(left_out["solver"].unique())
        warn(f"the reference leaves out the runs that timed out or use the clock: {len(left_out):,}, of {solvers}")
    columns = [*_FIRST_COLUMNS, *(name for name in _LATER_COLUMNS if name != "conditions" or runs[name].any())]
    target = path.resolve()
    unfinished = target.with_name(f".{target.name}-{os.urandom(4).hex()}")
    with writing(path.parent):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_csv(runs.loc[~timed, columns], unfinished)
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)


def _require_no_new_timeouts(runs: pd.DataFrame, path: Path) -> None:
    """Raise InputError if a run in the present reference has now timed out.

    A reference holds no time-outs. The run would be dropped from it, and no later night would notice the loss.
    """
    stopped = runs[(runs["status"] == "timeout") & (runs["role"] == "solver")]
    if len(stopped) and path.is_file() and len(lost := stopped.merge(comparable(path)[KEY], on=KEY)):
        raise InputError(
            f"{path} was not updated, as {len(lost):,} of its runs now meet the time limit, the first being one of "
            f"{lost['solver'].iloc[0]}. Raise time_limit, or delete the file to go on without them"
        )
