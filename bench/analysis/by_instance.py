"""The table that the field's papers print."""

from collections import defaultdict
from typing import Any

import pandas as pd

_KEY = ("problem", "family", "instance", "solver")
BY_INSTANCE_COLUMNS = (
    *_KEY,
    *("size", "best_known", "proven", "best", "mean", "best_percent_gap", "mean_percent_gap", "mean_seconds"),
)


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and solver, over the repeats that have a value. Baselines have none.

    Beside `BY_INSTANCE_COLUMNS` it has `instance_id`, as two instances may have one name.
    """
    names = [*_KEY, "instance_id", "size", "best_known", "best_known_is_proven", "value", "percent_gap", "seconds"]
    solved = runs[runs["role"] == "solver"].drop_duplicates([*_KEY, "instance_id", "repeat", "conditions"])
    repeats = defaultdict(list)
    for run in solved[[*names, "maximise"]].itertuples(index=False):
        repeats[run[: len(_KEY) + 1]].append(run)
    rows = [(*key[:-1], *_figures(own), key[-1]) for key, own in repeats.items()]
    return pd.DataFrame(rows, columns=[*BY_INSTANCE_COLUMNS, "instance_id"], dtype=object)


def _figures(repeats: list[Any]) -> tuple[Any, ...]:
    first, answered = repeats[0], [run for run in repeats if not pd.isna(run.value)]
    values, gaps = [run.value for run in answered], [run.percent_gap for run in answered]
    best = max(values, default=None) if first.maximise else min(values, default=None)
    seconds = _mean([run.seconds for run in repeats if not pd.isna(run.seconds)])
    known = first.size, first.best_known, first.best_known_is_proven
    return *known, best, _mean(values), min(gaps, default=None), _mean(gaps), seconds


def _mean(numbers: list[Any]) -> Any:
    """That of equal numbers is this very number."""
    if len(set(numbers)) > 1:
        return sum(map(float, numbers)) / len(numbers)
    return numbers[0] if numbers else None
