"""Group instances by family, parameter and feature, and find pairs of solvers whose order reverses between groups."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.experiment.analysis.comparisons.significance import sign_flip_p
from bench.experiment.analysis.coverage import Coverage, run_counts
from bench.experiment.analysis.repeats import INSTANCE, mean_of_repeats

LEVEL = 0.05  # the probability of reporting any reversal in an experiment that has none
_MOST_VALUES = {"parameter": 12, "feature": 5}  # with more distinct values, the groups are quartiles
_QUANTILES = 4
_LEAST_SPREAD = 0.01  # a feature whose relative spread is smaller is taken to be constant

# What defines the groups, in the order of preference for explaining a reversal. A point combines a family's parameters.
Source = Literal["parameter", "family", "point", "feature"]


@dataclass(frozen=True)
class Grouping:
    """A division of instances into groups, by the values of the parameter or feature `key`."""

    source: Source
    key: str
    family: str  # the family that is divided, or "" if all families that are not adversarial are divided together
    groups: pd.Series  # each instance's group, as an ordered category such as `m=2` or `tightness=0.1..0.4`
    is_sample: bool = True  # false for adversarial instances, which get no significance test


class Lead(NamedTuple):
    """A significant advantage of one solver over another, within one group of instances."""

    group: str
    winner: str
    loser: str
    wins: int
    losses: int
    p: float  # one-sided, before the correction for multiple comparisons


class Reversal(NamedTuple):
    """A pair of solvers of which each leads the other in a different group of one grouping."""

    grouping: Grouping
    leads: tuple[Lead, Lead]


def groupings_of(rows: pd.DataFrame) -> list[Grouping]:
    """Return every grouping that divides one problem's instances into two or more groups."""
    instances = rows.drop_duplicates(list(INSTANCE)).set_index(list(INSTANCE), drop=False)
    families = instances.groupby(level=["kind", "family"], sort=False)
    found = [grouping for _, own in families for grouping in _by_parameters(own)]
    sample = instances[instances["kind"] != "adversarial"]
    found.append(Grouping("family", "family", "", _in_order("family=" + sample["family"].astype(str))))
    # An instance that several families hold counts once, for the first by name.
    sample = sample.sort_index(level=["family", "kind"], sort_remaining=False).drop_duplicates("instance_id")
    features = {name.removeprefix("feature."): sample[name] for name in sample.columns if name.startswith("feature.")}
    if (sample["kind"] == "file").any():  # a family's size follows from its parameters
        features.setdefault("size", sample["size"])
    for key, values in features.items():
        if values.max() - values.min() > _LEAST_SPREAD * values.abs().max():
            found.append(Grouping("feature", key, "", grouped(key, values.dropna(), _MOST_VALUES["feature"])))
    return [grouping for grouping in found if len(grouping.groups.cat.categories) > 1]


def _by_parameters(instances: pd.DataFrame) -> Iterator[Grouping]:
    """Group one family's instances by each parameter that varies, and by the points of its grid."""
    family, is_sample = instances["family"].iloc[0], instances["kind"].iloc[0] != "adversarial"
    varying = {
        name.removeprefix("family."): values
        for name in instances.columns
        if name.startswith("family.") and (values := instances[name].dropna()).nunique() > 1
    }
    single = [
        Grouping("parameter", key, family, grouped(key, values, _MOST_VALUES["parameter"]), is_sample)
        for key, values in varying.items()
    ]
    yield from single
    if len(single) > 1:
        parts = pd.concat([grouping.groups for grouping in single], axis=1, keys=list(varying)).dropna()
        spelled = [",".join(point) for point in parts.to_numpy().tolist()]
        points = _in_order(pd.Series(spelled, index=parts.index, dtype=object))
        if len(points.cat.categories) > max(len(grouping.groups.cat.categories) for grouping in single):
            yield Grouping("point", ",".join(varying), family, points, is_sample)


def _in_order(names: pd.Series) -> pd.Series:
    """Convert names to an ordered categorical, in the order of their first appearance."""
    return names.astype(pd.CategoricalDtype(list(names.unique()), ordered=True))


def grouped(key: str, values: pd.Series, most_values: float) -> pd.Series:
    """Assign each instance to a group: one for each value, or for each quartile if there are many numeric values."""
    values = values.infer_objects()
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return _in_order(f"{key}=" + values.astype(str).astype(object))
    ranks = values.rank(method="dense")
    if values.nunique() > most_values:
        ranks = (values.rank(pct=True) * _QUANTILES).map(math.ceil).rank(method="dense")  # equal values stay together
    ends = values.groupby(ranks.to_numpy()).agg(["min", "max"]).to_numpy().tolist()
    spelled = _told_apart([end for pair in ends for end in pair])
    names = [f"{key}={'..'.join(dict.fromkeys((spelled[low], spelled[high])))}" for low, high in ends]
    return pd.Series(pd.Categorical.from_codes(ranks.astype(int) - 1, pd.Index(names), ordered=True), values.index)


