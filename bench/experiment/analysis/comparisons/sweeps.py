"""Treat a parameter sweep as one solver, whose results come from cross-validation.

The best of many settings is partly the luckiest, so a setting is never evaluated on the instances that chose it.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.summary import measured

FOLDS = 5


@dataclass
class Sweep:
    """A solver that was run with several settings of its parameters."""

    problem: str
    name: str  # the name under which it appears as one solver in tables and figures
    points: dict[str, dict[str, Any]]  # each setting's label, with the values of the swept parameters
    suites: set[int] = field(default_factory=set)  # the indices of the suites that have this sweep

    def among(self, runs: pd.DataFrame) -> pd.Series:
        """Mark the runs that belong to this sweep."""
        return runs["suite"].isin(self.suites) & runs["solver"].isin(list(self.points))

    def sample(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Return the sweep's runs as one family. Adversarial instances are included only if there are no others."""
        own = runs[self.among(runs)]
        is_adversarial = own["kind"] == "adversarial"
        if is_adversarial.all():
            return own.assign(family="")
        return own[~is_adversarial].assign(family="", kind="random")


def sweeps_of(meta: Mapping[str, Any]) -> list[Sweep]:
    """Return the sweeps in an experiment's metadata. Suites that sweep the same settings share one sweep."""
    sweeps: dict[tuple[str, frozenset[str]], Sweep] = {}
    counts_by_name = Counter[tuple[str, str]]()
    for number, suite in enumerate(meta["suites"]):
        for given in suite.get("sweeps", ()):
            points = {suite["labels"].get(label, label): params for label, params in given["points"].items()}
            if (key := (suite["problem"], frozenset(points))) not in sweeps:
                counts_by_name[suite["problem"], given["name"]] += 1
                count = counts_by_name[suite["problem"], given["name"]]
                name = f"{given['name']} (tuned {count})" if count > 1 else f"{given['name']} (tuned)"
                sweeps[key] = Sweep(suite["problem"], name, points)
            sweeps[key].suites.add(number)
    return list(sweeps.values())


def with_sweeps_as_one(runs: pd.DataFrame, meta: Mapping[str, Any]) -> pd.DataFrame:
    """Replace each sweep's runs with its held-out runs, under the sweep's name. `point` keeps their own labels."""
    sweeps = sweeps_of(meta)
    if not sweeps or runs.empty:
        return runs
    swept = np.logical_or.reduce([sweep.among(runs) for sweep in sweeps])
    for number, suite in enumerate(meta["suites"]):  # keep a setting that a suite also lists as a solver
        alone = [suite["labels"].get(label, label) for label in suite["alone"]]
        swept &= ~((runs["suite"] == number) & runs["solver"].isin(alone)).to_numpy()
    tuned = [
        held_out(own).assign(solver=sweep.name)
        for sweep in sweeps
        for _, own in runs[sweep.among(runs)].groupby("suite")  # each suite is cross-validated by itself
    ]
    return pd.concat([runs[~swept], *tuned]).sort_index(kind="stable").reset_index(drop=True)


def losses_of_settings(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a table of instances and settings with their losses. A setting that does not apply counts as failed.

    Both axes are sorted, so that the order of the settings in the config does not matter.
    """
    table = contest.losses(measured(runs.assign(family=""))).fillna(contest.FAILED)
    return table.sort_index().sort_index(axis="columns")


def held_out(runs: pd.DataFrame) -> pd.DataFrame:
    """Cross-validate a sweep in one suite, and return its held-out runs.

    Each instance gets the runs of the setting that is best on the other folds. With a single instance there are no
    other folds, and the first setting is taken.
    """
    ids = sorted(runs["instance_id"].unique())  # the ids are hashes, so this order is as good as random
    fold_of = {instance_id: place % FOLDS for place, instance_id in enumerate(ids)}
    table = losses_of_settings(runs)
    folds = table.index.get_level_values("instance_id").map(fold_of)
    best = {
        fold: table[folds != fold].mean().idxmin() if (folds != fold).any() else runs["solver"].iloc[0]
        for fold in range(FOLDS)
    }
    return runs[runs["solver"] == runs["instance_id"].map(fold_of).map(best)]
