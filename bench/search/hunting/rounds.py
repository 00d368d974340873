"""Runs a hunt's search, as rounds of climbs on all cores.

Each round is planned only from the results of earlier rounds, so the number of cores does not change the result of a
hunt with `--tries`.
"""

import contextlib
import math
import random
from collections.abc import Callable, Iterator
from itertools import count, islice

from bench.clock import Deadline
from bench.errors import InputError
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import ship
from bench.model.registry.entries import derive_seed
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.hunting.costs import Cost, CostTask, measure
from bench.search.hunting.state import Hunt
from bench.search.hunting.tasks import ClimbResult, ClimbTask, run_climb
from bench.search.space.drawing import balanced_encoded, pick, random_encoded, resized, toss
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import Target


def run_hunt(
    hunt: Hunt,
    workers: Workers,
    evaluations: float,
    seconds: float,
    on_progress: Callable[[float], object] = lambda _: None,
    *,
    settling_seconds: float = math.inf,
) -> None:
    """Run climbs until the evaluations or the seconds are spent, or the solver fails outright.

    The results are stored in `hunt`. `on_progress` gets the fraction of the budget that is spent. Starting the workers
    does not count towards the time. If optima are too slow at the hunt's size, up to about `settling_seconds` are first
    spent on finding a smaller size.

    Raises `InputError` if no instance could be scored.
    """
    hunt.is_timed = seconds < math.inf
    _settle_on_a_size(hunt, workers, settling_seconds)
    budget, climb_numbers = SearchBudget(evaluations, seconds, is_timed=hunt.is_timed), count(1)
    climbs_per_round = max(settings.CLIMBS_PER_ROUND, 4 * workers.count if hunt.is_timed else 0)
    longest_climb = max(settings.LONGEST_CLIMB * evaluations, min(settings.CLIMB_EVALUATIONS))
    checkpoints = list(settings.GROWTH_CHECKPOINTS) if hunt.may_grow else []
    while not budget.is_spent() and not hunt.observed.has_failed:
        if checkpoints and budget.fraction_spent() >= checkpoints[0]:
            checkpoints.pop(0)
            _grow(hunt, workers)
        tasks, shipped = list[ClimbTask](), _shipped(hunt, hunt.layout)
        for number in islice(climb_numbers, climbs_per_round):
            task = _planned(hunt, number, shipped, settings.LONGEST_CLIMB * seconds)
            granted = int(min(task.evaluations, longest_climb, evaluations - budget.evaluations))
            tasks.append(task._replace(evaluations=granted))
            budget.spend(granted)
            # In an untimed hunt a round ends at the next checkpoint, so that a short hunt can grow too.
            if budget.is_spent() or (checkpoints and not hunt.is_timed and budget.fraction_spent() >= checkpoints[0]):
                break
        _run_round(hunt, workers, tasks, budget, lambda: on_progress(budget.fraction_spent()))
        hunt.seconds = budget.deadline.elapsed()
    if hunt.observed.faults:
        return
    if hunt.worst is None:
        raise InputError(_why_nothing(hunt))
    if hunt.worst.score <= 0 and 2 * hunt.observed.unproved > hunt.evaluations:
        raise InputError(
            f"the baseline auto did not prove the optimum of {hunt.observed.unproved:,} of {hunt.evaluations:,} "
            "instances, so it means little that the solver was optimal on the rest. Hunt with --against or a smaller "
            "--size, or give the problem a better auto"
        )


def short_hunt(target: Target, layout: Layout, size: int, workers: Workers, evaluations: int, seconds: float) -> Hunt:
    """Run a brief hunt at a fixed size, as one step of another tool. Finding no instance to score is not an error."""
    hunt = Hunt(target, layout, size)
    with contextlib.suppress(InputError):
        run_hunt(hunt, workers, evaluations, seconds, settling_seconds=seconds)
    return hunt


def _shipped(hunt: Hunt, layout: Layout) -> bytes:
    return ship((hunt.target, layout), hunt.target.algorithm.entry.title)


def _cost(hunt: Hunt, workers: Workers, layout: Layout, size: int) -> Cost:
    """Measure the costs on every worker, which also loads and compiles what the worker's climbs need."""
    task, costs = CostTask(_shipped(hunt, layout), hunt.limits, size, hunt.is_timed), list[Cost]()
    workers.complete(measure, lambda: [(number, task) for number in range(len(costs), workers.count)], costs.extend)
    return min(costs)._replace(call_seconds=min(cost.call_seconds for cost in costs))


def _settle_on_a_size(hunt: Hunt, workers: Workers, seconds: float) -> None:
    """Lower the hunt's size to the largest at which optima are proved in time.

    Sizes are tried in ascending order, so that only one of them runs into the time limit.
    """
    hunt.cost = _cost(hunt, workers, hunt.layout, hunt.size)
    if hunt.cost.seconds < math.inf:
        return
    deadline = Deadline(seconds)
    for size in range(1, hunt.size):
        if deadline.has_passed() or (cost := _cost(hunt, workers, hunt.layout, size)).seconds == math.inf:
            break
        hunt.size, hunt.cost, hunt.has_slow_optima_beyond = size, cost, True


