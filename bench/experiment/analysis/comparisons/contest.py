"""Rank solvers by pairwise comparisons, on the instances that both solvers of a pair apply to.

`losses` turns runs into a table of instances and solvers, which most other functions take. A failed run is worse than
any valid solution.
"""

from collections.abc import Mapping, Set
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.experiment.analysis.repeats import INSTANCE, RUN, mean_of_repeats
from bench.model.loss import relative_loss

FAILED = 2.0  # the least loss of a failed run; the loss of a valid solution is at most 1
LEVEL = 0.05  # the significance level
# The columns that `losses` reads.
NEEDED = (
    *INSTANCE,
    "solver",
    "contest",
    "maximise",
    "may_be_negative",
    "scale",
    "value",
    "gap_lower",
    "opt_lower",
    "opt_upper",
)
_PAIR_COLUMNS = ["first", "second", "wins", "ties", "losses", "is_tied", "p"]


class Standing(NamedTuple):
    """The solvers that lead a ranking, and how convincing their lead is."""

    leaders: list[str]  # the first in the ranking and any that tie with it; empty if every solver failed
    closest: dict[str, Any] | None  # the row of `head_to_head` that is least in the leaders' favour, if there is one
    is_significant: bool  # whether the leaders are significantly better than every other solver


def pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop duplicate runs on an instance that several families of one kind hold. It counts for the first by name."""
    same = ["problem", "kind", "instance_id"]
    ranks, names = pd.factorize(rows["family"], sort=True)  # the least of some numbers is far quicker to find
    if len(names) > 1:
        first = pd.Series(ranks, rows.index).groupby([rows[key] for key in same], sort=False).transform("min")
        rows = rows.assign(family=names[first.to_numpy()])
    return rows.drop_duplicates([*same, "solver", *RUN])


def without_synonyms(rows: pd.DataFrame, synonyms: Mapping[str, str]) -> pd.DataFrame:
    """Merge the runs of labels that name the same call. `synonyms` maps each such label to the label that is kept."""
    if not synonyms:
        return rows
    renamed = rows.assign(**{column: rows[column].replace(dict(synonyms)) for column in ("solver", "point")})
    return renamed.drop_duplicates([*INSTANCE, "solver", *RUN])


def losses(rows: pd.DataFrame, *, tell_apart: bool = True) -> pd.DataFrame:
    """Return a table of instances and solvers with the relative loss of each mean value to the best known value.

    `rows` holds the `measured` runs of one problem. A loss is the difference divided by the larger of the two values.
    Where values may be negative, the divisor is |best| plus the difference, so that the loss keeps growing with the
    difference. A cell is NaN if the solver does not apply. If runs failed, it is `FAILED` plus the fraction that did.

    If the best cost is 0, every other cost has the loss 1. With `tell_apart`, 1 is added to the costs on such an
    instance, so that their losses differ.
    """
    rows = rows.loc[rows["contest"], list(NEEDED)]
    best = rows["opt_lower"].where(rows["maximise"], rows["opt_upper"]).astype("float64")
    # Means are taken in the instance's integers, so that equal means are equal floats.
    integers = (
        pd.DataFrame({"gap": rows["gap_lower"], "best": best}).mul(rows["scale"].astype("float64"), axis=0).round()
    )
    integers = integers.assign(failed=rows["value"].isna() * 1.0, signed=rows["may_be_negative"] * 1.0)
    means = mean_of_repeats(integers, [rows[key] for key in (*INSTANCE, "solver")])
    loss = relative_loss(means["gap"], means["best"].abs().mask(tell_apart & (means["best"] == 0), 1))
    if rows["maximise"].any():
        loss = loss.where(means["signed"] > 0, relative_loss(-means["gap"], means["best"]))
    scores: pd.DataFrame = loss.fillna(0).mask(means["failed"] > 0, FAILED + means["failed"]).unstack()
    return scores.reindex(columns=rows["solver"].unique())


def losses_by_kind(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the table of `losses` for each kind of family that has two solvers or more. `rows` are `pooled`."""
    table = losses(rows)
    kinds = table.index.get_level_values("kind")
    tables = {
        kind: table[kinds == kind].dropna(axis="columns", how="all") for kind in ("random", "file", "adversarial")
    }
    return {kind: own for kind, own in tables.items() if len(own.columns) > 1}


