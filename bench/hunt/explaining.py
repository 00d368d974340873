"""From a search's worst drafts to what a reader can use: a readable case, a family in k, and a mean over seeds.

All of it runs in a sandbox. What is ready is sent out after each stage, in case a later one is fatal.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from bench.clock import clock
from bench.execution.child import Session
from bench.execution.environment import ship
from bench.execution.sandbox import Sandbox
from bench.hunt.climbing import Peak, climb
from bench.hunt.estimates import Estimator
from bench.hunt.fitting import find_family
from bench.hunt.patterns import Pattern, checked_pattern, draft_at
from bench.hunt.polynomials import at, limit_of_ratio
from bench.hunt.search import Hunt
from bench.hunt.seeds import Seeds, sample, statistics_of
from bench.hunt.shrinking import shrink
from bench.hunt.target import OPTIMUM_SECONDS, Assessment, Target
from bench.hunt.tasks import Fault
from bench.limits import Limits
from bench.problems.drafts import Draft
from bench.problems.layout import Layout
from bench.problems.numbers import LARGEST
from bench.problems.problem import Problem
from bench.problems.units import COUNT

_KEPT_DISTANCE = 0.98  # of the ratio from 1, in a readable case
_ENOUGH_SCORE = 99  # a factor of 100, which stands for a ratio without a limit
_FITTING_DISTANCE = 0.9  # a family's limit must keep this much of the worst ratio's distance from 1
_READABLE = 9999  # the largest number that a readable case aims for
_SMALL = 20  # numbers below this are left as they are
_SHRINKING_TRIALS, _SHRINKING_SECONDS = 2000, 2.5
_FEWEST_FAMILY_TRIALS, _MOST_FAMILY_TRIALS, _FAMILY_SECONDS = 2000, 40_000, 8
_PATIENCE_WITH_TRIES = 4  # times a stage's seconds
_SMALL_CLIMBS = 6
_SECOND_K = 997  # at which a family must agree with its polynomials, to become the best so far
_LEADERS, _FIRST_SEEDS, _SHRINKING_SEEDS = 8, 32, 64
_FEWEST_SEEDS, _MOST_SEEDS = 400, 1000
_REPEATS = 5  # of a call that depends on the clock
_LEAST_SECONDS = 3  # for choosing and for measuring a leader, however short the search was
# The search's seeds are below the first of these, so no seed that picks an instance also measures it.
_CHOOSING_SEEDS_FROM, _MEASURING_SEEDS_FROM = 2**31, 2**32


@dataclass
class Explanation:
    worst: Draft
    readable: Draft
    family: Pattern | None = None
    without_family: str = "the search for one did not end"  # why there is none; empty where none is needed
    seeds: Seeds | None = None
    faults: dict[str, Fault] = field(default_factory=dict)  # that were met on the way


class _Findings(NamedTuple):
    """What the stages need to know of the search."""

    leaders: list[Peak]
    tried: int
    seconds: float
    is_randomised: bool
    uses_clock: bool
    is_timed: bool


def explain(hunt: Hunt, sandbox: Sandbox, *, is_unsteady: bool = False) -> Explanation:
    """The hunt must have a worst draft. `is_unsteady` says that a second call did not repeat its result."""
    assert hunt.worst is not None
    leaders = list({repr(peak.draft): peak for peak in (hunt.worst, *hunt.leaders)}.values())[:_LEADERS]
    uses_clock = hunt.uses_clock or is_unsteady
    findings = _Findings(leaders, hunt.tried, hunt.wall_seconds, hunt.is_randomised, uses_clock, hunt.is_timed)
    shipped = ship((hunt.target, hunt.layout), hunt.target.algorithm.entry.title)
    limits = Limits(hunt.target.limits.seconds + OPTIMUM_SECONDS + 1, hunt.target.limits.memory)
    explanation: Explanation | None = sandbox.request(limits, _explain, shipped, findings).value
    return explanation or Explanation(hunt.worst.draft, hunt.worst.draft)


def _explain(session: Session, shipped: bytes, findings: _Findings) -> Explanation:
    target, layout = session.load(shipped)
    session.start()
    stages = _Stages(session, target, layout, findings)
    if findings.is_randomised or findings.uses_clock:
        stages.for_a_solver_that_varies()
    else:
        stages.for_a_deterministic_solver()
    return stages.found


class _Stages:
    def __init__(self, session: Session, target: Target, layout: Layout, findings: _Findings) -> None:
        self._session, self._layout, self._findings = session, layout, findings
        self._target, self._lap = replace(target, before_call=self._show_life), clock.now()
        self._score, draft = findings.leaders[0]
        self.found = Explanation(draft, draft)

    def _show_life(self, _: int) -> None:
        if clock.now() - self._lap > 0.2:
            self._session.lap()
            self._lap = clock.now()

    def _share_spent(self, seconds: float) -> Callable[[], float]:
        """For a stage that starts now. So that a hunt of tries replays, its stages heed only a far later deadline."""
        started = clock.now()
        if self._findings.is_timed:
            return lambda: (clock.now() - started) / seconds
        return lambda: 1.0 if clock.now() - started > _PATIENCE_WITH_TRIES * seconds else 0.0

    def _noted(self, instance: Problem, assessment: Assessment) -> Assessment:
        """Keep a fault, if the hunt's own limits allow its instance."""
        if assessment.fault and assessment.fault not in self.found.faults:
            draft = self._layout.draft_of(instance)
            if self._layout.can_hold(draft):
                seed = self._target.seed if assessment.seed is None else assessment.seed
                self.found.faults[assessment.fault] = Fault(draft, seed)
        return assessment

    def _one_call(self, instance: Problem) -> float | None:
        return self._noted(instance, self._target.assess(instance)).score

    def _shrunk(self, draft: Draft, least: float, measure: Callable[[Problem], float | None]) -> Draft:
        spent = self._share_spent(_SHRINKING_SECONDS)

        def is_as_bad(instance: Problem) -> bool:
            score = measure(instance) if spent() < 1 else None
            return score is not None and score >= least

        return shrink(self._layout, draft, is_as_bad, _SHRINKING_TRIALS)

    def _least_readable(self, score: float) -> float:
        """The score that a readable case must keep."""
        if score >= _ENOUGH_SCORE:
            return _ENOUGH_SCORE
        return self._part_of(score, _KEPT_DISTANCE)

    def _part_of(self, score: float, share: float) -> float:
        """The score whose ratio keeps a share of this one's distance from 1."""
        if self._target.measure == "gap":
            return share * score
        return self._target.score_of_figure(1 + share * (self._target.figure(score) - 1))

    # A deterministic solver.

    def for_a_deterministic_solver(self) -> None:
        found = self.found
        if self._score <= 0:
            found.without_family = ""
            return
        self._take_if_as_bad(self._shrunk(found.worst, self._score, self._one_call))
        self._try_small_numbers()
        found.readable = found.worst
        self._session.interim(found)
        found.readable = self._readable(found.worst)
        self._session.interim(found)
        self._find_family()
        least, own = self._least_readable(self._score), self._one_call(self._layout.built(found.readable))
        starts = [found.readable] if own is not None and own >= least else [self._readable(found.worst)]
        if found.family is not None:
            members = (self._layout.build(found.family.draft_at(k)) for k in _growing(found.family.checked[0]))
            bad_enough = (member for member in members if member and (self._one_call(member) or 0) >= least)
            if (member := next(bad_enough, None)) is not None:
                starts.append(self._shrunk(self._layout.draft_of(member), least, self._one_call))
        found.readable = min(starts, key=lambda draft: (max(draft.numbers) > _READABLE, draft.complexity()))
        if max(found.readable.numbers) > _READABLE and found.family is not None:
            found.readable = self._readable(found.readable)
        self._take_if_as_bad(found.readable)

    def _take_if_as_bad(self, draft: Draft) -> None:
        instance = self._layout.build(draft)
        score = None if instance is None else self._one_call(instance)
        if score is not None and (score, self.found.worst.complexity()) >= (self._score, draft.complexity()):
            self._score, self.found.worst = score, draft

    def _try_small_numbers(self) -> None:
        """The worst instance may only be near an exact one, or have more rows than that needs."""
        small = replace(self._layout, largest=max([_SMALL - 1, *map(abs, self._layout.fixed.values())]))
        spent, rng, found = self._share_spent(_SHRINKING_SECONDS), random.Random(0), self.found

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
                climb(score, small, rng, size, _SHRINKING_TRIALS // _SMALL_CLIMBS, start, lambda: spent() < 1)
        if found.worst != before:
            self._take_if_as_bad(self._shrunk(found.worst, self._score, self._one_call))

    def _readable(self, draft: Draft) -> Draft:
        """Large numbers can lock each other in place. Then climbs among smaller ones start from a copy scaled down."""
        if max(draft.numbers) < _SMALL:
            return draft
        least = self._least_readable(self._score)
        best = self._shrunk(draft, least, self._one_call)
        spent, rng, found = self._share_spent(_SHRINKING_SECONDS), random.Random(0), list[Draft]()

        def score(candidate: Draft, instance: Problem, _: float) -> float | None:
            if (own := self._one_call(instance)) is not None and own >= least:
                found.append(candidate)
            return own

        small = replace(self._layout, largest=_READABLE)
        for top in (_READABLE // 2, _READABLE // 10) * 2 if max(best.numbers) > _READABLE else ():
            start = _scaled(small, best, top)
            climb(score, small, rng, best.size, _SHRINKING_TRIALS, start, lambda: not found and spent() < 1)
        return self._shrunk(found[0], least, self._one_call) if found else best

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
        if layout.largest < layout.usual_largest:
            found.without_family = "--largest leaves no room for k to grow"
            return
        wide = layout if layout.largest > layout.usual_largest else replace(layout, largest=LARGEST)
        trials = _MOST_FAMILY_TRIALS
        if not self._findings.is_timed:
            trials = min(max(self._findings.tried, _FEWEST_FAMILY_TRIALS), trials)
        sources = [found.worst, found.readable] * 3 + [peak.draft for peak in self._findings.leaders]
        families = find_family(wide, sources, _LimitScore(target, wide), trials, self._share_spent(_FAMILY_SECONDS))
        found.without_family = "none that was fitted comes near this ratio"
        least = self._part_of(min(self._score, _ENOUGH_SCORE), _FITTING_DISTANCE)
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
            found.worst = found.readable = self._shrunk(found.worst, self._score, self._one_call)
            found.without_family = ""
            return
        found.family, found.without_family = pattern, ""
        members = (pattern.draft_at(k) for k in reversed(pattern.checked))
        self._take_if_as_bad(next((draft for draft in members if self._layout.can_hold(draft)), first))

    # A solver that is randomised, or depends on the clock.

    def for_a_solver_that_varies(self) -> None:
        found, findings = self.found, self._findings
        found.without_family = f"the solver {'is randomised' if findings.is_randomised else 'depends on the clock'}"
        seconds = max(findings.seconds, _LEAST_SECONDS)
        drafts, count, spent = [peak.draft for peak in findings.leaders], _FIRST_SEEDS, self._share_spent(seconds / 3)
        while len(drafts) > 1 and spent() < 1:  # each round keeps the worse half, and doubles the seeds
            scores = [self._typical(self._layout.built(d), count, count) if spent() < 1 else None for d in drafts]
            order = sorted(range(len(drafts)), key=lambda place: math.inf if scores[place] is None else -scores[place])  # type: ignore[operator]
            drafts, count = [drafts[place] for place in order[: len(drafts) // 2]], 2 * count
        found.worst = found.readable = drafts[0]
        self._session.interim(found)
        if (score := self._typical(self._layout.built(found.worst), 0, _SHRINKING_SEEDS)) is not None:
            least = self._least_readable(score) if score > 0 else score
            simpler = self._shrunk(found.worst, least, lambda instance: self._screened(instance, least))
            before, after = (
                self._typical(self._layout.built(d), count, 2 * _SHRINKING_SEEDS) for d in (found.worst, simpler)
            )
            # The simpler one may only have been lucky with the seeds that chose it.
            if before is None or (
                after is not None and after >= self._part_of(min(before, _ENOUGH_SCORE), _FITTING_DISTANCE)
            ):
                found.worst = found.readable = simpler
        self._session.interim(found)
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
        if (reference := self._noted(instance, runs.assessment).reference) is None or not runs.values:
            return None
        return min(self._target.score(value, reference) for value in runs.values)

    def _measure(self, seconds: float) -> None:
        instance, started = self._layout.built(self.found.worst), clock.now()
        first = _MEASURING_SEEDS_FROM + _MOST_SEEDS * (self._target.seed % 2**20)

        def enough(figures: list[float]) -> bool:
            return len(figures) > 1 and clock.now() - started > (
                seconds if len(figures) < _FEWEST_SEEDS else seconds / 2
            )

        runs = sample(self._target, instance, range(first, first + _MOST_SEEDS), enough)
        self._noted(instance, runs.assessment)
        if runs.values:
            self.found.seeds = statistics_of(runs, self._target.maximise)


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
