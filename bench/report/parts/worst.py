"""Each solver's worst instances and those on which it failed, saved so that they can be replayed."""

from pathlib import Path
from typing import Any

import pandas as pd

from bench.execution.calls.outcome import FAILURES, FAULTS
from bench.experiment.store.sql import Store
from bench.formats.jsonfile import dumps
from bench.report.document.blocks import file_name

LARGEST_SAVED = 100_000  # items; a larger instance is quicker to generate again
_MOST_WAYS, _MOST_FAILURES = 5, 30  # of failing that are shown: for one solver, and in all


def worst_of(runs: pd.DataFrame) -> dict[Any, Any]:
    """Of one solver's runs, the one that is certainly furthest from optimal. Findings come before all else."""
    maximise, measure = runs["maximise"].iloc[0], runs["measure"].iloc[0]
    by_ratio = -runs["ratio_upper"] if maximise else runs["ratio_lower"]
    keys = {
        "finding": runs["status"].isin(FAULTS) | (runs["guarantee"] == "violated"),
        "measure": runs["gap_lower"].astype("float64") if measure == "gap" else by_ratio,
        "ratio": by_ratio,
        "small": -runs["size"],
    }
    order = pd.DataFrame(keys).sort_values(list(keys), ascending=False, kind="stable")
    return dict(runs.loc[order.index[0]])


def _worst_file(row: dict[Any, Any]) -> str:
    return f"worst/{file_name(row['problem'], row['solver'], row['family'])}.json"


def worst_rows(runs: pd.DataFrame) -> pd.DataFrame:
    """One for each solver and family, with the `file` that its instance is saved in."""
    tried = runs[(runs["role"] == "solver") & ~runs["status"].isin(["skipped", "infeasible"])]
    rows = [worst_of(group) for _, group in tried.groupby(["problem", "solver", "family"], sort=False)]
    return pd.DataFrame(rows, columns=runs.columns).assign(file=list(map(_worst_file, rows)))


def failed_rows(runs: pd.DataFrame) -> pd.DataFrame:
    """The smallest run for each way of failing, faults first, with how many are `alike` and its instance's `file`."""
    failed = runs[runs["status"].isin(FAULTS) | (runs["status"].isin(FAILURES) & (runs["role"] == "solver"))]
    # Messages that differ only in their numbers are one way, unless the line of code differs.
    way = failed["message"].astype(str).str.replace(r"(?<!line )\b\d+", "", regex=True)
    groups = failed.sort_values("size", kind="stable").groupby(["problem", "solver", "status", way], sort=False)
    firsts = groups.head(1).assign(alike=groups["size"].transform("size"))
    firsts = firsts.groupby(["problem", "solver"]).head(_MOST_WAYS)
    firsts = firsts.sort_values("status", key=lambda status: ~status.isin(FAULTS), kind="stable").head(_MOST_FAILURES)
    return firsts.assign(file=[f"failed/{instance_id}.json" for instance_id in firsts["instance_id"]])


def save_instances(rows: pd.DataFrame, store: Store, folder: Path) -> None:
    for file, instance_id in rows.loc[rows["size"] <= LARGEST_SAVED, ["file", "instance_id"]].to_numpy():
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(dumps(store.instance(instance_id)) + "\n", "utf-8")
