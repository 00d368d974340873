"""For a solver that is randomised or depends on the clock: choosing the worst of the leaders, and measuring it."""

import math

from bench.clock import Deadline
from bench.hunt.explain.stages import (
    ENOUGH_SCORE,
    NEAR_DISTANCE,
    Stages,
)
from bench.hunt.search.climbing import Peak
from bench.hunt.search.seeds import sample, statistics_of
from bench.problems.problem import Problem

_FIRST_SEEDS, _SHRINKING_SEEDS = 32, 64
_FEWEST_SEEDS, _MOST_SEEDS = 400, 1000
_REPEATS = 5  # of a call that depends on the clock
_LEAST_SECONDS = 3  # for choosing and for measuring a leader, however short the search was
# The search's seeds are below the first of these, so no seed that picks an instance also measures it.
_CHOOSING_SEEDS_FROM, _MEASURING_SEEDS_FROM = 2**31, 2**32


class VaryingStages(Stages):
    def run(self) -> None:
        found, findings = self.found, self._findings
        who = "the solver" if self._target.against is None else "one of the two solvers"
        found.without_family = f"{who} {'is randomised' if findings.is_randomised else 'depends on the clock'}"
        seconds = max(findings.seconds, _LEAST_SECONDS)
        drafts, count, spent = [peak.draft for peak in findings.leaders], _FIRST_SEEDS, self._share_spent(seconds / 3)
        while len(drafts) > 1 and spent() < 1:  # each round keeps the worse half, and doubles the seeds
            scores = [self._typical(self._layout.built(d), count, count) if spent() < 1 else None for d in drafts]
            measured = [Peak(-math.inf if score is None else score, draft) for score, draft in zip(scores, drafts)]
            measured.sort(key=lambda peak: -peak.score)
            drafts, count = [peak.draft for peak in measured[: len(drafts) // 2]], 2 * count
        found.worst = found.readable = drafts[0]
        self._session.logbook.write_note(found)
        if (score := self._typical(self._layout.built(found.worst), 0, _SHRINKING_SEEDS)) is not None:
            least = self._least_readable(score) if score > 0 else score
            simpler = self._shrunk(found.worst, least, lambda instance: self._screened(instance, least))
            before, after = (
                self._typical(self._layout.built(d), count, 2 * _SHRINKING_SEEDS) for d in (found.worst, simpler)
            )
            # The simpler one may only have been lucky with the seeds that chose it.
            if before is None or (
                after is not None and after >= self._part_of(min(before, ENOUGH_SCORE), NEAR_DISTANCE)
            ):
                found.worst = found.readable = simpler
        self._session.logbook.write_note(found)
        if findings.is_randomised:
            self._measure(seconds)

    def _screened(self, instance: Problem, least: float) -> float | None:
        """Most of what shrinking tries is far from bad enough, which a few seeds show."""
        rough = self._typical(instance, 0, _SHRINKING_SEEDS // 4)
        if rough is None or (least > 0 and rough < least / 2):
            return None
        return self._typical(instance, 0, _SHRINKING_SEEDS)

    def _typical(self, instance: Problem, first_seed: int, count: int) -> float | None:
        """The score of the mean over some seeds; or without seeds, the score that every one of a few calls reaches."""
        if self._findings.is_randomised:
            count = count // 4 if self._findings.uses_clock else count
            seeds = range(_CHOOSING_SEEDS_FROM + 10 * first_seed, _CHOOSING_SEEDS_FROM + 10 * first_seed + count)
            return self._noted(instance, sample(self._target, instance, seeds).assessment).score
        runs = sample(
            self._target,
            instance,
            [self._target.seed] * _REPEATS,
            lambda figures: figures[-1] == self._target.figure(0),
        )
        self._noted(instance, runs.assessment)
        return min(map(self._target.score, runs.values, runs.references), default=None)

    def _measure(self, seconds: float) -> None:
        instance, deadline = self._layout.built(self.found.worst), Deadline(seconds)
        first = _MEASURING_SEEDS_FROM + _MOST_SEEDS * (self._target.seed % 2**20)

        def enough(figures: list[float]) -> bool:
            return len(figures) > 1 and deadline.share_spent() > (1 if len(figures) < _FEWEST_SEEDS else 0.5)

        runs = sample(self._target, instance, range(first, first + _MOST_SEEDS), enough)
        self._noted(instance, runs.assessment)
        if runs.values:
            self.found.seeds = statistics_of(runs, self._target.maximise)
