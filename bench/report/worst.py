"""Each solver's worst instances, saved so that they can be replayed."""

from pathlib import Path
from typing import Any

import pandas as pd

from bench.execution.outcome import FAULTS
from bench.experiment.store import Store
from bench.formats.jsonfile import dumps
from bench.report.document import file_name

LARGEST_SAVED = 100_000  # items; a larger instance is quicker to generate again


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


def worst_file(row: dict[Any, Any]) -> str:
    return f"worst/{file_name(row['problem'], row['solver'], row['family'])}.json"


def save_worst(runs: pd.DataFrame, store: Store, folder: Path) -> pd.DataFrame:
    """Write one instance for each solver and family, and give their rows."""
    (folder / "worst").mkdir()
    tried = runs[(runs["role"] == "solver") & ~runs["status"].isin(["skipped", "infeasible"])]
    rows = [worst_of(group) for _, group in tried.groupby(["problem", "solver", "family"], sort=False)]
    for row in rows:
        if row["size"] <= LARGEST_SAVED:
            (folder / worst_file(row)).write_text(dumps(store.instance(row["instance_id"])) + "\n", "utf-8")
    return pd.DataFrame(rows, columns=runs.columns)
