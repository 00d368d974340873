"""Select each solver's worst instances and those on which it failed, and save them so that runs can be replayed."""

from pathlib import Path
from typing import Any

import pandas as pd

from bench.execution.calls.outcome import FAILURES, FAULTS
from bench.experiment.store.reader import Store
from bench.formats.jsonfile import dumps
from bench.report.document.blocks import file_name

LARGEST_SAVED = 100_000  # an instance of a larger size is quicker to generate again than to save
_MOST_FAILURES_PER_SOLVER, _MOST_FAILURES = 5, 30  # the distinct failures that are shown for one solver, and in total


def worst_of(runs: pd.DataFrame) -> dict[Any, Any]:
    """Return the worst of one solver's runs, judged by the more favourable end of each range.

    A run with an error, an invalid solution or a violated guarantee is worse than all others. Ties go to the smaller
    instance.
    """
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


def worst_rows(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the worst run of each solver on each family. The column `file` says where its instance is saved."""
    applicable = runs[(runs["role"] == "solver") & ~runs["status"].isin(["skipped", "infeasible"])]
    rows = [worst_of(group) for _, group in applicable.groupby(["problem", "solver", "family"], sort=False)]
    files = [f"worst/{file_name(row['problem'], row['solver'], row['family'])}.json" for row in rows]
    return pd.DataFrame(rows, columns=runs.columns).assign(file=files)


def failed_rows(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the run on the smallest instance for each distinct failure, with errors and invalid solutions first.

    The column `alike` counts the runs with the same failure, and `file` says where the instance is saved.
    """
    failed = runs[runs["status"].isin(FAULTS) | (runs["status"].isin(FAILURES) & (runs["role"] == "solver"))]
    # Messages that differ only in their numbers are the same failure, unless the number is that of a line of code.
    pattern = failed["message"].astype(str).str.replace(r"(?<!line )\b\d+", "", regex=True)
    groups = failed.sort_values("size", kind="stable").groupby(["problem", "solver", "status", pattern], sort=False)
    firsts = groups.head(1).assign(alike=groups["size"].transform("size"))
    firsts = firsts.groupby(["problem", "solver"]).head(_MOST_FAILURES_PER_SOLVER)
    firsts = firsts.sort_values("status", key=lambda status: ~status.isin(FAULTS), kind="stable").head(_MOST_FAILURES)
    return firsts.assign(file=[f"failed/{instance_id}.json" for instance_id in firsts["instance_id"]])


def save_instances(rows: pd.DataFrame, store: Store, folder: Path) -> None:
    """Write each row's instance as JSON to its `file` within `folder`, unless the instance is too large."""
    for file, instance_id in rows.loc[rows["size"] <= LARGEST_SAVED, ["file", "instance_id"]].to_numpy():
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(dumps(store.instance(instance_id)) + "\n", "utf-8")
