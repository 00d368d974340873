"""Scores a randomised solver by its mean over seeds."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from bench.clock import Deadline
from bench.model.problem import Problem
from bench.search import settings
from bench.search.climbing import ScoredInstance
from bench.search.evaluator import SolverEvaluator, scored_by
from bench.search.space.encoding import EncodedInstance
from bench.search.target import Assessment, Target


class SeedStage(IntEnum):
    """The stages of a hunt that use fixed seeds. Each value is the start of that stage's range of seeds.

    The ranges do not overlap, so no seed that selects an instance also measures it. The climbs themselves draw their
    seeds from below `COMMON`.
    """

    COMMON = 2**31  # comparing the results of different climbs, and shrinking
    CHOOSING = 3 * 2**30  # choosing the worst instance among the leaders
    MEASURING = 2**32  # measuring the mean that is reported


def seeds_for(stage: SeedStage, target: Target, count: int) -> range:
    """Return the seeds of a stage. They are the same for all instances of a hunt, which makes comparisons fair."""
    first = stage + settings.MOST_MEASURING_SEEDS * (target.seed % 2**20)
    return range(first, first + count)


class SeededRun(NamedTuple):
    """The result of one call with one seed."""

    seed: int
    value: int | None  # None if the solver found no solution
    reference: int  # differs between runs only if it is the value of a randomised competitor


class SeedSample(NamedTuple):
    """The calls of a solver on one instance with several seeds."""

    scored: ScoredInstance | None  # has the score of the mean, which leaves out the runs that found no solution
    runs: list[SeededRun]
    figures: list[float]  # the ratio or gap of each run that found a solution


def sample(
    evaluator: SolverEvaluator,
    encoded: EncodedInstance,
    instance: Problem,
    seeds: Iterable[int],
    seconds: float,
    enough: Callable[[list[float]], bool] = lambda _: False,
) -> SeedSample:
    """Call the solver with each seed, until `enough` is true of the ratios or gaps so far, or the time is over.

    The optimum is computed once, during the first call, and the `seconds` count from the end of that call.
    """
    known: Assessment | None = None
    deadline: Deadline | None = None
    runs, figures = list[SeededRun](), list[float]()
    for seed in seeds:
        known = evaluator.assess(encoded, instance, seed=seed, known=known)
        if known.fault or known.reference is None:
            return SeedSample(None, [], [])
        runs.append(SeededRun(seed, known.value, known.reference))
        if known.score is not None:
            figures.append(evaluator.target.figure(known.score))
            if enough(figures):
                break
        if deadline is not None and deadline.has_passed():
            break
        deadline = deadline or Deadline(seconds)
    if known is None or not figures:
        return SeedSample(None, runs, [])
    return SeedSample(scored_by(encoded, known._replace(score=score_of_mean(evaluator.target, figures))), runs, figures)


def score_of_mean(target: Target, figures: Sequence[float]) -> float:
    """Return the score that corresponds to the mean of some ratios or gaps."""
    return target.score_of_figure(statistics.fmean(figures)) if figures else -math.inf


class Race:
    """An objective that scores means by racing: an instance gets more seeds only while it keeps up with the leader."""

    def __init__(self, evaluator: SolverEvaluator, seeds: Sequence[int], seconds: float) -> None:
        self._evaluator, self._seeds, self._seconds = evaluator, seeds, seconds
        self._leader: list[float] = []  # the ratio or gap of the best instance so far, for each seed

    def score(self, encoded: EncodedInstance, instance: Problem, threshold: float) -> ScoredInstance | None:
        """Score an instance by its mean, or return None if it falls behind the leader on the same seeds."""
        target, leader = self._evaluator.target, self._leader

        def is_behind(figures: list[float]) -> bool:
            return score_of_mean(target, figures) < score_of_mean(target, leader[: len(figures)])

        def is_decided(figures: list[float]) -> bool:
            is_tied = len(figures) >= settings.TIED_SEEDS and figures == leader[: len(figures)]
            return is_tied or (len(figures) > 1 and is_behind(figures))

        scored, _, own = sample(self._evaluator, encoded, instance, self._seeds, self._seconds, is_decided)
        if scored is None or is_behind(own):
            return None
        if own == leader[: len(own)]:
            return ScoredInstance(score_of_mean(target, leader), scored.encoded)
        if scored.score >= threshold:
            self._leader = own
        return scored
