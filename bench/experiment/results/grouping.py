"""Put each run into the group of instances that its suite's `group_by` asks for."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bench.experiment.analysis.comparisons.groups import grouped

UNGROUPED = {"group": "all", "group_rank": 0, "group_heading": "", "group_values": ""}
_MOST_VALUES_OF_A_FEATURE = 12  # with more, the groups are its quartiles


def with_groups(runs: pd.DataFrame, suites: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Fill in the groups of the runs whose suites have a `group_by`, and return the runs.

    `group` is a name such as "job=15,machine=10", and `group_rank` sorts the groups of a suite. For tables,
    `group_heading` and `group_values` split that name into "job × machine" and "15 × 10".
    """
    for number, suite in enumerate(suites):
        if (keys := suite.get("group_by")) and len(own := runs[runs["suite"] == number]):
            places = own.groupby(["instance", "instance_id"], sort=False).ngroup()
            groups = _groups_of(own[~places.duplicated()].reset_index(drop=True), keys)
            for column in groups:
                runs.loc[own.index, column] = groups[column].to_numpy()[places]
    return runs


def _groups_of(instances: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Return the four columns of `with_groups` for the instances of one suite."""
    axes = pd.DataFrame(list(map(json.loads, instances["axes"])), dtype=object)
    parts = pd.DataFrame({key: _by_one_key(instances, axes, key) for key in keys})
    separator = " × " if set(keys) <= set(axes) else ", "
    names = parts.to_numpy().tolist()
    return pd.DataFrame(
        {
            "group": list(map(",".join, names)),
            "group_rank": parts.groupby(list(keys), observed=True).ngroup(),
            "group_heading": separator.join(keys),
            "group_values": [separator.join(name.partition("=")[2] for name in own) for own in names],
        }
    )


def _by_one_key(instances: pd.DataFrame, axes: pd.DataFrame, key: str) -> pd.Series:
    """Return each instance's group as an ordered category. The key is an axis, a parameter, a column or a feature."""
    most_values = math.inf
    if key in axes:
        values = axes[key]
    elif f"family.{key}" in instances and instances[f"family.{key}"].notna().any():
        values = instances[f"family.{key}"]
    elif key == "instance":  # files in different folders may share a name
        names = instances["name"]
        values = names.mask(names.duplicated(keep=False), names + " (" + instances["instance_id"].str[:7] + ")")
    elif key == "size":
        values = instances["size"]
    else:
        values = instances.get(f"feature.{key}", pd.Series(None, instances.index))
        most_values = _MOST_VALUES_OF_A_FEATURE
    lacking = f"{key}=none"
    groups = grouped(key, values.dropna(), most_values).reindex(instances.index)
    return groups.cat.set_categories(list(dict.fromkeys([*groups.cat.categories, lacking]))).fillna(lacking)