def pairs_by_kind(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Compare the solvers in each table of `losses_by_kind`. Adversarial instances are no sample, and get no test."""
    return {kind: head_to_head(table, test=kind != "adversarial") for kind, table in tables.items()}


def head_to_head(table: pd.DataFrame, *, test: bool = True) -> pd.DataFrame:
    """Compare each pair of solvers, and return a row with their wins, ties, losses and p-value, better solver first.

    The better solver has the larger sum of signed ranks, which is the statistic of the test. If wins were merely
    counted, many narrow wins would make up for failures on the hard instances. `p` comes from Wilcoxon's two-sided
    signed-rank test, with Holm's correction. It is NaN without `test`, and for a pair that shares only one instance.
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
            p = _wilcoxon(decided) if test and len(ahead) > 1 else np.nan
            records.append((*record, lead == 0, p))
    pairs = pd.DataFrame(records, columns=_PAIR_COLUMNS)
    if (tested := pairs["p"].notna()).any():
        pairs.loc[tested, "p"] = _holm(pairs.loc[tested, "p"].to_numpy())
    return pairs


def _holm(p_values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Apply Holm's step-down correction for multiple comparisons to some p-values.

    >>> _holm(np.array([0.04, 0.01, 0.03, 0.6])).round(6).tolist()
    [0.09, 0.04, 0.09, 0.6]
    """
    order, corrected = np.argsort(p_values), np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return corrected.clip(max=1)


def _wilcoxon(differences: NDArray[np.float64]) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test on non-zero differences."""
    from scipy.stats import wilcoxon

    if len(differences) < 2:
        return 1.0
    # With ties SciPy's exact method enumerates permutations, which is slow beyond a few.
    exact = len(differences) <= 8 or len(set(np.abs(differences))) == len(differences)
    method: Any = "auto" if exact else "asymptotic"
    return float(wilcoxon(differences, method=method, correction=True).pvalue)


def ranking(table: pd.DataFrame) -> pd.DataFrame:
    """Rank the solvers, best first: by how many others beat them, and then by win rate, with a tie counting half."""
    table = table.dropna(axis="columns", how="all")
    ranks = pd.DataFrame({"instances": table.count(), "failures": (table >= FAILED).sum()})
    tally = {name: np.zeros(3) for name in table.columns}  # the solvers that beat it, its points, its comparisons
    for first, second, wins, ties, lost, is_tied, _ in head_to_head(table, test=False).to_numpy().tolist():
        tally[first] += (0, wins + ties / 2, wins + ties + lost)
        tally[second] += (not is_tied, lost + ties / 2, wins + ties + lost)
    ranks[["beaten_by", "points", "comparisons"]] = np.array(list(tally.values())).reshape(-1, 3)
    ranks["win_rate"] = ranks["points"] / ranks["comparisons"]
    ranks = ranks.sort_index()  # ties are broken by name, and not by the order of the solvers in the config
    return ranks.sort_values(["beaten_by", "win_rate"], ascending=[True, False], kind="stable")


def leaders(table: pd.DataFrame) -> list[str]:
    """Return the first solver in the ranking, and any that tie with it on every instance that they share.

    The list is empty if every solver failed on every instance.
    """
    ranks = ranking(table)
    if ranks.empty or (ranks["failures"] == ranks["instances"]).all():
        return []
    best = table[ranks.index[0]]
    return [name for name in ranks.index if len(shared := (table[name] - best).dropna()) and not shared.any()]


def standing(table: pd.DataFrame, pairs: pd.DataFrame) -> Standing:
    """Return the leaders and whether their lead is significant. `pairs` is the result of `head_to_head` on `table`."""
    ahead = leaders(table)
    against_others = pairs[pairs["first"].isin(ahead) != pairs["second"].isin(ahead)]
    if against_others.empty:
        return Standing(ahead, None, is_significant=False)
    is_won = against_others["first"].isin(ahead) & ~against_others["is_tied"]
    solvers = int(table.notna().any().sum())
    are_all_compared = len(against_others) == len(ahead) * (solvers - len(ahead))
    is_significant = are_all_compared and bool((is_won & (against_others["p"] < LEVEL)).all())
    leads = against_others.assign(is_won=is_won, net_wins=against_others["wins"] - against_others["losses"])
    keys = ["is_won", "p", "net_wins", "first", "second"]
    closest_first = leads.sort_values(keys, ascending=[key != "p" for key in keys], na_position="first")
    return Standing(ahead, dict(closest_first.iloc[0]), is_significant)


def largest_common_block(table: pd.DataFrame, needed: Set[str] = frozenset()) -> pd.DataFrame:
    """Return the largest part of the table in which every solver applies to every instance.

    A part that has one of the `needed` solvers is preferred to any that has none.
    """
    patterns = table.notna().drop_duplicates().to_numpy()
    blocks = [table[list(table.columns[pattern])].dropna() for pattern in patterns]
    return max(
        blocks,
        key=lambda block: (not needed.isdisjoint(block.columns), block.size, sorted(block.columns)),
        default=table,
    )
