"""A randomised solver's mean over seeds: racing instances during a climb, and measuring the winner afterwards."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from bench.analysis.ratios import ratio
from bench.hunt.target import Assessment, Target
from bench.problems.problem import Problem

CONFIDENCE = 0.99
_TIED_SEEDS = 4  # an instance that equals the leader on this many is taken for its equal


class Sample(NamedTuple):
    """Runs on one instance. A run that found no solution has no part in it."""

    assessment: Assessment  # with the score of the mean, or else the first fault
    seeds: list[int]
    values: list[int]
    references: list[int]  # they differ only where the reference is a randomised rival's value


class Seeds(NamedTuple):
    """What `--json` gives as `seeds`."""

    runs: int
    mean_ratio: float
    ci_lower: float
    ci_upper: float
    worst_ratio: float
    worst_seed: int


def sample(
    target: Target, instance: Problem, seeds: Iterable[int], enough: Callable[[list[float]], bool] = lambda _: False
) -> Sample:
    """Run the solver with each seed, or until `enough` is true of the figures so far. An optimum is found once."""
    known: Assessment | None = None
    used, values, references, figures = list[int](), list[int](), list[int](), list[float]()
    for seed in seeds:
        if known is None or known.reference is None:
            assessment = target.judge(instance, target.attempt(instance, seed), seed=seed)
        else:
            outcome = target.attempt(instance, seed, enough=None if target.against else known.reference)
            assessment = target.judge(instance, outcome, known, seed)
        if assessment.fault or (assessment.score is None and not assessment.gave_up):
            return Sample(assessment._replace(seed=seed), [], [], [])
        if assessment.score is None or assessment.value is None or assessment.reference is None:
            known = known or assessment
            continue
        known = assessment
        used.append(seed)
        values.append(assessment.value)
        references.append(assessment.reference)
        figures.append(target.figure(assessment.score))
        if enough(figures):
            break
    if known is None or not figures:
        return Sample(known or Assessment(None), [], [], [])
    return Sample(known._replace(score=target.score_of_figure(statistics.fmean(figures))), used, values, references)


class Race:
    """Scores a climb's instances over seeds. One gets more only while it keeps up with the leader on the same ones."""

    def __init__(self, target: Target, seeds: Sequence[int]) -> None:
        self._target, self._seeds = target, seeds
        self._leader: list[float] = []  # its figure for each seed
        self._leaders_score: float | None = None

    def assess(self, instance: Problem) -> Assessment:
        leader, own = self._leader, list[float]()

        def is_decided(figures: list[float]) -> bool:
            own[:], count = figures, len(figures)
            if count < 2 or count > len(leader):
                return False
            is_tied = count >= _TIED_SEEDS and figures == leader[:count] and self._leaders_score != 0
            is_tied_at_best = count >= 2 * _TIED_SEEDS and figures == leader[:count]
            return is_tied or is_tied_at_best or self._score(figures) < self._score(leader[:count])

        assessment = sample(self._target, instance, self._seeds, is_decided).assessment
        if assessment.score is None or assessment.fault:
            return assessment
        if own == leader[: len(own)]:
            return assessment._replace(score=self._leaders_score)
        if self._score(own) < self._score(leader[: len(own)]) or assessment.score < (self._leaders_score or 0):
            return assessment._replace(score=None)
        self._leader, self._leaders_score = own, assessment.score
        return assessment

    def _score(self, figures: list[float]) -> float:
        return self._target.score_of_figure(statistics.fmean(figures)) if figures else -math.inf


def statistics_of(runs: Sample, maximise: bool) -> Seeds:
    """The mean ratio with Student's interval, and the worst run."""
    from scipy.special import stdtrit

    ratios = [ratio(value, reference) for value, reference in zip(runs.values, runs.references)]
    mean, reach = statistics.fmean(ratios), 0.0
    if len(ratios) == 1:
        reach = math.inf
    elif math.isfinite(mean):
        reach = (
            float(stdtrit(len(ratios) - 1, (1 + CONFIDENCE) / 2)) * statistics.stdev(ratios) / math.sqrt(len(ratios))
        )
    worst = ratios.index(min(ratios) if maximise else max(ratios))
    floor = -math.inf if min(ratios) < 0 else 0.0
    lower = max(mean - reach, floor) if math.isfinite(reach) else floor
    return Seeds(len(ratios), mean, lower, mean + reach, ratios[worst], runs.seeds[worst])