def _grow(hunt: Hunt, workers: Workers) -> None:
    """Enlarge the hunt's shape if it may be hiding worse instances, unless optima would become too slow."""
    if hunt.has_slow_optima_beyond or (larger := hunt.larger_shape()) is None:
        return
    cost = _cost(hunt, workers, *larger)
    if cost.seconds > settings.GROWING_OPTIMUM_SECONDS:
        hunt.has_slow_optima_beyond = True
    else:
        (hunt.layout, hunt.size), hunt.cost = larger, cost


def _planned(hunt: Hunt, number: int, shipped: bytes, seconds: float) -> ClimbTask:
    """Plan the climb with this number. The first climbs start from the user's instances."""
    rng = random.Random(derive_seed(hunt.target.seed, number))
    any_size = round(hunt.size ** math.sqrt(rng.random()))  # any size is possible, and larger ones are likelier
    size = {"largest": hunt.size, "one less": max(hunt.size - 1, 1), "any": any_size}[pick(rng, settings.SIZES)]
    size = hunt.size if number == 1 else size  # a short hunt may have no other climb
    kind, evaluations = pick(rng, settings.STARTS), pick(rng, settings.CLIMB_EVALUATIONS)
    start = hunt.starts[number - 1] if number <= len(hunt.starts) else _start(hunt, kind, size, rng)
    size = size if start is None else start.size
    return ClimbTask(
        number=number,
        shipped=shipped,
        limits=hunt.limits,
        cost=hunt.cost,
        pace=hunt.pace,
        sample_seconds=max(settings.SAMPLE_SECONDS, seconds / 4 if hunt.is_timed else 0),
        seed=rng.getrandbits(48),
        evaluations=evaluations,
        seconds=seconds,
        size=size,
        start=start,
        draw=balanced_encoded if kind == "balanced" else random_encoded,
        heat=settings.HEAT if evaluations > min(settings.CLIMB_EVALUATIONS) and not hunt.is_randomised else 0,
        aim=rng.randint(2, size // 2 + 2) if toss(rng) else 0,
        over_seeds=hunt.is_randomised,
        record=max((scored.score for own, scored in hunt.worst_by_size.items() if own <= size), default=-math.inf),
    )


def _start(hunt: Hunt, kind: str, size: int, rng: random.Random) -> EncodedInstance | None:
    """Choose an earlier instance to start a climb from, or return None for a random start."""
    if kind == "recent" and hunt.recent:
        return max(rng.choices(hunt.recent, k=settings.TOURNAMENT), key=lambda scored: scored.score).encoded
    if kind == "resized" and hunt.worst_by_size:
        nearest = sorted(hunt.worst_by_size, key=lambda own: (abs(own - size), own))[: settings.TOURNAMENT]
        return resized(hunt.layout, hunt.worst_by_size[rng.choice(nearest)].encoded, size, rng)
    return rng.choice(hunt.starts) if hunt.starts and toss(rng) else None


def _run_round(
    hunt: Hunt, workers: Workers, tasks: list[ClimbTask], budget: SearchBudget, on_progress: Callable[[], object]
) -> None:
    """Run the climbs, and merge their results into the hunt, up to the first outright failure.

    A timed hunt merges each result as it arrives. Otherwise they are merged in the order of the tasks, so that the hunt
    is reproducible.
    """
    done: dict[int, ClimbResult] = {}

    def keep(results: list[ClimbResult]) -> None:
        done.update((own.number, own) for own in results)
        if hunt.is_timed:
            _merge(hunt, results)
            on_progress()

    def pending() -> Iterator[tuple[object, ClimbTask]]:
        for task in sorted(tasks, key=lambda task: -task.evaluations):  # longest first, to balance the cores
            is_too_late = any(number < task.number and own.observed.has_failed for number, own in list(done.items()))
            if task.number not in done and not budget.deadline.has_passed() and not is_too_late:
                yield task.number, task._replace(seconds=min(task.seconds, budget.deadline.left()))

    try:
        workers.complete(run_climb, pending, keep)
    finally:
        if not hunt.is_timed:
            _merge(hunt, [done[number] for number in sorted(done)])
    on_progress()


def _merge(hunt: Hunt, results: list[ClimbResult]) -> None:
    for result in results:
        if hunt.observed.has_failed:
            return
        hunt.evaluations += result.evaluations
        hunt.refused += result.refused
        hunt.observed.add(result.observed)
        hunt.recent = [*hunt.recent, *result.found][-settings.RECENT_RESULTS :]
        for scored in result.found:
            hunt.record(scored)


def _why_nothing(hunt: Hunt) -> str:
    """Explain to the user why no instance could be scored."""
    target, shape = hunt.target, hunt.shape_in_words()
    if not hunt.evaluations:
        name = hunt.layout.problem.__name__
        return f"{name}.validate refused every instance that was drawn{shape}. Give some valid instances with --from"
    silent = target.against if hunt.observed.competitor_gave_up and target.against else target.algorithm
    covered = ", does its expected_ratio cover any" if target.promises_a_mean else ""
    return (
        f"{silent.label} gave no answer to compare on any of {hunt.evaluations:,} instances{shape}. "
        f"Does it apply to that shape{covered}, and can their optima be proved?"
    )
