"""A candidate's runs as a DataFrame."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.verdict import COLUMNS, row_of
from bench.experiment.results.loaded import typed
from bench.tools.score.cases import Case
from bench.tools.score.runs import Run, Scored


def table_of(scored: Sequence[Scored], shared: dict[str, str]) -> pd.DataFrame:
    """The columns of runs.csv and the counters, with `reference` and `score`. `shared` has those that never differ."""
    rows = [
        {**_row(each.case, run), **shared, "repeat": repeat} for each in scored for repeat, run in enumerate(each.runs)
    ]
    counters = sorted({name for row in rows for name in row if name.startswith("record.")})
    columns = [*COLUMNS, "reference", "score", *counters]
    table = typed(pd.DataFrame([[row.get(name) for name in columns] for row in rows], columns=columns, dtype=object))
    return table.astype({"reference": "float64", "score": "float64"})


def _row(case: Case, run: Run) -> dict[str, Any]:
    slot, outcome, reference = case.slot, run.outcome, case.reference_for(run.outcome.value)
    optimum = case.optimum_with([outcome])
    # The candidate may be one of the config's own solvers, so their best value gives no gap.
    best_known = BestKnown(optimum, case.published_reference, case.maximise, case.units, best_found_counts=False)
    return {
        **row_of(outcome, "solver", optimum, case.maximise, case.units, case.limits.seconds, best_known),
        **{f"record.{name}": number for name, number in outcome.records.items()},
        "family": slot.family,
        "kind": slot.kind,
        "params": slot.params,
        "instance": slot.label,
        "size": case.size,
        "instance_id": slot.instance_id,
        "published": slot.published or "",
        "seed": run.seed,
        "reference": None if reference is None else case.units.value(reference),
        "score": case.score(outcome),
    }
