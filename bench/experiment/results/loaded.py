"""Present stored results as DataFrames, instances and solutions."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bench.errors import InputError
from bench.experiment.analysis.comparisons.sweeps import sweeps_of, with_sweeps_as_one
from bench.experiment.analysis.gaps import for_gaps
from bench.experiment.analysis.row import AMOUNTS
from bench.experiment.analysis.summary import WORKING_COLUMNS, summarise
from bench.experiment.results.rows import PREFIXES, Tables, exact_tables, public
from bench.experiment.store.reader import Store
from bench.experiment.store.records import RunKey
from bench.model.amounts.numbers import IntArray
from bench.model.description import kind_in
from bench.model.problem import Problem

_FLOATS = (
    *("seconds", "ratio_lower", "ratio_upper", "promised_ratio", "promised_gap"),
    *("time_limit", "seconds_to_best", "integral_lower", "integral_upper", "percent_gap"),
)
_TYPES = {
    **dict.fromkeys(_FLOATS, "float64"),
    **dict.fromkeys(("known_false", "maximise", "uses_clock"), "bool"),
    **dict.fromkeys(("checker_failed", "baseline_in_doubt", "had_more_time", "is_finding"), "bool"),
    **dict.fromkeys(
        ("may_be_negative", "best_known_is_proven", "beats_published", "mean_is_broken", "is_impossible"), "bool"
    ),
    **dict.fromkeys(("size", "repeat", "suite", "conditions", "group_rank"), "int64"),
    **{"seed": "Int64", "scale": "float64"},
}


@dataclass(frozen=True, eq=False)
class Working:
    """The tables of the results, including the working columns that only the analysis and the report need."""

    runs: pd.DataFrame
    summary: pd.DataFrame
    traces: pd.DataFrame
    missing_runs: int
    meta: dict[str, Any]

    @property
    def shown(self) -> "Working":
        """The tables as a report shows them, in which each parameter sweep counts as one solver."""
        return self._cross_validated if sweeps_of(self.meta) else self

    @cached_property
    def _cross_validated(self) -> "Working":
        runs = with_sweeps_as_one(self.runs, self.meta)
        return replace(self, runs=runs, summary=summarise(runs))

    @cached_property
    def for_gaps(self) -> pd.DataFrame:
        """The part of the runs from which mean gaps are computed."""
        return for_gaps(self.runs)


@dataclass(frozen=True, eq=False)
class StoredResults:
    """The results of an experiment.

    `runs`, `summary` and `traces` hold the same tables as the CSV files. `meta` holds the config, the versions and the
    machine.
    """

    folder: Path
    runs: pd.DataFrame
    summary: pd.DataFrame
    meta: dict[str, Any]
    traces: pd.DataFrame
    working: Working  # not public

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs):,} runs in {self.folder}>"

    def instance(self, row: object) -> Problem:
        """Return the instance of a run, which is given as a row of `runs` or as its index."""
        with Store(self.folder) as store:
            return store.instance(self._row(row)["instance_id"])

    def solution(self, row: object) -> IntArray | list[IntArray] | None:
        """Return the solution of a run in the instance's integers, or None if it has no value or only a reported one.

        The run is given as a row of `runs` or as its index.
        """
        run = self._row(row)
        if pd.isna(run["value"]) or run.get("role") == "reported":
            return None
        with Store(self.folder) as store:
            solution = store.solution(self.key_of(run))
            kind = kind_in(store.problems()[run["problem"]])
        if solution is None:
            raise InputError("this solution is missing, as stores up to format 3 kept none of over 100,000 entries")
        return solution if kind is None else kind.for_users(solution)

    def key_of(self, row: Mapping[Any, Any]) -> RunKey:
        """Return the key under which the store holds a row's run."""
        return RunKey(row["instance_id"], self.usual_label(row), int(row["repeat"]), int(row.get("conditions", 0)))

    def usual_label(self, row: Mapping[Any, Any]) -> str:
        """Return the label that spells out a row's solver and parameters, even if the config gave it another."""
        for suite in self.meta["suites"]:
            for usual, own in suite.get("labels", {}).items():
                if (suite["problem"], own) == (row["problem"], row["solver"]):
                    return str(usual)
        return str(row["solver"])

    def _row(self, row: Any) -> Mapping[str, Any]:
        """Return a row of `runs` as a dict, from any of the forms in which pandas gives one, or from its index."""
        if hasattr(row, "_asdict"):  # from `itertuples`
            return dict(row._asdict())
        if isinstance(row, pd.DataFrame):
            if len(row) != 1:
                raise InputError(f"expected one row, not {len(row):,}")
            return dict(row.iloc[0])
        if isinstance(row, pd.Series | Mapping):
            return dict(row)
        if row not in self.runs.index:
            raise InputError(f"runs has no row with the index {row!r}")
        return dict(self.runs.loc[row])


def load(folder: str | os.PathLike[str]) -> StoredResults:
    """Load the results in a run's folder, for the config as it was last run."""
    with Store(Path(folder)) as store:
        return results_of(store, exact_tables(store))


def results_of(store: Store, exact: Tables) -> StoredResults:
    """Build the results from the exact tables of an open store."""
    runs = typed(exact.runs)
    working = Working(runs, summarise(runs), typed(exact.traces), exact.missing_runs, store.meta())
    public_runs, traces = public(working.runs, working.traces)
    summary = working.summary.drop(columns=list(WORKING_COLUMNS))
    return StoredResults(store.path.parent, public_runs, summary, working.meta, traces, working)


def typed(exact: pd.DataFrame) -> pd.DataFrame:
    """Return a table of Python objects with NumPy dtypes. Amounts become floats, unless that would round an integer."""
    runs = exact.astype({name: kind for name, kind in _TYPES.items() if name in exact}).infer_objects()
    for name in exact.columns:
        if name not in AMOUNTS and not name.startswith(PREFIXES):
            continue
        values = exact[name].tolist()
        kinds = set(map(type, values))
        integers = [value for value in values if type(value) is int] if int in kinds else []
        if max(map(abs, integers), default=0) > 2**53:
            runs[name] = pd.Series(
                [float(v) if isinstance(v, Decimal) else v for v in values], exact.index, dtype=object
            )
        elif name in AMOUNTS or (type(None) in kinds and kinds <= {int, float, type(None)}):
            runs[name] = exact[name].astype("float64")
    return runs
