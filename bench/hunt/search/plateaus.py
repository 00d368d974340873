"""A second score for values that are small counts, where the first gives a climb no slope.

It says how near the solver is to getting one worse: by which share a limit, such as a bin's capacity, must move for
that. The climb keeps the optimum as it is, so once that share is 0 the solver has lost one and the optimum has not.
"""

import math
import random

from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout
from bench.hunt.target import Assessment, Target
from bench.problems.amounts.units import COUNT

_FURTHEST = 0.4  # the largest share by which the limit is moved
_MOST_CREDIT = 0.9  # of one step in the value
_NEXT_OPTIMUM = 0.35  # the chance of an optimum, over that of the one before it
_HALVINGS = 5
_YIELDING = 0.02  # by which the tolerance grows with each instance that has another optimum than is wanted


def has_plateaus(layout: Layout) -> bool:
    return layout.problem.value_unit in (COUNT, None) and bool(layout.comparisons)


def optimum_to_try(worst_score: float, size: int, rng: random.Random) -> int:
    """Mostly one at which the value that would beat the worst ratio so far is least far beyond that ratio."""
    factor = 1 + min(max(worst_score, 0), size)
    optima = sorted(range(2, max(size // 2, 2) + 1), key=lambda optimum: (int(factor * optimum + 1e-9) + 1) / optimum)
    return rng.choices(optima, [_NEXT_OPTIMUM**rank for rank in range(len(optima))])[0]


class Slope:
    """A second score for a climb on small counts: how near the solver is to needing one more."""

    def __init__(self, target: Target, layout: Layout, optimum: int, rng: random.Random) -> None:
        self._target, self._layout = target, layout
        self._limit = rng.choice(list(layout.comparisons))
        self._direction = 0  # in which the limit makes things harder, once that has been seen
        self._reference: int | None = None  # the optimum that the climb keeps to
        self._wanted, self._tolerance = optimum, 0.0  # for that optimum

    def score(self, draft: Draft, assessment: Assessment, floor: float) -> float | None:
        """The score, raised towards that of the next worse value."""
        value, reference = assessment.value, assessment.reference
        if value is None or reference is None or assessment.score is None:
            return None
        if self._reference is None and abs(reference - self._wanted) > self._tolerance:
            self._tolerance += _YIELDING
            return None
        if not self._direction:
            self._direction = next((d for d in (-1, 1) if self._gets_worse(draft, value, d * _FURTHEST)), 0)
        if self._direction and self._reference is None:
            self._reference = reference
        if reference != self._reference:
            return None
        worse = self._target.score(value - 1 if self._target.maximise else value + 1, reference)
        credit = _MOST_CREDIT * min(worse - assessment.score, reference)
        # One call shows whether the floor is reached. Only then is the share worth finding.
        near, far = 0.0, _FURTHEST * (1 - max(floor - assessment.score, 0) / credit) if floor > -math.inf else _FURTHEST
        if far <= 0 or not self._gets_worse(draft, value, self._direction * far):
            return assessment.score
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            near, far = (near, middle) if self._gets_worse(draft, value, self._direction * middle) else (middle, far)
        return max(assessment.score + credit * (1 - far / _FURTHEST), min(floor, assessment.score + credit))

    def _gets_worse(self, draft: Draft, value: int, share: float) -> bool:
        moved = draft.copy()
        moved.numbers[self._limit] += int(share * moved.numbers[self._limit])
        instance = self._layout.build(self._layout.cells(draft.size).clamp(moved))
        other = None if instance is None else self._target.attempt(instance).value
        return other is not None and (other < value if self._target.maximise else other > value)
