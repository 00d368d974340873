"""`bench.compare`, which looks for regressions between two results."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from bench.errors import InputError
from bench.experiment.analysis.comparisons import regression
from bench.experiment.analysis.comparisons.thresholds import Thresholds
from bench.experiment.results.comparable import comparable, comparable_in_memory
from bench.experiment.results.loaded import StoredResults

_COLUMNS = ("change", "problem", "solver", "kind", "instance", "detail")


class Comparison(NamedTuple):
    """The verdict of `bench.compare`, and a table with a row for each regression, doubt and improvement."""

    verdict: Literal["same", "regression", "undecided"]
    changes: pd.DataFrame


def compare(
    base: StoredResults | str | os.PathLike[str],
    new: StoredResults | str | os.PathLike[str],
    *,
    loss: float = Thresholds.loss,
    slowdown: float = Thresholds.slowdown,
    floor: float = Thresholds.floor,
) -> Comparison:
    """Compare two results as the command `bench compare` does, with the same thresholds.

    Each is what `bench.run` or `bench.load` returned, a run's folder, or a runs.csv. Raises InputError if they have no
    run in common, or if `new` is incomplete.
    """
    if not (loss >= 0 and floor >= 0 and slowdown >= 1):
        raise InputError("loss and floor must be at least 0, and slowdown at least 1")
    found = regression.compare(_runs_of(base, False), _runs_of(new, True), Thresholds(loss, slowdown, floor))
    lists = {"regression": found.findings, "undecided": found.undecided, "improvement": found.improvements}
    rows = [{"change": name, "instance": "", **change} for name, changes in lists.items() for change in changes]
    return Comparison(found.verdict, pd.DataFrame(rows, columns=list(_COLUMNS)))


def _runs_of(given: StoredResults | str | os.PathLike[str], require_complete: bool) -> pd.DataFrame:
    if isinstance(given, StoredResults):  # its folder may hold a later run by now
        return comparable_in_memory(given, require_complete=require_complete)
    return comparable(Path(given), require_complete=require_complete)
