"""For a deterministic solver: from its worst draft to a readable case and a family in k."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

from bench.hunt.explain.stages import (
    ENOUGH_SCORE,
    NEAR_DISTANCE,
    SHRINKING_SECONDS,
    SHRINKING_TRIALS,
    Stages,
)
from bench.hunt.family.fitting import find_family
from bench.hunt.family.patterns import Pattern, checked_pattern, draft_at
from bench.hunt.family.polynomials import at, limit_of_ratio
from bench.hunt.search.climbing import climb
from bench.hunt.search.estimates import Estimator
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout
from bench.hunt.target import Target
from bench.problems.amounts.numbers import LARGEST
from bench.problems.amounts.units import COUNT
from bench.problems.problem import Problem

_READABLE = 9999  # the largest number that a readable case aims for
_SMALL = 20  # numbers below this are left as they are
_SMALL_CLIMBS, _ESTIMATED_TRIALS = 6, 20_000
_FEWEST_FAMILY_TRIALS, _MOST_FAMILY_TRIALS, _FAMILY_SECONDS = 2000, 40_000, 8
_SECOND_K = 997  # at which a family must agree with its polynomials, to become the best so far


class SteadyStages(Stages):
    def run(self) -> None:
        found = self.found
        if self._score <= 0:
            found.without_family = ""
            return
        self._take_if_as_bad(self._simplest(found.worst, self._score))
        self._try_small_numbers()
        found.readable = found.worst
        self._session.logbook.write_note(found)
        found.readable = self._readable(found.worst)
        self._session.logbook.write_note(found)
        self._find_family()
        least, own = self._least_readable(self._score), self._one_call(self._layout.built(found.readable))
        starts = [found.readable] if own is not None and own >= least else [self._readable(found.worst)]
        if found.family is not None:
            members = (self._layout.build(found.family.draft_at(k)) for k in _growing(found.family.checked[0]))
            bad_enough = (member for member in members if member and (self._one_call(member) or 0) >= least)
            if (member := next(bad_enough, None)) is not None:
                starts.append(self._simplest(self._layout.draft_of(member), least))
        found.readable = min(starts, key=lambda draft: (max(draft.numbers) > _READABLE, draft.complexity()))
        if max(found.readable.numbers) > _READABLE and found.family is not None:
            found.readable = self._readable(found.readable)
        self._take_if_as_bad(found.readable)

    def _simplest(self, draft: Draft, least: float) -> Draft:
        """Shrink a draft while it keeps a score. Where optima are slow, most of the way is gone on estimates."""
        target = self._target
        if target.against is None and not self._layout.has_quick_optima and max(draft.numbers) >= _SMALL:
            estimator, size = Estimator(target, random.Random(0), timed=False), 0

            def estimate(instance: Problem) -> float | None:
                nonlocal size
                assessment = (estimator if instance.size == size else target).judge(instance, target.attempt(instance))
                if assessment.score is not None and assessment.score >= least:
                    estimator.accept(assessment)
                    size = instance.size
                return assessment.score

            estimate(self._layout.built(draft))
            draft = self._shrunk(draft, least, estimate, _ESTIMATED_TRIALS)
        return self._shrunk(draft, least, self._one_call)

    def _take_if_as_bad(self, draft: Draft) -> None:
        instance = self._layout.build(draft)
        score = None if instance is None else self._one_call(instance)
        if score is not None and (score, self.found.worst.complexity()) >= (self._score, draft.complexity()):
            self._score, self.found.worst = score, draft

    def _try_small_numbers(self) -> None:
        """The worst instance may only be near an exact one, or have more rows than that needs."""
        small = replace(self._layout, largest=max([_SMALL - 1, *map(abs, self._layout.fixed.values())]))
        spent, rng, found = self._share_spent(SHRINKING_SECONDS), random.Random(0), self.found

        def score(draft: Draft, instance: Problem, _: float) -> float | None:
            own = self._one_call(instance)
            if own is not None and (own, found.worst.complexity()) > (self._score, draft.complexity()):
                self._score, found.worst = own, draft
            return own

        before = found.worst
        for turn in range(_SMALL_CLIMBS):
            size = found.worst.size - (turn % 2 if max(found.worst.numbers) >= _SMALL else 1 + turn % 2)
            start = _scaled(small, found.worst, rng.randint(3, _SMALL - 4))
            if size > 0:
                climb(score, small, rng, size, SHRINKING_TRIALS // _SMALL_CLIMBS, start, lambda: spent() < 1)
        if found.worst != before:
            self._take_if_as_bad(self._simplest(found.worst, self._score))

    def _readable(self, draft: Draft) -> Draft:
        """Large numbers can lock each other in place. Then climbs among smaller ones start from a copy scaled down."""
        if max(draft.numbers) < _SMALL:
            return draft
        least = self._least_readable(self._score)
        best = self._simplest(draft, least)
        spent, rng, found = self._share_spent(SHRINKING_SECONDS), random.Random(0), list[Draft]()

        def score(candidate: Draft, instance: Problem, _: float) -> float | None:
            if (own := self._one_call(instance)) is not None and own >= least:
                found.append(candidate)
            return own

        small = replace(self._layout, largest=_READABLE)
        sources = [_without_rates(self._layout, best), best] if max(best.numbers) > _READABLE else []
        for source, top in product(sources, (_READABLE // 2, _READABLE // 10)):
            start = _scaled(small, source, top)
            climb(score, small, rng, best.size, SHRINKING_TRIALS, start, lambda: not found and spent() < 1)
        return self._simplest(found[0], least) if found else best

    def _find_family(self) -> None:
        found, target, layout = self.found, self._target, self._layout
        worst = target.attempt(layout.built(found.worst))
        reference = target.judge(layout.built(found.worst), worst).reference
        meets_guarantee = bool(
            worst.guarantee
            and worst.value
            and reference
            and not worst.guarantee.room(worst.value, reference, target.maximise)
        )
        counts = target.measure == "gap" or layout.problem.value_unit == COUNT
        is_exact_and_small = found.readable == found.worst and max(found.worst.numbers) < _SMALL
        if counts or (meets_guarantee and is_exact_and_small) or not layout.cells(found.worst.size).amounts:
            found.without_family = ""
            return
        has_floats = target.places or any(own.real for own in layout.drawn_fields(layout.problem).values())
        if has_floats or min(worst.value or 0, reference or 0) < 0:
            found.without_family = "none is fitted to real numbers or to negative values"
            return
        if layout.largest < layout.usual_largest:
            found.without_family = "--largest leaves no room for k to grow"
            return
        wide = layout if layout.largest > layout.usual_largest else replace(layout, largest=LARGEST)
        trials = _MOST_FAMILY_TRIALS
        if not self._findings.is_timed:
            trials = min(max(self._findings.tried, _FEWEST_FAMILY_TRIALS), trials)
        sources = [found.worst, found.readable] * 3 + [_without_rates(layout, found.worst)] * 2
        sources += [peak.draft for peak in self._findings.leaders]
        families = find_family(wide, sources, _LimitScore(target, wide), trials, self._share_spent(_FAMILY_SECONDS))
        found.without_family = "none that was fitted comes near this ratio"
        least = self._part_of(min(self._score, ENOUGH_SCORE), NEAR_DISTANCE)
        for family in (peak.draft for peak in families if peak.score >= least):
            if (pattern := checked_pattern(wide, family, self._values)) is not None:
                self._adopt(pattern)
                return
        if is_exact_and_small:
            found.without_family = ""

    def _values(self, instance: Problem) -> tuple[int, int] | None:
        assessment = self._noted(instance, self._target.assess(instance))
        return (
            None
            if assessment.value is None or assessment.reference is None
            else (assessment.value, assessment.reference)
        )

    def _adopt(self, pattern: Pattern) -> None:
        """A family is of no use if an instance of small numbers has its limit already."""
        found, limit = self.found, self._target.score_of_figure(float(pattern.limit))
        first = pattern.draft_at(pattern.checked[0])
        self._take_if_as_bad(first)
        if self._score >= limit * (1 - 1e-12) and max(found.worst.numbers) <= max(_SMALL, *first.numbers):
            found.worst = found.readable = self._simplest(found.worst, self._score)
            found.without_family = ""
            return
        found.family, found.without_family = pattern, ""
        members = (pattern.draft_at(k) for k in reversed(pattern.checked))
        self._take_if_as_bad(next((draft for draft in members if self._layout.can_hold(draft)), first))


class _LimitScore:
    """The score of the limit of a family's ratio."""

    def __init__(self, target: Target, layout: Layout) -> None:
        self._target, self._layout = target, layout
        needs_estimates = target.against is None and not layout.has_quick_optima
        self._estimator = Estimator(target, random.Random(0), timed=False) if needs_estimates else None
        self._size = 0  # of the family that the estimates are for

    def __call__(self, family: Draft, floor: float) -> float | None:
        if (instance := self._layout.build(family)) is None:
            return None
        outcome = self._target.attempt(instance)
        can_estimate = self._estimator is not None and floor > -math.inf and family.size == self._size
        assessment = (self._estimator if can_estimate and self._estimator else self._target).judge(instance, outcome)
        if assessment.value is None or assessment.reference is None:
            return None
        limit: Fraction | float = limit_of_ratio(assessment.value, assessment.reference)
        if (score := self._target.score_of_figure(float(limit))) < floor:
            return score
        other = self._layout.build(draft_at(family, _SECOND_K))
        if other is None or self._target.attempt(other).value != at(assessment.value, _SECOND_K):
            return None
        if self._estimator is not None:
            self._estimator.accept(assessment)
            self._size = family.size
        return score


