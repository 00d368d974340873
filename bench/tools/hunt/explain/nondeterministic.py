"""Chooses and measures the worst instance of a solver that is randomised or depends on the clock."""

from collections.abc import Iterator, Sequence
from functools import partial

from bench.clock import Deadline
from bench.model.problem import Problem
from bench.search import EncodedInstance, InstanceSearch, Layout, Objective, ScoredInstance, SolverEvaluator, shrink
from bench.search.climbing import best_of
from bench.search.hunting import Hunt
from bench.search.hunting.seeds import SeededRun, SeedStage, sample, score_of_mean, seeds_for
from bench.search.settings import COMMON_SEEDS, KEPT_DISTANCE, MOST_MEASURING_SEEDS
from bench.search.shrinking import in_order, without_entries
from bench.tools.hunt import settings
from bench.tools.hunt.explain.stages import Explanation, stage


def explain_nondeterministic(hunt: Hunt, evaluator: SolverEvaluator, found: Explanation) -> Iterator[None]:
    """Fill in `found`, and yield after each stage so that the caller can save the progress."""
    who = "the solver" if hunt.target.against is None else "one of the two solvers"
    found.without_family = f"{who} {'is randomised' if hunt.is_randomised else 'depends on the clock'}"
    # The stages take as long as the search did. An untimed hunt must estimate that time without the clock.
    searching = hunt.seconds if hunt.is_timed else hunt.evaluations * hunt.pace.call_seconds
    seconds = max(searching, settings.LEAST_MEASURING_SECONDS)
    yield from _choose_and_simplify(hunt, evaluator, found, seconds / 3)
    if hunt.is_randomised:
        found.runs = _measured(hunt, evaluator, found.worst, seconds)


def _choose_and_simplify(hunt: Hunt, evaluator: SolverEvaluator, found: Explanation, seconds: float) -> Iterator[None]:
    """Choose the worst of the hunt's leaders and shrink it, with `seconds` for each step.

    If that time allows too few seeds for a comparison, the search's worst instance is kept.
    """
    target, leaders = hunt.target, [scored.encoded for scored in hunt.leaders]
    seconds_per_evaluation = seconds / 2
    if hunt.is_randomised and hunt.pace.calls_in(seconds_per_evaluation) < settings.FEWEST_COMPARING_SEEDS:
        return

    def comparing(purpose: SeedStage, most: int, evaluations: float, seconds: float) -> InstanceSearch:
        calls = settings.CLOCK_DEPENDENT_CALLS
        if hunt.is_randomised:
            calls = hunt.pace.seeds(most // 4 if hunt.observed.uses_clock else most, seconds_per_evaluation)
        seeds, allowed = seeds_for(purpose, target, calls), hunt.pace.allowed(2 * seconds_per_evaluation)
        return stage(hunt, _objective(hunt, evaluator, seeds, allowed), evaluations, seconds, calls)

    choosing = partial(comparing, SeedStage.CHOOSING, settings.CHOOSING_SEEDS, settings.STAGE_EVALUATIONS)
    if (chosen := best_of(choosing(seconds), leaders)) is None:
        return
    found.worst = found.readable = chosen.encoded
    yield
    shrinking = comparing(SeedStage.COMMON, COMMON_SEEDS, settings.EXACT_EVALUATIONS, seconds)
    if start := shrinking.evaluate(chosen.encoded):
        least = target.weakened(start.score, KEPT_DISTANCE)
        simpler = in_order(shrinking, shrink(shrinking, start, least), least).encoded
        # The simpler instance may only have been lucky with the seeds that shrank it, so test it on others.
        if choosing(settings.STAGE_SECONDS).evaluate(simpler, target.weakened(chosen.score, settings.NEAR_DISTANCE)):
            found.worst = found.readable = simpler
        # Without an idle row the same seeds lead to other choices, so the mean may move far by chance.
        least = target.weakened(chosen.score, settings.CHANCE_DISTANCE)
        trimming, start = choosing(settings.STAGE_SECONDS), ScoredInstance(least, found.worst)
        found.worst = found.readable = shrink(trimming, start, least, [_without_an_idle_row]).encoded
    yield


def _measured(hunt: Hunt, evaluator: SolverEvaluator, encoded: EncodedInstance, seconds: float) -> list[SeededRun]:
    """Run the solver on an instance with fresh seeds for about `seconds`. Return no runs if one of them fails."""
    pace, longest = hunt.pace, max(seconds, settings.FEW_MEASURING_SECONDS)
    few = pace.seeds(settings.FEW_MEASURING_SEEDS, longest)
    count = MOST_MEASURING_SEEDS
    if not pace.is_timed:
        count = max(pace.seeds(count, seconds), few)
    deadline = Deadline(seconds)

    def enough(figures: list[float]) -> bool:
        fraction = 1 if len(figures) < settings.FEWEST_MEASURING_SEEDS else 0.5
        return pace.is_timed and len(figures) >= few and deadline.fraction_spent() > fraction

    seeds = seeds_for(SeedStage.MEASURING, hunt.target, count)
    scored, runs, _ = sample(evaluator, encoded, hunt.layout.decode(encoded), seeds, pace.allowed(longest), enough)
    return runs if scored else []


def _without_an_idle_row(layout: Layout, encoded: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies that lack a row which holds only zeros and touches no edge, such as an isolated vertex."""

    def content(own: EncodedInstance) -> tuple[tuple[int, ...], int]:
        cells = layout.shape(own).cells
        return own.lengths[1:], sum(abs(number) for number, cell in zip(own.numbers, cells) if not cell.of)

    return (smaller for smaller in without_entries(layout, encoded) if content(smaller) == content(encoded))


def _objective(hunt: Hunt, evaluator: SolverEvaluator, seeds: Sequence[int], seconds: float) -> Objective:
    """Return an objective that calls the solver once for each seed, for at most `seconds` on each instance.

    For a randomised solver it scores the mean. For a solver that only depends on the clock, it scores the best of the
    calls.
    """
    target = hunt.target

    def by_the_mean(encoded: EncodedInstance, instance: Problem, threshold: float) -> ScoredInstance | None:
        def is_hopeless(figures: list[float]) -> bool:
            return len(figures) == len(seeds) // 4 and threshold > 0 and score_of_mean(target, figures) < threshold / 2

        return sample(evaluator, encoded, instance, seeds, seconds, is_hopeless).scored

    def by_the_best_call(encoded: EncodedInstance, instance: Problem, threshold: float) -> ScoredInstance | None:
        def is_too_good(figures: list[float]) -> bool:
            return score_of_mean(target, figures[-1:]) < threshold

        runs = sample(evaluator, encoded, instance, [target.seed] * len(seeds), seconds, is_too_good).runs
        scores = [target.score(run.value, run.reference) for run in runs if run.value is not None]
        return ScoredInstance(min(scores), encoded) if scores else None

    return by_the_mean if hunt.is_randomised else by_the_best_call
