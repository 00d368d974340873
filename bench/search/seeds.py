"""A randomised solver's mean over seeds: racing instances during a climb, and measuring the winner afterwards."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from bench.clock import Deadline
from bench.model.problem import Problem
from bench.model.ratios import ratio
from bench.search import settings
from bench.search.climb import Peak
from bench.search.examiner import Examiner, peak_of
from bench.search.space.encoding import EncodedInstance
from bench.search.target import Assessment, Target

# The seeds for each purpose start at one of these. So no seed that picks an instance also measures it.
RACING, COMMON, CHOOSING, MEASURING = 0, 2**31, 3 * 2**30, 2**32


def seeds_for(purpose: int, target: Target, count: int) -> range:
    """The same for every instance of a hunt, so that they are compared on common seeds."""
    first = purpose + settings.MOST_MEASURING_SEEDS * (target.seed % 2**20)
    return range(first, first + count)


class Run(NamedTuple):
    seed: int
    value: int | None  # None if it found no solution
    reference: int  # it differs between runs only if it is a randomised rival's value


class Sample(NamedTuple):
    peak: Peak | None  # with the score of the mean. Runs that found no solution have no part in that
    runs: list[Run]


class Seeds(NamedTuple):
    """What `--json` gives as `seeds`."""

    runs: int
    mean_ratio: float
    ci_lower: float
    ci_upper: float
    worst_ratio: float
    worst_seed: int


def sample(
    examiner: Examiner,
    draft: EncodedInstance,
    instance: Problem,
    seeds: Iterable[int],
    seconds: float,
    enough: Callable[[list[float]], bool] = lambda _: False,
) -> Sample:
    """Run the solver with each seed, until `enough` is true of the figures so far, or the `seconds` are over.

    The optimum is found once, in the first run, and the seconds count from the end of that.
    """
    known: Assessment | None = None
    deadline: Deadline | None = None
    runs, figures = list[Run](), list[float]()
    for seed in seeds:
        known = examiner.assess(draft, instance, seed=seed, known=known)
        if known.fault or known.reference is None:
            return Sample(None, [])
        runs.append(Run(seed, known.value, known.reference))
        if known.score is not None:
            figures.append(examiner.target.figure(known.score))
            if enough(figures):
                break
        if deadline is not None and deadline.has_passed():
            break
        deadline = deadline or Deadline(seconds)
    if known is None or not figures:
        return Sample(None, runs)
    return Sample(peak_of(draft, known._replace(score=score_of_mean(examiner.target, figures))), runs)


def score_of_mean(target: Target, figures: Sequence[float]) -> float:
    return target.score_of_figure(statistics.fmean(figures)) if figures else -math.inf


class Race:
    """A judge of means. An instance gets more seeds only while it keeps up with the leader on the same ones."""

    def __init__(self, examiner: Examiner, seeds: Sequence[int], seconds: float) -> None:
        self._examiner, self._seeds, self._seconds = examiner, seeds, seconds
        self._leader: list[float] = []  # its figure for each seed

    def judge(self, draft: EncodedInstance, instance: Problem, floor: float) -> Peak | None:
        target, leader, own = self._examiner.target, self._leader, list[float]()

        def is_behind(figures: list[float]) -> bool:
            return score_of_mean(target, figures) < score_of_mean(target, leader[: len(figures)])

        def is_decided(figures: list[float]) -> bool:
            own[:] = figures
            is_tied = len(figures) >= settings.TIED_SEEDS and figures == leader[: len(figures)]
            return is_tied or (len(figures) > 1 and is_behind(figures))

        peak = sample(self._examiner, draft, instance, self._seeds, self._seconds, is_decided).peak
        if peak is None or is_behind(own):
            return None
        if own == leader[: len(own)]:
            return Peak(score_of_mean(target, leader), peak.draft)
        if peak.score >= floor:
            self._leader = own
        return peak


def statistics_of(runs: Sequence[Run], maximise: bool) -> Seeds:
    """The mean ratio with Student's interval, and the worst run."""
    from scipy.special import stdtrit

    by_seed = {run.seed: ratio(run.value, run.reference) for run in runs if run.value is not None}
    ratios, reach = list(by_seed.values()), 0.0
    mean = statistics.fmean(ratios)
    if len(ratios) == 1:
        reach = math.inf
    elif math.isfinite(mean):
        quantile = float(stdtrit(len(ratios) - 1, (1 + settings.CONFIDENCE) / 2))
        reach = quantile * statistics.stdev(ratios) / math.sqrt(len(ratios))
    worst_seed = (min if maximise else max)(by_seed, key=by_seed.__getitem__)
    floor = -math.inf if min(ratios) < 0 else 0.0
    lower = max(mean - reach, floor) if math.isfinite(reach) else floor
    return Seeds(len(ratios), mean, lower, mean + reach, by_seed[worst_seed], worst_seed)