def _growing(k: int) -> list[int]:
    """Values of k from this one up to a million, each a tenth more than the last."""
    values = [k]
    while values[-1] < 10**6:
        values.append(values[-1] + 1 + values[-1] // 10)
    return values


def _without_rates(layout: Layout, draft: Draft) -> Draft:
    """With each rate, such as a cost for each unit, moved into its row's total, as if for the row's largest amount.

    A rate ties two units together, so that neither can be scaled down alone.
    """
    folded, cells = draft.copy(), layout.cells(draft.size)
    for row in cells.rows:
        for rate in (cell for cell in row if cells.columns[cell].is_rate):
            total_unit, _, amount_unit = cells.columns[rate].unit.partition("/")
            totals = [cell for cell in row if cells.columns[cell].unit == total_unit]
            amounts = [cell for cell in row if cells.columns[cell].unit == amount_unit]
            if totals and amounts:
                folded.numbers[totals[0]] += draft.numbers[rate] * max(draft.numbers[cell] for cell in amounts)
                folded.numbers[rate] = 0
    return folded


def _scaled(layout: Layout, draft: Draft, top: int) -> Draft:
    """With the numbers of each unit brought down to at most `top`. Their order and their ties are kept."""
    scaled, cells = draft.copy(), layout.cells(draft.size)
    for group in cells.by_unit.values():
        values, new = sorted({0, *(draft.numbers[cell] for cell in group)}), {0: 0}
        for before, value in pairwise(values):
            new[value] = max(value * top // max(values[-1], top), new[before] + 1)
        for cell in group:
            scaled.numbers[cell] = new[draft.numbers[cell]]
    return cells.clamp(scaled)
