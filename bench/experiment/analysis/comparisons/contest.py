"""Solvers against each other, on the instances that both apply to. A failure is worse than any valid answer."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.experiment.analysis.repeats import INSTANCE, RUN, mean_of_repeats
from bench.model.loss import relative_loss

FAILED = 2.0  # a valid answer loses 1 at most
LEVEL = 0.05  # of significance
_PAIR_COLUMNS = ["first", "second", "wins", "ties", "losses", "level", "p"]


class Standing(NamedTuple):
    leaders: list[str]  # the first in the ranking, with any that are level with it. None if every solver failed
    duel: dict[str, Any] | None  # the leader's least convincing one, as a row of `head_to_head`; None if it has none
    is_clear: bool  # its lead over every other solver is significant, which alone makes it the best


def pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """An instance that several families of one kind hold counts once, under the name that sorts first."""
    same = ["problem", "kind", "instance_id"]
    families = rows.groupby(same, sort=False)["family"].transform("min")
    return rows.assign(family=families).drop_duplicates(list(dict.fromkeys([*same, "solver", *RUN])))


def without_synonyms(rows: pd.DataFrame, synonyms: Mapping[str, str]) -> pd.DataFrame:
    """A solver that has several labels runs once, under the label that `synonyms` gives for the others."""
    if not synonyms:
        return rows
    renamed = rows.assign(**{column: rows[column].replace(dict(synonyms)) for column in ("solver", "point")})
    return renamed.drop_duplicates(list(dict.fromkeys([*INSTANCE, "solver", *RUN])))


def losses(rows: pd.DataFrame, *, tell_apart: bool = True) -> pd.DataFrame:
    """Instances × solvers, from the `measured` runs of one problem: how far each mean value is from the best known.

    The distance is relative to the larger of the two values. It is NaN where the solver does not apply. Next to a best
    cost of 0 every other has the distance 1; to `tell_apart` these, the best is then taken for 1 more. Where
    values may be negative, it is relative to the best one's size plus the distance, so that it never stops growing.
    """
    rows = rows[rows["contest"]]
    best = rows["opt_lower"].where(rows["maximise"], rows["opt_upper"]).astype("float64")
    # In the instance's integers, so that equal means are equal floats.
    whole = pd.DataFrame({"gap": rows["gap_lower"], "best": best}).mul(rows["scale"].astype("float64"), axis=0).round()
    whole = whole.assign(failed=rows["value"].isna() * 1.0, signed=rows["may_be_negative"] * 1.0)
    means = mean_of_repeats(whole, [rows[key] for key in (*INSTANCE, "solver")])
    loss = relative_loss(means["gap"], means["best"].abs().mask(tell_apart & (means["best"] == 0), 1))
    if rows["maximise"].any():
        loss = loss.where(means["signed"] > 0, relative_loss(-means["gap"], means["best"]))
    scores: pd.DataFrame = loss.fillna(0).mask(means["failed"] > 0, FAILED + means["failed"]).unstack()
    return scores.reindex(columns=rows["solver"].unique())


def head_to_head(table: pd.DataFrame, *, test: bool = True) -> pd.DataFrame:
    """Each pair's record, with the better one first. `p` is Wilcoxon's two-sided, after Holm's correction.

    The better one has the larger sum of ranks, which is what the test is about. By the count of wins, many narrow ones
    would make up for failing on the hard instances. A pair that shares only one instance gets no test.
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
    ranks = ranks.sort_index()  # so that the order of a config's solvers decides no tie
    return ranks.sort_values(["beaten_by", "share"], ascending=[True, False], kind="stable")


def leaders(table: pd.DataFrame) -> list[str]:
    """The first in the ranking, with any that are level with it on every instance that they share."""
    ranks = ranking(table)
    if ranks.empty or (ranks["failures"] == ranks["instances"]).all():
        return []
    best = table[ranks.index[0]]
    return [name for name in ranks.index if len(shared := (table[name] - best).dropna()) and not shared.any()]


def standing(table: pd.DataFrame, pairs: pd.DataFrame) -> Standing:
    """Who leads, and whether chance could explain that. `pairs` is the table's `head_to_head`."""
    ahead = leaders(table)
    duels = pairs[pairs["first"].isin(ahead) != pairs["second"].isin(ahead)]
    if duels.empty:
        return Standing(ahead, None, is_clear=False)
    is_won = duels["first"].isin(ahead) & ~duels["level"]
    has_met_all = len(duels) == len(ahead) * (len(table.dropna(axis="columns", how="all").columns) - len(ahead))
    is_clear = has_met_all and bool((is_won & (duels["p"] < LEVEL)).all())
    by_doubt = duels.assign(is_won=is_won, margin=duels["wins"] - duels["losses"]).sort_values(
        ["is_won", "p", "margin", "first", "second"], ascending=[True, False, True, True, True], na_position="first"
    )
    return Standing(ahead, dict(by_doubt.iloc[0]), is_clear)


def common_field(table: pd.DataFrame) -> pd.DataFrame:
    """The largest block of instances and solvers in which every solver applies to every instance."""
    patterns = table.notna().drop_duplicates().to_numpy()
    blocks = [table[list(table.columns[pattern])].dropna() for pattern in patterns]
    return max(blocks, key=lambda block: (block.size, sorted(block.columns)), default=table)
