"""Guarantees in expectation, judged on the repeats.

A run's loss is its ratio's distance from 1, as a multiple of the guaranteed distance. So the guarantee says that the
mean loss is at most 1. Student's test would call a solver broken that is poor on most runs and optimal on a rare one.
So the test is a bet instead (Waudby-Smith and Ramdas, 2024), which assumes nothing of the distribution: a share of the
capital is staked on each run, and is paid back times the loss. If the guarantee is true, the capital is expected not to
grow, and by Markov's inequality it grows a thousandfold in at most one experiment of a thousand.
"""

import math

import numpy as np
import pandas as pd

from bench.analysis.repeats import RUN
from bench.analysis.verdict import worse_verdict

LEVEL = 0.001  # the chance of calling a solver's true guarantee violated, over all its instances
_STAKES = np.array([0.99, 0.6, 0.3, 0.1])  # each is bet by an equal part of the capital


def with_means_judged(runs: pd.DataFrame) -> pd.DataFrame:
    """Put the verdict on the mean in `guarantee`, unless a run's own is worse. `mean_is_broken` tells which."""
    tested = runs[runs["least_loss"].notna()]
    verdicts, mean_is_broken = runs["run_guarantee"].copy(), pd.Series(False, runs.index, dtype=object)
    for _, own in tested.groupby(["problem", "solver"], sort=False):
        families = [family for _, family in own.groupby(["suite", "family"], sort=False)]
        instances = sum(family["instance_id"].nunique() for family in families)
        for family in families:
            on_mean = family["instance_id"].map(_verdicts(family, LEVEL / instances))
            verdicts.loc[family.index] = list(map(worse_verdict, on_mean, family["run_guarantee"]))
            mean_is_broken.loc[family.index] = on_mean == "violated"
    return runs.assign(guarantee=verdicts, mean_is_broken=mean_is_broken)


def _verdicts(family: pd.DataFrame, level_of_one: float) -> dict[str, str]:
    """Each instance's verdict. Half of its level goes to a bet on it alone, and half to one on its whole family."""
    repeats = dict(list(family.drop_duplicates(list(RUN)).groupby("instance_id")))
    losses = {str(name): own["least_loss"].to_numpy(float) for name, own in repeats.items()}
    share = 0.5 if len(losses) > 1 else 1
    broken = {name for name, own in losses.items() if _log_capital(own) >= -math.log(share * level_of_one)}
    pooled = np.concatenate(list(losses.values()))
    if not broken and _log_capital(pooled) >= -math.log(share * level_of_one * len(losses)):
        broken = {name for name, own in losses.items() if own.mean() > 1}
    kept = {name for name, own in repeats.items() if len(own) > 1 and own["most_loss"].to_numpy(float).mean() <= 1}
    return {name: "violated" if name in broken else "holds" if name in kept else "undecided" for name in losses}


def is_mean_broken(losses: list[float]) -> bool:
    """The same test, for the runs on one instance."""
    return _log_capital(np.array(losses)) >= -math.log(LEVEL)


def _log_capital(losses: np.ndarray) -> float:
    """The logarithm of what becomes of a capital of 1.

    >>> abs(_log_capital(np.ones(5))) < 1e-12, _log_capital(np.full(20, 2.0)) > math.log(1000)
    (True, True)
    """
    by_stake = np.log1p(np.outer(_STAKES, losses - 1)).sum(axis=1)
    return float(np.logaddexp.reduce(by_stake) - math.log(len(_STAKES)))
