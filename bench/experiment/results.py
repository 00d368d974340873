"""Stored results as DataFrames."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from bench.analysis.optimum import optimum_of
from bench.analysis.summary import summarise
from bench.analysis.verdict import AMOUNTS, COLUMNS, judge
from bench.errors import warn
from bench.experiment.store import Store
from bench.problems.published import Published
from bench.problems.units import Units


@dataclass(frozen=True, eq=False)
class Results:
    """`runs` and `summary` hold what runs.csv and summary.csv do; `meta` the config, versions and machine."""

    folder: Path
    runs: pd.DataFrame
    summary: pd.DataFrame
    meta: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs):,} runs in {self.folder}>"


def load(folder: str | os.PathLike[str]) -> Results:
    """The results in a run's folder, for the config as it was last run."""
    with Store(Path(folder)) as store:
        return results_of(store, exact_runs(store))


def results_of(store: Store, exact: pd.DataFrame) -> Results:
    runs = typed(exact)
    return Results(store.path.parent, runs, summarise(runs), store.meta())


def exact_runs(store: Store, *, idle: bool = False) -> pd.DataFrame:
    """The rows, with amounts as Python integers and decimals.

    A solver that a suite did not name, and that skipped all of it, has rows there only with `idle`.
    """
    done, total = store.counts()
    if done < total:
        message = f"{store.path.parent} is incomplete: {total - done:,} of {total:,} runs are missing. Run it again"
        warn(message)
    rows = _rows(store, set() if idle else store.idle())
    return pd.DataFrame(list(map(itemgetter(*COLUMNS), rows)), columns=list(COLUMNS), dtype=object)


def typed(exact: pd.DataFrame) -> pd.DataFrame:
    """Amounts become floats, unless a float would change one of a column's integers."""
    types = dict.fromkeys(("seconds", "ratio_lower", "ratio_upper", "promised_ratio", "promised_gap"), "float64")
    types |= {"size": "int64", "repeat": "int64", "seed": "Int64", "known_false": "bool", "maximise": "bool"}
    runs = exact.astype({name: kind for name, kind in types.items() if name in exact}).infer_objects()
    for name in exact.columns.intersection(list(AMOUNTS)):
        values = exact[name].tolist()
        if any(isinstance(value, int) and value > 2**53 for value in values):
            runs[name] = pd.Series(
                [float(v) if isinstance(v, Decimal) else v for v in values], exact.index, dtype=object
            )
        else:
            runs[name] = exact[name].astype("float64")
    return runs


def _rows(store: Store, idle: set[tuple[int, str]]) -> Iterator[dict[str, Any]]:
    slots, problems = store.slots(), store.problems()
    suite_solvers, published = defaultdict(list), defaultdict(list)
    for suite_solver in store.suite_solvers():
        if (suite_solver.suite, suite_solver.solver) not in idle:
            suite_solvers[suite_solver.suite].append(suite_solver)
    for slot, _ in slots:
        if slot.published is not None:
            published[slot.instance_id].append(Published(slot.published, bool(slot.proven)))

    for slot, shape in slots:
        maximise = problems[shape.problem]["maximise"]
        units = Units(shape.value_places, rounding=slot.rounding)
        outcomes = store.outcomes(slot.instance_id)
        optimum = optimum_of(
            [outcome for _, outcome in outcomes.values()], maximise, published.get(slot.instance_id, ()), units
        )
        for doubt in optimum.doubts:
            warn(f"{slot.label}: {doubt}")
        origin = {
            "problem": shape.problem,
            "family": slot.family,
            "kind": slot.kind,
            "params": slot.params,
            "instance": slot.label,
            "size": shape.size,
            "instance_id": slot.instance_id,
            "published": slot.published or "",
            "note": optimum.note(units),
            "maximise": maximise,
            "measure": problems[shape.problem]["measure"],
        }
        for suite_solver in suite_solvers[slot.suite]:
            if (suite_solver.solver, suite_solver.repeat) in outcomes:
                seed, outcome = outcomes[suite_solver.solver, suite_solver.repeat]
                row = judge(outcome, optimum, maximise, units)
                row.update(
                    origin, solver=suite_solver.solver, repeat=suite_solver.repeat, role=suite_solver.role, seed=seed
                )
                yield row
