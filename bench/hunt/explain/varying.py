"""For a solver that is randomised or depends on the clock: choosing the worst of the leaders, and measuring it."""

from collections.abc import Iterator

from bench.clock import Deadline
from bench.hunt import settings
from bench.hunt.engine.climb import Judge, Peak, best_of
from bench.hunt.engine.shrink import in_order, shrink, without_entries
from bench.hunt.explain.stages import Explanation, stage
from bench.hunt.search.examiner import Examiner
from bench.hunt.search.seeds import CHOOSING, COMMON, MEASURING, sample, score_of_mean, seeds_for
from bench.hunt.search.state import Hunt
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout
from bench.problems.problem import Problem


def explain_varying(hunt: Hunt, examiner: Examiner, found: Explanation) -> Iterator[None]:
    """Fill in `found`, and yield after each stage."""
    target, layout = hunt.target, hunt.layout
    who = "the solver" if target.against is None else "one of the two solvers"
    found.without_family = f"{who} {'is randomised' if hunt.is_randomised else 'depends on the clock'}"
    seconds = max(hunt.seconds, settings.LEAST_MEASURING_SECONDS)
    choosing = _judge(hunt, examiner, CHOOSING, settings.CHOOSING_SEEDS)
    if chosen := best_of(stage(hunt, choosing, seconds=seconds / 3), [peak.draft for peak in hunt.leaders]):
        found.worst = found.readable = chosen.draft
    yield
    shrinking = stage(hunt, _judge(hunt, examiner, COMMON, settings.COMMON_SEEDS), settings.EXACT_TRIES, seconds / 3)
    if chosen and (start := shrinking.attempt(chosen.draft)):
        least = target.part_of(start.score, settings.KEPT_DISTANCE)
        simpler = in_order(shrinking, shrink(shrinking, start, least), least).draft
        # It may only have been lucky with the seeds that chose it.
        if stage(hunt, choosing).attempt(simpler, target.part_of(chosen.score, settings.NEAR_DISTANCE)):
            found.worst = found.readable = simpler
        # Without an idle row the same seeds lead to other choices, so the mean may move far by chance.
        least = target.part_of(chosen.score, settings.CHANCE_DISTANCE)
        lean = shrink(stage(hunt, choosing), Peak(least, found.worst), least, [_without_an_idle_row])
        found.worst = found.readable = lean.draft
    yield
    if hunt.is_randomised:
        deadline, seeds = Deadline(seconds), seeds_for(MEASURING, target, settings.MOST_MEASURING_SEEDS)

        def enough(figures: list[float]) -> bool:
            share = 1 if len(figures) < settings.FEWEST_MEASURING_SEEDS else 0.5
            return len(figures) > 1 and deadline.share_spent() > share

        peak, runs = sample(examiner, found.worst, layout.built(found.worst), seeds, enough)
        found.runs = runs if peak else []


def _without_an_idle_row(layout: Layout, draft: Draft) -> Iterator[Draft]:
    """Without a row that holds nothing and that no edge touches, such as an isolated vertex."""

    def content(own: Draft) -> tuple[tuple[int, ...], int]:
        cells = layout.shape(own).cells
        return own.lengths[1:], sum(abs(number) for number, cell in zip(own.numbers, cells) if not cell.of)

    return (smaller for smaller in without_entries(layout, draft) if content(smaller) == content(draft))


def _judge(hunt: Hunt, examiner: Examiner, purpose: int, count: int) -> Judge:
    """It scores the mean over so many seeds; or without randomness, what every one of a few calls reaches."""
    target = hunt.target
    seeds = seeds_for(purpose, target, count // 4 if hunt.seen.uses_clock else count)

    def by_the_mean(draft: Draft, instance: Problem, floor: float) -> Peak | None:
        def is_hopeless(figures: list[float]) -> bool:
            return len(figures) == len(seeds) // 4 and floor > 0 and score_of_mean(target, figures) < floor / 2

        return sample(examiner, draft, instance, seeds, is_hopeless).peak

    def by_the_least_bad(draft: Draft, instance: Problem, floor: float) -> Peak | None:
        calls = [target.seed] * settings.CALLS_ON_THE_CLOCK
        _, runs = sample(examiner, draft, instance, calls, lambda figures: score_of_mean(target, figures[-1:]) < floor)
        scores = [target.score(run.value, run.reference) for run in runs if run.value is not None]
        return Peak(min(scores), draft) if scores else None

    return by_the_mean if hunt.is_randomised else by_the_least_bad
