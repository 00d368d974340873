"""For a deterministic solver: from its worst draft to a readable case and a family in k."""

import random
from collections.abc import Iterator
from dataclasses import replace

from bench.clock import Deadline
from bench.model.amounts.numbers import LARGEST
from bench.model.amounts.units import COUNT
from bench.model.problem import Problem
from bench.search import settings
from bench.search.climb import Peak
from bench.search.estimates import Estimator
from bench.search.examiner import Examiner
from bench.search.shrink import shrink, simplest, without_rates
from bench.search.space.encoding import EncodedInstance
from bench.search.state import Hunt
from bench.tools.hunt.explain.stages import Explanation, stage
from bench.tools.hunt.family.fitting import find_families, limit_judge
from bench.tools.hunt.family.patterns import Pattern, checked_pattern


def explain_steady(hunt: Hunt, exact: Examiner, found: Explanation) -> Iterator[None]:
    """Fill in `found`, and yield after each stage."""
    assert hunt.worst is not None
    target, layout = hunt.target, hunt.layout
    quick = replace(exact, estimator=Estimator(target, random.Random(0))) if hunt.cost.needs_estimates else exact

    def simplified(peak: Peak, share: float = 1) -> Peak:
        """The simplest draft that keeps a share of the distance from 1. Most of the way is gone on estimates."""
        least = peak.score if share == 1 else target.part_of(peak.score, share)
        simple = simplest(stage(hunt, quick.judge), peak, least)
        if quick is not exact:
            simple = exact.judge(simple.draft, layout.built(simple.draft)) or simple
            simple = shrink(stage(hunt, exact.judge, settings.EXACT_TRIES), simple, least)
        return simple

    def members(pattern: Pattern, values_of_k: list[int]) -> list[Peak]:
        """The family's drafts at these k with their scores, without those that are no instance or do not count."""
        deadline = Deadline(hunt.pace.allowed(settings.FAMILY_CHECK_SECONDS))
        drafts = (pattern.draft_at(k) for k in values_of_k if not deadline.has_passed())
        peaks = [quick.judge(draft, instance) for draft in drafts if (instance := layout.build(draft)) is not None]
        return [peak for peak in peaks if peak is not None]

    worst = exact.judge(hunt.worst.draft, layout.built(hunt.worst.draft)) or hunt.worst
    if worst.score <= 0:
        found.without_family = ""
        return
    worst = readable = simplified(worst)
    found.worst, found.readable, found.score = worst.draft, worst.draft, worst.score
    yield
    if worst.draft.largest > settings.SMALL:
        readable = simplified(worst, settings.KEPT_DISTANCE)
        worst = max(readable, worst, key=lambda peak: peak.score)
        found.worst, found.readable, found.score = worst.draft, readable.draft, worst.score
        yield
    if (excuse := _why_no_family(hunt, worst)) is not None:
        found.without_family = excuse
        return
    pattern = _family(hunt, quick, [worst.draft, readable.draft], target.part_of(worst.score, settings.NEAR_DISTANCE))
    if pattern is not None:
        worst = max([worst, *members(pattern, pattern.checked)], key=lambda peak: (peak.score, -peak.draft.largest))
        least = target.part_of(worst.score, settings.KEPT_DISTANCE)
        first_k = pattern.first_k(lambda value, optimum: target.score(value, optimum) >= least)
        start = next((member for member in members(pattern, [first_k]) if member.score >= least), worst)
        options = [simplified(Peak(worst.score, start.draft), settings.KEPT_DISTANCE), readable]
        keeping = [peak.draft for peak in options if peak.score >= least]
        found.worst, found.score = worst.draft, worst.score
        found.readable = min(keeping, key=lambda draft: (draft.largest > settings.READABLE, draft.complexity()))
    is_small = found.worst.largest <= settings.SMALL
    if pattern is not None and pattern.depends_on_k and not (is_small and worst.score >= _score_of(hunt, pattern)):
        found.family, found.without_family = pattern, ""
    elif is_small or (pattern is not None and worst.score >= _score_of(hunt, pattern)):
        found.readable, found.without_family = found.worst if is_small else found.readable, ""  # it needs no k
    else:
        found.without_family = "none that was fitted comes near this ratio"


def _score_of(hunt: Hunt, pattern: Pattern) -> float:
    """The score of a family's limit, less what rounding may have cost an instance that has just that ratio."""
    return hunt.target.score_of_figure(float(pattern.limit)) * (1 - 1e-12)


def _why_no_family(hunt: Hunt, worst: Peak) -> str | None:
    """Why no family is looked for, if none is. That is empty where none is needed."""
    target, layout, instance = hunt.target, hunt.layout, hunt.layout.built(worst.draft)
    outcome = target.attempt(instance)
    value, reference = outcome.value or 0, target.assess(instance, outcome).reference or 0
    meets_guarantee = outcome.guarantee is not None and not outcome.guarantee.room(value, reference, target.maximise)
    are_counts = target.measure == "gap" or layout.problem.value_unit == COUNT or not layout.shape(worst.draft).amounts
    if are_counts or (meets_guarantee and worst.draft.largest <= settings.SMALL):
        return ""
    if target.places or any(own.real for own in layout.drawn_fields.values()):
        return "none is fitted to real numbers"
    if min(value, reference) < 0:
        return "none is fitted to negative values"
    if layout.largest < layout.space.largest_number:
        return "--largest leaves no room for k to grow"
    is_too_slow = hunt.pace.calls_in(settings.FAMILY_SECONDS) < settings.FEWEST_FAMILY_CALLS
    return "the solver is too slow to fit and check one" if is_too_slow else None


def _family(hunt: Hunt, examiner: Examiner, sources: list[EncodedInstance], least: float) -> Pattern | None:
    """The best family whose limit has at `least` this score, and that passes its check."""
    wide = replace(hunt.layout, largest=LARGEST)
    tries = (
        settings.FAMILY_TRIES if hunt.is_timed else min(max(hunt.tried, settings.STAGE_TRIES), settings.FAMILY_TRIES)
    )
    search = replace(stage(hunt, limit_judge(examiner, wide), tries, settings.FAMILY_SECONDS), layout=wide)
    sources = [*sources, without_rates(wide, sources[0])] * 3 + [peak.draft for peak in hunt.leaders]

    def values(instance: Problem) -> tuple[int, int] | None:
        if deadline.has_passed():
            return None
        found = examiner.exactly().assess(wide.draft_of(instance), instance)
        return None if found.value is None or found.reference is None else (found.value, found.reference)

    families = [peak.draft for peak in find_families(search, sources) if peak.score >= least]
    deadline = Deadline(hunt.pace.allowed(settings.FAMILY_CHECK_SECONDS))
    return next(filter(None, (checked_pattern(wide, family, values) for family in families)), None)
