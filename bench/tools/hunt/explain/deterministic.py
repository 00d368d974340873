"""Simplifies a deterministic solver's worst instance, and fits a family whose numbers are polynomials in k to it."""

import random
from collections.abc import Iterator
from dataclasses import replace

from bench.clock import Deadline
from bench.model.amounts.numbers import LARGEST
from bench.model.amounts.units import COUNT
from bench.model.problem import Problem
from bench.search import EncodedInstance, Estimator, ScoredInstance, SolverEvaluator, shrink
from bench.search.hunting import Hunt
from bench.search.settings import KEPT_DISTANCE, READABLE, SMALL
from bench.search.shrinking import simplest, without_rates
from bench.tools.hunt import settings
from bench.tools.hunt.explain.stages import Explanation, stage
from bench.tools.hunt.family.fitting import find_families, limit_objective
from bench.tools.hunt.family.patterns import Pattern, checked_pattern, encoded_at


def explain_deterministic(hunt: Hunt, exact: SolverEvaluator, found: Explanation) -> Iterator[None]:
    """Simplify the hunt's worst instance and fit a family to it, storing the results in `found`.

    Yields after each simplification, so that the caller can save the progress.
    """
    assert hunt.worst is not None
    target, layout = hunt.target, hunt.layout
    quick = replace(exact, estimator=Estimator(target, random.Random(0))) if hunt.cost.needs_estimates else exact

    def simplified(scored: ScoredInstance, fraction: float = 1) -> ScoredInstance:
        """Return the simplest instance that keeps a fraction of the ratio's distance from 1."""
        least = scored.score if fraction == 1 else target.weakened(scored.score, fraction)
        simple = simplest(stage(hunt, quick.score), scored, least)
        if quick is not exact:
            simple = exact.score(simple.encoded, layout.decode(simple.encoded)) or simple
            simple = shrink(stage(hunt, exact.score, settings.EXACT_EVALUATIONS), simple, least)
        return simple

    def members(pattern: Pattern, values_of_k: list[int]) -> Iterator[ScoredInstance]:
        """Score the family's instances at these values of k, leaving out those that get no score."""
        deadline = Deadline(hunt.pace.allowed(settings.FAMILY_CHECK_SECONDS))
        for k in values_of_k:
            encoded = encoded_at(pattern.family, k)
            instance = None if deadline.has_passed() else layout.decode_if_valid(encoded)
            if instance is not None and (scored := quick.score(encoded, instance)):
                yield scored

    worst = exact.score(hunt.worst.encoded, layout.decode(hunt.worst.encoded)) or hunt.worst
    if worst.score <= 0:
        found.without_family = ""
        return
    worst = readable = simplified(worst)
    found.worst, found.readable, found.score = worst.encoded, worst.encoded, worst.score
    yield
    if worst.encoded.largest > SMALL:
        readable = simplified(worst, KEPT_DISTANCE)
        worst = max(readable, worst, key=lambda scored: scored.score)
        found.worst, found.readable, found.score = worst.encoded, readable.encoded, worst.score
        yield
    if (reason := _why_no_family(hunt, worst)) is not None:
        found.without_family = reason
        return
    least_limit = target.weakened(worst.score, settings.NEAR_DISTANCE)
    pattern = _family(hunt, quick, [worst.encoded, readable.encoded], least_limit)
    if pattern is not None:  # its members may be worse than the worst instance, or more readable
        instances = [worst, *members(pattern, pattern.checked)]
        worst = max(instances, key=lambda scored: (scored.score, -scored.encoded.largest))
        least = target.weakened(worst.score, KEPT_DISTANCE)
        first_k = pattern.first_k(lambda value, optimum: target.score(value, optimum) >= least)
        start = next((member for member in members(pattern, [first_k]) if member.score >= least), worst)
        options = [simplified(ScoredInstance(worst.score, start.encoded), KEPT_DISTANCE), readable]
        keeping = [scored.encoded for scored in options if scored.score >= least]
        found.worst, found.score = worst.encoded, worst.score
        found.readable = min(keeping, key=lambda encoded: (encoded.largest > READABLE, encoded.complexity()))
    is_small = found.worst.largest <= SMALL
    reaches_the_limit = pattern is not None and worst.score >= pattern.limit_score(target) * (1 - 1e-12)  # rounding
    found.without_family = ""
    if pattern is not None and pattern.depends_on_k and not (is_small and reaches_the_limit):
        found.family = pattern
    elif is_small:
        found.readable = found.worst
    elif not reaches_the_limit:
        found.without_family = "no fitted family comes near this ratio"


def _why_no_family(hunt: Hunt, worst: ScoredInstance) -> str | None:
    """Return the reason for not fitting a family, or None if a family should be fitted.

    The reason is the empty string if a family would add nothing, as when small numbers already reach the guarantee.
    """
    target, layout, instance = hunt.target, hunt.layout, hunt.layout.decode(worst.encoded)
    outcome = target.call(instance)
    value, reference = outcome.value or 0, target.assess(instance, outcome).reference or 0
    guarantee = outcome.guarantee
    is_tight = guarantee is not None and not guarantee.slack(value, reference, target.maximise, target.places)
    has_amounts = bool(layout.shape(worst.encoded).amounts)
    are_counts = target.measure == "gap" or layout.problem.value_unit == COUNT or not has_amounts
    if are_counts or (is_tight and worst.encoded.largest <= SMALL):
        return ""
    if target.places or any(field.real for field in layout.drawn_fields.values()):
        return "families are not fitted to real numbers"
    if min(value, reference) < 0:
        return "families are not fitted to negative values"
    if layout.largest < layout.space.largest_number:
        return "--largest keeps k from growing"
    is_too_slow = hunt.pace.calls_in(settings.FAMILY_SECONDS) < settings.FEWEST_FAMILY_CALLS
    return "the solver is too slow to fit and check one" if is_too_slow else None


def _family(hunt: Hunt, evaluator: SolverEvaluator, sources: list[EncodedInstance], least: float) -> Pattern | None:
    """Return the best family that passes its check and whose limit scores at least `least`, or None."""
    wide = replace(hunt.layout, largest=LARGEST)
    evaluations = settings.FAMILY_EVALUATIONS
    if not hunt.is_timed:  # a short hunt spends no more on its family than on its search
        evaluations = min(max(hunt.evaluations, settings.STAGE_EVALUATIONS), evaluations)
    search = replace(stage(hunt, limit_objective(evaluator, wide), evaluations, settings.FAMILY_SECONDS), layout=wide)
    sources = [*sources, without_rates(wide, sources[0])] * 3 + [scored.encoded for scored in hunt.leaders]

    def values(instance: Problem) -> tuple[int, int] | None:
        if deadline.has_passed():
            return None
        found = evaluator.without_estimates().assess(wide.encode(instance), instance)
        return None if found.value is None or found.reference is None else (found.value, found.reference)

    families = [scored.encoded for scored in find_families(search, sources) if scored.score >= least]
    deadline = Deadline(hunt.pace.allowed(settings.FAMILY_CHECK_SECONDS))
    return next(filter(None, (checked_pattern(wide, family, values) for family in families)), None)
