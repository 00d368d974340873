"""The pairwise comparisons of all problems' solvers, as one table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.comparisons.sweeps import with_sweeps_as_one
from bench.experiment.analysis.summary import measured

_COLUMNS = ("problem", "kind", "first", "second", "wins", "ties", "losses", "p")


def pairwise(runs: pd.DataFrame, meta: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each pair of solvers on each kind of family, with the same figures as the report has."""
    shown, rows = with_sweeps_as_one(runs, meta), []
    for problem, own in shown[shown["role"] == "solver"].groupby("problem", sort=False):
        own = contest.without_synonyms(measured(own), meta.get("synonyms", {}).get(problem, {}))
        for kind, pairs in contest.pairs_by_kind(contest.losses_by_kind(contest.pooled(own))).items():
            rows += pairs.assign(problem=str(problem), kind=kind).to_dict("records")
    return pd.DataFrame(rows, columns=list(_COLUMNS))
