"""Builds the DataFrame of a candidate's runs."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.row import COLUMNS, row_of
from bench.experiment.results.loaded import typed
from bench.tools.score.cases import ScoringCase
from bench.tools.score.runs import CandidateRun, ScoredCase


def table_of(scored: Sequence[ScoredCase], label: str) -> pd.DataFrame:
    """Return a row for each run, with the columns of runs.csv, then `reference`, `score` and the counters."""
    rows = [
        _row(each.case, run) | {"solver": label, "repeat": repeat}
        for each in scored
        for repeat, run in enumerate(each.runs)
    ]
    counters = sorted({name for row in rows for name in row if name.startswith("record.")})
    columns = [*COLUMNS, "reference", "score", *counters]
    table = typed(pd.DataFrame([[row.get(name) for name in columns] for row in rows], columns=columns, dtype=object))
    return table.astype({"reference": "float64", "score": "float64"})


def _row(case: ScoringCase, run: CandidateRun) -> dict[str, Any]:
    outcome, reference = run.outcome, case.reference_for(run.outcome.value)
    optimum = case.optimum_with(outcome)
    # The candidate may be one of the config's own solvers, so no gap is given to the best value that they found.
    best_known = BestKnown(optimum, case.published_reference, case.maximise, case.units, best_found_counts=False)
    return {
        **row_of(outcome, "solver", optimum, case.maximise, case.units, case.limits.seconds, best_known),
        **case.columns,
        "seed": run.seed,
        "reference": None if reference is None else case.units.value(reference),
        "score": case.score(outcome),
    }