def _told_apart(numbers: list[float]) -> dict[float, str]:
    """Format each number with as few digits as keep them all distinct, and with at least three."""
    for digits in range(3, 18):
        spelled = {n: str(int(n)) if n == int(n) else f"{n:.{digits}g}" for n in numbers}
        if len(set(spelled.values())) == len(spelled):
            break
    return spelled


def count_comparisons(losses: pd.DataFrame, groupings: list[Grouping]) -> Counter[Source]:
    """Count the comparisons of two solvers within a group that `reversals` tests, for each source of groups."""
    counts = Counter[Source]()
    for grouping in groupings:
        if grouping.is_sample:
            solvers = int(losses.reindex(grouping.groups.index).notna().any().sum())
            counts[grouping.source] += len(grouping.groups.cat.categories) * solvers * (solvers - 1) // 2
    return +counts


def reversals(losses: pd.DataFrame, groupings: list[Grouping]) -> list[Reversal]:
    """Find the pairs of solvers of which each leads the other in some group, each with the grouping that shows it best.

    Both leads must be significant in Wilcoxon's signed-rank test. The significance level is divided equally among the
    sources of groups, and within a source among its comparisons (Bonferroni). One-sided tests are enough, because in a
    pair without a reversal one of the solvers leads in no group.
    """
    counts, found = count_comparisons(losses, groupings), dict[tuple[str, str], list[Reversal]]()
    for grouping in groupings:
        if not grouping.is_sample or not counts[grouping.source]:
            continue
        level = LEVEL / len(counts) / counts[grouping.source]
        table, codes = losses.reindex(grouping.groups.index), grouping.groups.cat.codes.to_numpy()
        blocks = {name: table.to_numpy()[codes == code] for code, name in enumerate(grouping.groups.cat.categories)}
        for (i, first), (j, second) in combinations(enumerate(table.columns), 2):
            differences = {group: block[:, j] - block[:, i] for group, block in blocks.items()}
            if leads := _opposite_leads(first, second, differences, level):
                found.setdefault((first, second), []).append(Reversal(grouping, leads))
    return sorted((min(own, key=_preference) for own in found.values()), key=_preference)


def _preference(reversal: Reversal) -> tuple[int, float]:
    """Return the sort key of a reversal: the source of its groups, and then the larger of its p-values."""
    return get_args(Source).index(reversal.grouping.source), max(lead.p for lead in reversal.leads)


def _opposite_leads(
    first: str, second: str, differences: dict[str, NDArray[Any]], level: float
) -> tuple[Lead, Lead] | None:
    """Return the most significant lead of each solver, or None unless both have a lead that is significant at `level`.

    `differences` has the differences in loss for each group, which are positive where `first` is better.
    """
    from scipy.stats import rankdata

    decided = {group: difference[(difference > 0) | (difference < 0)] for group, difference in differences.items()}
    decided = {group: difference for group, difference in decided.items() if 0.5 ** len(difference) < level}
    if len(decided) < 2:
        return None
    signed_ranks = {group: np.sign(difference) * rankdata(np.abs(difference)) for group, difference in decided.items()}
    sides = [[group for group, ranks in signed_ranks.items() if sign * ranks.sum() > 0] for sign in (1, -1)]
    if not all(sides):
        return None
    leads = []
    for sign, groups, (winner, loser) in zip((1, -1), sides, ((first, second), (second, first))):
        p, group = min((sign_flip_p(signed_ranks[group]), group) for group in groups)
        if p >= level:
            return None
        wins = int((sign * decided[group] > 0).sum())
        leads.append(Lead(group, winner, loser, wins, len(decided[group]) - wins, p))
    return leads[0], leads[1]


def instance_means(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the ratios of each solver on each instance, with repeats averaged, and the counts of its `Coverage`."""
    figures = ["ratio", "percent_gap", "ratio_lower", "ratio_upper", "optimal_lower", "optimal_upper"]
    keys = [rows[key] for key in (*INSTANCE, "solver")]
    counts = run_counts(rows).groupby(keys, sort=False).sum()
    return pd.concat([mean_of_repeats(rows[figures], keys), counts], axis="columns").reset_index("solver")


def group_means(means: pd.DataFrame, *groupings: Grouping) -> pd.DataFrame:
    """Average the table of `instance_means` within the groups, and return a row for each group and solver.

    The column `n` counts the instances with a solution, and `coverage` counts the runs.
    """
    keys = [f"group {number}" for number in range(len(groupings))]
    groups = {key: grouping.groups.reindex(means.index).array for key, grouping in zip(keys, groupings)}
    by_group = means.assign(**groups).groupby([*keys, "solver"], observed=True)
    coverage = [Coverage(*counts) for counts in by_group[list(Coverage._fields)].sum().to_numpy().tolist()]
    table = by_group.mean().drop(columns=list(Coverage._fields)).assign(n=by_group["ratio_lower"].count())
    return table.assign(coverage=pd.Series(coverage, table.index, dtype=object))
