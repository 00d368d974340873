"""A swept solver as one rival. The best of many settings is partly the luckiest, so other instances must judge it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bench.analysis import contest
from bench.analysis.summary import measured

FOLDS = 5


@dataclass
class Sweep:
    problem: str
    name: str  # of its one entry in tables and figures
    points: dict[str, dict[str, Any]]  # the swept parameters of each label
    families: set[str] = field(default_factory=set)

    def among(self, runs: pd.DataFrame) -> pd.Series:
        """Which of the runs are its own."""
        in_suites = (runs["problem"] == self.problem) & runs["family"].isin(self.families)
        return in_suites & runs["solver"].isin(list(self.points))

    def sample(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Its runs. Those on adversarial families count only where there are no others."""
        own = runs[self.among(runs)]
        sample = own[own["kind"] != "adversarial"]
        return sample if len(sample) else own


def sweeps_of(meta: Mapping[str, Any]) -> list[Sweep]:
    """Suites that sweep the same points share one sweep."""
    sweeps: dict[tuple[str, frozenset[str]], Sweep] = {}
    namesakes = Counter[tuple[str, str]]()
    for suite in meta["suites"]:
        for given in suite.get("sweeps", ()):
            points = {suite["labels"].get(label, label): params for label, params in given["points"].items()}
            if (key := (suite["problem"], frozenset(points))) not in sweeps:
                namesakes[suite["problem"], given["name"]] += 1
                number = namesakes[suite["problem"], given["name"]]
                name = f"{given['name']} (tuned {number})" if number > 1 else f"{given['name']} (tuned)"
                sweeps[key] = Sweep(suite["problem"], name, points)
            sweeps[key].families.update(suite["families"])
    return list(sweeps.values())


def with_sweeps_as_one(runs: pd.DataFrame, meta: Mapping[str, Any]) -> pd.DataFrame:
    """The runs, with each sweep's replaced by its held-out ones. The new column `point` has each one's own label."""
    runs, sweeps = runs.assign(point=runs["solver"]), sweeps_of(meta)
    if not sweeps:
        return runs
    swept = np.logical_or.reduce([sweep.among(runs) for sweep in sweeps])
    for suite in meta["suites"]:  # a point that a suite also names by itself stays
        alone = [suite["labels"].get(label, label) for label in suite["alone"]]
        in_suite = (runs["problem"] == suite["problem"]) & runs["family"].isin(suite["families"])
        swept &= ~(in_suite & runs["solver"].isin(alone)).to_numpy()
    tuned = [held_out(runs[sweep.among(runs)]).assign(solver=sweep.name) for sweep in sweeps]
    return pd.concat([runs[~swept], *tuned]).sort_index(kind="stable").reset_index(drop=True)


def held_out(runs: pd.DataFrame) -> pd.DataFrame:
    """Of one sweep's runs, those on each instance of the setting that is best on the instances of the other folds.

    Where there are no others, the first setting is taken, so that no instance ever picks the setting that it judges.
    """
    picked = pd.Series("", index=runs.index, dtype=object)
    for _, own in runs.groupby("kind", sort=False):
        ids = sorted(own["instance_id"].unique())  # they are hashes, so this order is as good as random
        fold_of = {instance_id: place % FOLDS for place, instance_id in enumerate(ids)}
        table = contest.losses(measured(own)).fillna(contest.FAILED)
        folds = table.index.get_level_values("instance_id").map(fold_of)
        best = {
            fold: table[folds != fold].mean().idxmin() if (folds != fold).any() else own["solver"].iloc[0]
            for fold in range(FOLDS)
        }
        picked[own.index] = own["instance_id"].map(fold_of).map(best)
    return runs[runs["solver"] == picked]
