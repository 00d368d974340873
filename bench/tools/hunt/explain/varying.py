"""For a solver that is randomised or depends on the clock: choosing the worst of the leaders, and measuring it."""

from collections.abc import Iterator, Sequence
from functools import partial

from bench.clock import Deadline
from bench.model.problem import Problem
from bench.search import settings
from bench.search.climb import Judge, Peak, Search, best_of
from bench.search.examiner import Examiner
from bench.search.seeds import CHOOSING, COMMON, MEASURING, Run, sample, score_of_mean, seeds_for
from bench.search.shrink import in_order, shrink, without_entries
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.state import Hunt
from bench.tools.hunt.explain.stages import Explanation, stage


def explain_varying(hunt: Hunt, examiner: Examiner, found: Explanation) -> Iterator[None]:
    """Fill in `found`, and yield after each stage."""
    who = "the solver" if hunt.target.against is None else "one of the two solvers"
    found.without_family = f"{who} {'is randomised' if hunt.is_randomised else 'depends on the clock'}"
    # The stages take as long as the search did. A hunt of tries must not ask the clock how long that was.
    seconds = max(
        hunt.seconds if hunt.is_timed else hunt.tried * hunt.pace.call_seconds, settings.LEAST_MEASURING_SECONDS
    )
    yield from _choose_and_simplify(hunt, examiner, found, seconds / 3)
    if hunt.is_randomised:
        found.runs = _measured(hunt, examiner, found.worst, seconds)


def _choose_and_simplify(hunt: Hunt, examiner: Examiner, found: Explanation, seconds: float) -> Iterator[None]:
    """Each step gets so many seconds. If they allow too few seeds for a comparison, the search's worst stands."""
    target, leaders = hunt.target, [peak.draft for peak in hunt.leaders]
    seconds_a_try = seconds / 2
    if hunt.is_randomised and hunt.pace.calls_in(seconds_a_try) < settings.FEWEST_COMPARING_SEEDS:
        return

    def comparing(purpose: int, most: int, tries: float, seconds: float) -> Search:
        calls = settings.CALLS_ON_THE_CLOCK
        if hunt.is_randomised:
            calls = hunt.pace.seeds(most // 4 if hunt.seen.uses_clock else most, seconds_a_try)
        judge = _judge(hunt, examiner, seeds_for(purpose, target, calls), hunt.pace.allowed(2 * seconds_a_try))
        return stage(hunt, judge, tries, seconds, calls)

    choosing = partial(comparing, CHOOSING, settings.CHOOSING_SEEDS, settings.STAGE_TRIES)
    if (chosen := best_of(choosing(seconds), leaders)) is None:
        return
    found.worst = found.readable = chosen.draft
    yield
    shrinking = comparing(COMMON, settings.COMMON_SEEDS, settings.EXACT_TRIES, seconds)
    if start := shrinking.attempt(chosen.draft):
        least = target.part_of(start.score, settings.KEPT_DISTANCE)
        simpler = in_order(shrinking, shrink(shrinking, start, least), least).draft
        # It may only have been lucky with the seeds that chose it.
        if choosing(settings.STAGE_SECONDS).attempt(simpler, target.part_of(chosen.score, settings.NEAR_DISTANCE)):
            found.worst = found.readable = simpler
        # Without an idle row the same seeds lead to other choices, so the mean may move far by chance.
        least = target.part_of(chosen.score, settings.CHANCE_DISTANCE)
        lean = shrink(choosing(settings.STAGE_SECONDS), Peak(least, found.worst), least, [_without_an_idle_row])
        found.worst = found.readable = lean.draft
    yield


def _measured(hunt: Hunt, examiner: Examiner, draft: EncodedInstance, seconds: float) -> list[Run]:
    """The runs on a draft with fresh seeds, for about so many seconds. There are none if one of them fails."""
    pace, longest = hunt.pace, max(seconds, settings.FEW_MEASURING_SECONDS)
    few = pace.seeds(settings.FEW_MEASURING_SEEDS, longest)
    count = settings.MOST_MEASURING_SEEDS
    if not pace.is_timed:
        count = max(pace.seeds(count, seconds), few)
    deadline = Deadline(seconds)

    def enough(figures: list[float]) -> bool:
        share = 1 if len(figures) < settings.FEWEST_MEASURING_SEEDS else 0.5
        return pace.is_timed and len(figures) >= few and deadline.share_spent() > share

    seeds = seeds_for(MEASURING, hunt.target, count)
    peak, runs = sample(examiner, draft, hunt.layout.built(draft), seeds, pace.allowed(longest), enough)
    return runs if peak else []


def _without_an_idle_row(layout: Layout, draft: EncodedInstance) -> Iterator[EncodedInstance]:
    """Without a row that holds nothing and that no edge touches, such as an isolated vertex."""

    def content(own: EncodedInstance) -> tuple[tuple[int, ...], int]:
        cells = layout.shape(own).cells
        return own.lengths[1:], sum(abs(number) for number, cell in zip(own.numbers, cells) if not cell.of)

    return (smaller for smaller in without_entries(layout, draft) if content(smaller) == content(draft))


def _judge(hunt: Hunt, examiner: Examiner, seeds: Sequence[int], seconds: float) -> Judge:
    """A judge of the mean over the seeds; or without randomness, of what every one of so many calls reaches.

    It stops calling the solver on a draft after the `seconds`.
    """
    target = hunt.target

    def by_the_mean(draft: EncodedInstance, instance: Problem, floor: float) -> Peak | None:
        def is_hopeless(figures: list[float]) -> bool:
            return len(figures) == len(seeds) // 4 and floor > 0 and score_of_mean(target, figures) < floor / 2

        return sample(examiner, draft, instance, seeds, seconds, is_hopeless).peak

    def by_the_least_bad(draft: EncodedInstance, instance: Problem, floor: float) -> Peak | None:
        def is_too_good(figures: list[float]) -> bool:
            return score_of_mean(target, figures[-1:]) < floor

        _, runs = sample(examiner, draft, instance, [target.seed] * len(seeds), seconds, is_too_good)
        scores = [target.score(run.value, run.reference) for run in runs if run.value is not None]
        return Peak(min(scores), draft) if scores else None

    return by_the_mean if hunt.is_randomised else by_the_least_bad
