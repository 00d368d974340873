"""Build by_instance.csv, the table with a row for each instance and solver that papers in the field print."""

from collections import defaultdict
from typing import Any

import pandas as pd

from bench.experiment.analysis.coverage import NEED_NO_VALUE

_KEY = ("problem", "family", "instance", "solver")
BY_INSTANCE_COLUMNS = (
    *_KEY,
    *("size", "best_known", "proven", "best", "mean", "best_percent_gap", "mean_percent_gap", "mean_seconds"),
    *("best_known_from", "runs", "answered", "name", "role"),
)


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each instance and solver, with statistics over the repeats. Baselines are left out.

    Beside `BY_INSTANCE_COLUMNS` it has `instance_id`, since two instances may share a name, and `failed`, the number of
    runs that should have had a value and have none.
    """
    key_columns = [*_KEY, "instance_id"]
    names = [*key_columns, "size", "best_known", "best_known_is_proven", "value", "percent_gap", "seconds"]
    solved = runs[runs["role"] != "baseline"].drop_duplicates([*key_columns, "repeat", "conditions"])
    repeats = defaultdict(list)
    for run in solved[[*names, "best_known_from", "maximise", "status", "name", "role"]].itertuples(index=False):
        repeats[run[: len(key_columns)]].append(run)
    rows = [dict(zip(key_columns, key)) | _figures(own) for key, own in repeats.items()]
    return pd.DataFrame(rows, columns=[*BY_INSTANCE_COLUMNS, "instance_id", "failed"], dtype=object)


def _figures(repeats: list[Any]) -> dict[str, Any]:
    """Return the statistics of one solver's runs on one instance."""
    first, answered = repeats[0], [run for run in repeats if not pd.isna(run.value)]
    values = [run.value for run in answered]
    gaps = [run.percent_gap for run in answered if not pd.isna(run.percent_gap)]
    return {
        "size": first.size,
        "best_known": first.best_known,
        "proven": first.best_known_is_proven,
        "best": max(values, default=None) if first.maximise else min(values, default=None),
        "mean": _mean(values),
        "best_percent_gap": min(gaps, default=None),
        "mean_percent_gap": _mean(gaps),
        "mean_seconds": _mean([run.seconds for run in repeats if not pd.isna(run.seconds)]),
        "best_known_from": first.best_known_from,
        "runs": len(repeats),
        "answered": len(answered),
        "name": first.name,
        "role": first.role,
        "failed": sum(pd.isna(run.value) and run.status not in NEED_NO_VALUE for run in repeats),
    }


def _mean(numbers: list[Any]) -> Any:
    """Return the mean as a float, or None if there are no numbers. The mean of equal numbers is returned exactly."""
    if len(set(numbers)) > 1:
        return sum(map(float, numbers)) / len(numbers)
    return numbers[0] if numbers else None
