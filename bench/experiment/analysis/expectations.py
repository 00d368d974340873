"""Test guarantees in expectation on a solver's repeats.

In this module, a run's loss is its ratio's distance from 1, as a multiple of the guaranteed distance. So the guarantee
says that the mean loss is at most 1.

We use the betting test of Waudby-Smith and Ramdas (2024), which assumes nothing about the distribution. Student's
t-test would wrongly reject a solver that is poor on most runs and optimal on a rare one. The test stakes a fixed
fraction of its capital on each run, and gets back the stake times the loss. If the guarantee is true, the expected
capital does not grow. So by Markov's inequality, it grows a thousandfold in at most one experiment in a thousand.

To show that a guarantee holds, the same test is applied to the distance from the largest possible loss. If no such
limit is known there is no valid test, since one rare and very bad run can break any mean without appearing in a sample.
"""

import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np
import pandas as pd

from bench.experiment.analysis.repeats import RUN
from bench.experiment.analysis.row import worse_verdict
from bench.model.ratios import ratio_ranges

LEVEL = 0.001  # the chance of a wrong `violated` over all of a solver's instances, and that of a wrong `holds`
_STAKES = np.array([0.99, 0.6, 0.3, 0.1])  # the capital is split equally between these fractions to stake
_STAKES_ON_HOLDING = np.array([*_STAKES, 0.03, 0.01])  # small stakes win on a guarantee with little slack

WorstValue = Callable[[str], int | Decimal | None]


def with_means_judged(runs: pd.DataFrame, worst_value: WorstValue) -> pd.DataFrame:
    """Return the runs with the verdict on each guarantee in expectation added.

    The column `guarantee` gets the worse of that verdict and the run's own, and `mean_is_broken` says whether the mean
    is what is violated. `worst_value` takes an instance's id, and returns a value that no solution is worse than, or
    None if the problem knows none.
    """
    tested = runs[runs["least_loss"].notna()]
    verdicts, mean_is_broken = runs["run_guarantee"].copy(), pd.Series(False, runs.index, dtype=object)
    for _, own in tested.groupby(["problem", "solver"], sort=False):
        families = [family for _, family in own.groupby(["suite", "family"], sort=False)]
        instances = sum(family["instance_id"].nunique() for family in families)
        for family in families:
            on_mean = family["instance_id"].map(_verdicts(family, LEVEL / instances, worst_value))
            verdicts.loc[family.index] = list(map(worse_verdict, on_mean, family["run_guarantee"]))
            mean_is_broken.loc[family.index] = on_mean == "violated"
    is_finding = runs["is_finding"].astype(bool) | (mean_is_broken.astype(bool) & ~runs["known_false"].astype(bool))
    return runs.assign(guarantee=verdicts, mean_is_broken=mean_is_broken, is_finding=is_finding)


def _verdicts(family: pd.DataFrame, instance_level: float, worst_value: WorstValue) -> dict[str, str]:
    """Return the verdict on the mean for each instance of a family, by the instance's id.

    In testing for a violation, half of an instance's significance level goes to its own runs, and half to the pooled
    runs of the family.
    """
    repeats = dict(list(family.drop_duplicates(list(RUN)).groupby("instance_id")))
    losses = {str(name): own["least_loss"].to_numpy(float) for name, own in repeats.items()}
    fraction = 0.5 if len(losses) > 1 else 1
    broken = {name for name, own in losses.items() if _log_capital(own) >= -math.log(fraction * instance_level)}
    pooled = np.concatenate(list(losses.values()))
    if not broken and _log_capital(pooled) >= -math.log(fraction * instance_level * len(losses)):
        broken = {name for name, own in losses.items() if own.mean() > 1}
    kept = {name for name, own in repeats.items() if _is_mean_kept(own, instance_level, worst_value)}
    return {name: "violated" if name in broken else "holds" if name in kept else "undecided" for name in losses}


def _is_mean_kept(repeats: pd.DataFrame, level: float, worst_value: WorstValue) -> bool:
    """Return whether the runs on one instance show that the mean loss is below 1. A failed run prevents that."""
    losses = repeats["most_loss"].to_numpy(float)
    if losses.mean() > 1 or math.isinf(limit := _largest_loss(repeats.iloc[0], worst_value)):
        return False
    if limit <= 1:  # every solution keeps the guarantee
        return True
    # These are never negative, and their mean is above 1 exactly if that of the losses is below 1.
    distances = (limit - losses).clip(min=0) / (limit - 1)
    return _log_capital(distances, _STAKES_ON_HOLDING) >= -math.log(level)


def _largest_loss(run: pd.Series, worst_value: WorstValue) -> float:
    """Return the loss of the worst solution that a run's instance may have, or infinity if nothing limits it."""
    worst = 0 if run["maximise"] and not run["may_be_negative"] else worst_value(run["instance_id"])
    if worst is None:
        return math.inf
    ends = ratio_ranges(*(np.array(float(amount)) for amount in (worst, run["opt_lower"], run["opt_upper"])))
    distance, allowed = max(abs(float(end) - 1) for end in ends), float(run["allowed_loss"])
    return distance / allowed if allowed else math.inf if distance else 0.0


def is_mean_broken(losses: list[float]) -> bool:
    """Return whether the losses of the runs on one instance show that the mean loss is above 1."""
    return _log_capital(np.array(losses)) >= -math.log(LEVEL)


def _log_capital(losses: np.ndarray, stakes: np.ndarray = _STAKES) -> float:
    """Return the logarithm of the final capital after betting on each loss in turn, starting from 1.

    >>> abs(_log_capital(np.ones(5))) < 1e-12, _log_capital(np.full(20, 2.0)) > math.log(1000)
    (True, True)
    """
    by_stake = np.log1p(np.outer(stakes, losses - 1)).sum(axis=1)
    return float(np.logaddexp.reduce(by_stake) - math.log(len(stakes)))
