"""The pairwise comparisons of all problems' solvers, as one table."""

from collections.abc import Mapping

import pandas as pd

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.summary import measured

_COLUMNS = ("problem", "kind", "first", "second", "wins", "ties", "losses", "p")


def pairwise(runs: pd.DataFrame, synonyms: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    """Return a row for each pair of solvers on each kind of family, with the same figures as the report has.

    `synonyms` has, for each problem, the labels that name the same call as another label.
    """
    rows = []
    for problem, own in runs[runs["role"] == "solver"].groupby("problem", sort=False):
        own = contest.without_synonyms(measured(own), synonyms.get(str(problem), {}))
        for kind, pairs in contest.pairs_by_kind(contest.losses_by_kind(contest.pooled(own))).items():
            rows += pairs.assign(problem=str(problem), kind=kind).to_dict("records")
    return pd.DataFrame(rows, columns=list(_COLUMNS))
