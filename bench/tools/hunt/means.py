"""Summarises a randomised solver's runs on the worst instance, and tests its guarantee in expectation."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from bench.model.loss import relative_error
from bench.model.ratios import ratio
from bench.model.registry.guarantee import Guarantee
from bench.search.hunting.seeds import SeededRun
from bench.tools.hunt.settings import CONFIDENCE


class SeedStatistics(NamedTuple):
    """The ratios of a solver over many seeds. `--json` prints this as `seeds`."""

    runs: int
    mean_ratio: float
    ci_lower: float
    ci_upper: float
    worst_ratio: float
    worst_seed: int


def seed_statistics(runs: Sequence[SeededRun], maximise: bool) -> SeedStatistics:
    """Return the mean ratio with Student's confidence interval, and the worst run."""
    from scipy.special import stdtrit

    by_seed = {run.seed: ratio(run.value, run.reference) for run in runs if run.value is not None}
    ratios, half_width = list(by_seed.values()), 0.0
    mean = statistics.fmean(ratios)
    if len(ratios) == 1:
        half_width = math.inf
    elif math.isfinite(mean):
        quantile = float(stdtrit(len(ratios) - 1, (1 + CONFIDENCE) / 2))
        half_width = quantile * statistics.stdev(ratios) / math.sqrt(len(ratios))
    worst_seed = (min if maximise else max)(by_seed, key=by_seed.__getitem__)
    least = -math.inf if min(ratios) < 0 else 0.0
    lower = max(mean - half_width, least) if math.isfinite(half_width) else least
    return SeedStatistics(len(ratios), mean, lower, mean + half_width, by_seed[worst_seed], worst_seed)


def breaks_expectation(runs: Sequence[SeededRun], expectation: Guarantee, maximise: bool) -> bool:
    """Return whether the runs refute a guarantee in expectation, by the same test as in an experiment.

    The runs must use seeds that had no part in choosing the instance.
    """
    from bench.experiment.analysis.expectations import is_mean_broken

    allowed = abs(float(expectation.ratio) - 1)
    errors = [0 if run.value is None else max(relative_error(run.value, run.reference, maximise), 0) for run in runs]
    return is_mean_broken([error / allowed for error in errors]) if allowed else any(errors)
