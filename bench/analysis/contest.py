"""Solvers against each other, on the instances that both apply to. A failure is worse than any valid answer."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.analysis.summary import DRAW, INSTANCE

FAILED = 2.0  # a valid answer loses 1 at most
_PAIR_COLUMNS = ["first", "second", "wins", "ties", "losses", "level", "p"]


def pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """An instance that several suites hold counts once, under the first of its names."""
    same = ["problem", "kind", *DRAW]
    names = rows.groupby(same, sort=False)[["family", "instance"]].transform("first")
    return rows.assign(family=names["family"], instance=names["instance"]).drop_duplicates([*same, "solver", "repeat"])


def without_synonyms(rows: pd.DataFrame, synonyms: Mapping[str, str]) -> pd.DataFrame:
    """A solver that has several labels runs once, under the label that `synonyms` gives for the others."""
    if not synonyms:
        return rows
    return rows.assign(solver=rows["solver"].replace(dict(synonyms))).drop_duplicates([*INSTANCE, "solver", "repeat"])


def losses(rows: pd.DataFrame) -> pd.DataFrame:
    """Instances × solvers, from the `measured` runs of one problem: how far each is from the best value known.

    The distance is relative to the larger of the two values. It is NaN where the solver does not apply.
    """
    rows = rows[rows["contest"]]
    larger = rows["value"] + rows["gap_lower"] * rows["maximise"]
    table = rows[[*INSTANCE, "solver"]].assign(loss=(rows["gap_lower"] / larger).fillna(0), failed=rows["value"].isna())
    means = table.groupby([*INSTANCE, "solver"], sort=False).mean()
    scores = means["loss"].mask(means["failed"] > 0, FAILED + means["failed"]).unstack()
    return scores.reindex(columns=rows["solver"].unique())


def head_to_head(table: pd.DataFrame, *, test: bool = True) -> pd.DataFrame:
    """Each pair's record, with the better one first. `p` is Wilcoxon's two-sided, after Holm's correction.

    The better one has the larger sum of ranks, which is what the test is about. By the count of wins, many narrow ones
    would make up for failing on the hard instances.
    """
    from scipy.stats import rankdata

    records, columns = [], {name: table[name].to_numpy() for name in table.columns}
    for first, second in combinations(columns, 2):
        ahead = columns[second] - columns[first]
        if len(ahead := ahead[~np.isnan(ahead)]):
            wins, lost = int((ahead > 0).sum()), int((ahead < 0).sum())
            decided, ties = ahead[ahead != 0], len(ahead) - wins - lost
            lead = float(np.sign(decided) @ rankdata(np.abs(decided))) or wins - lost
            record = (first, second, wins, ties, lost) if lead >= 0 else (second, first, lost, ties, wins)
            p = _wilcoxon(decided) if test else np.nan
            records.append((*record, lead == 0, p))
    pairs = pd.DataFrame(records, columns=_PAIR_COLUMNS)
    if test and records:
        pairs["p"] = _holm(pairs["p"].to_numpy())
    return pairs


def _holm(p_values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Holm's correction: the least is multiplied by their number, the next by one less, and none passes a later one.

    >>> _holm(np.array([0.04, 0.01, 0.03, 0.6])).round(6).tolist()
    [0.09, 0.04, 0.09, 0.6]
    """
    order, corrected = np.argsort(p_values), np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return corrected.clip(max=1)


def _wilcoxon(differences: NDArray[np.float64]) -> float:
    from scipy.stats import wilcoxon

    if len(differences) < 2:
        return 1.0
    # With ties SciPy's exact method enumerates permutations, which is slow beyond a few.
    exact = len(differences) <= 8 or len(set(np.abs(differences))) == len(differences)
    method: Any = "auto" if exact else "asymptotic"
    return float(wilcoxon(differences, method=method, correction=True).pvalue)


def ranking(table: pd.DataFrame) -> pd.DataFrame:
    """The best first: by the opponents that it loses to, and then by its share of all duels, a tie counting half."""
    table = table.dropna(axis="columns", how="all")
    ranks = pd.DataFrame({"instances": table.count(), "failures": (table >= FAILED).sum()})
    tally = {name: [0.0, 0.0, 0.0] for name in table.columns}
    for first, second, wins, ties, lost, level, _ in head_to_head(table, test=False).to_numpy().tolist():
        for name, beaten, ahead in ((first, False, wins), (second, not level, lost)):
            tally[name] = [a + b for a, b in zip(tally[name], (beaten, ahead + ties / 2, wins + ties + lost))]
    ranks[["beaten_by", "points", "duels"]] = np.array(list(tally.values())).reshape(-1, 3)
    ranks["share"] = ranks["points"] / ranks["duels"]
    return ranks.sort_values(["beaten_by", "share"], ascending=[True, False], kind="stable")


def leaders(table: pd.DataFrame) -> list[str]:
    """The best solver, with any that are level with it on every instance that they share."""
    ranks = ranking(table)
    if ranks.empty or (ranks["failures"] == ranks["instances"]).all():
        return []
    best = table[ranks.index[0]]
    return [name for name in ranks.index if len(shared := (table[name] - best).dropna()) and not shared.any()]


def common_field(table: pd.DataFrame) -> pd.DataFrame:
    """The largest block of instances and solvers in which every solver applies to every instance."""
    patterns = table.notna().drop_duplicates().to_numpy()
    blocks = [table[list(table.columns[pattern])].dropna() for pattern in patterns]
    return max(blocks, key=lambda block: block.size, default=table)
