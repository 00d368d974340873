"""A swept solver as one rival. The best of many settings is partly the luckiest, so other instances must judge it."""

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
    problem: str
    name: str  # of its one entry in tables and figures
    points: dict[str, dict[str, Any]]  # the swept parameters of each label
    suites: set[int] = field(default_factory=set)  # their numbers, from 0

    def among(self, runs: pd.DataFrame) -> pd.Series:
        """Which of the runs are its own."""
        return runs["suite"].isin(self.suites) & runs["solver"].isin(list(self.points))

    def sample(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Its runs, as those of one family. Those on adversarial families count only where there are no others."""
        own = runs[self.among(runs)]
        is_constructed = own["kind"] == "adversarial"
        if is_constructed.all():
            return own.assign(family="")
        return own[~is_constructed].assign(family="", kind="random")


def sweeps_of(meta: Mapping[str, Any]) -> list[Sweep]:
    """Suites that sweep the same points share one sweep."""
    sweeps: dict[tuple[str, frozenset[str]], Sweep] = {}
    namesakes = Counter[tuple[str, str]]()
    for number, suite in enumerate(meta["suites"]):
        for given in suite.get("sweeps", ()):
            points = {suite["labels"].get(label, label): params for label, params in given["points"].items()}
            if (key := (suite["problem"], frozenset(points))) not in sweeps:
                namesakes[suite["problem"], given["name"]] += 1
                count = namesakes[suite["problem"], given["name"]]
                name = f"{given['name']} (tuned {count})" if count > 1 else f"{given['name']} (tuned)"
                sweeps[key] = Sweep(suite["problem"], name, points)
            sweeps[key].suites.add(number)
    return list(sweeps.values())


def with_sweeps_as_one(runs: pd.DataFrame, meta: Mapping[str, Any]) -> pd.DataFrame:
    """The runs, with each sweep's replaced by its held-out ones. The column `point` keeps each one's own label."""
    sweeps = sweeps_of(meta)
    if not sweeps or runs.empty:
        return runs
    swept = np.logical_or.reduce([sweep.among(runs) for sweep in sweeps])
    for number, suite in enumerate(meta["suites"]):  # a point that a suite also names by itself stays
        alone = [suite["labels"].get(label, label) for label in suite["alone"]]
        swept &= ~((runs["suite"] == number) & runs["solver"].isin(alone)).to_numpy()
    tuned = [
        held_out(own).assign(solver=sweep.name)
        for sweep in sweeps
        for _, own in runs[sweep.among(runs)].groupby("suite")  # so that no suite changes another's figures
    ]
    return pd.concat([runs[~swept], *tuned]).sort_index(kind="stable").reset_index(drop=True)


def losses_of_settings(runs: pd.DataFrame) -> pd.DataFrame:
    """Instances × settings. A setting that does not apply has failed, and no order in a config shows in the table."""
    table = contest.losses(measured(runs.assign(family=""))).fillna(contest.FAILED)
    return table.sort_index().sort_index(axis="columns")


def held_out(runs: pd.DataFrame) -> pd.DataFrame:
    """Of a sweep's runs in one suite, those on each instance of the setting that is best on the other folds.

    Where there are no others, the first setting is taken, so that no instance ever picks the setting that it judges.
    """
    ids = sorted(runs["instance_id"].unique())  # they are hashes, so this order is as good as random
    fold_of = {instance_id: place % FOLDS for place, instance_id in enumerate(ids)}
    table = losses_of_settings(runs)
    folds = table.index.get_level_values("instance_id").map(fold_of)
    best = {
        fold: table[folds != fold].mean().idxmin() if (folds != fold).any() else runs["solver"].iloc[0]
        for fold in range(FOLDS)
    }
    return runs[runs["solver"] == runs["instance_id"].map(fold_of).map(best)]
