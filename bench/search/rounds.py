"""The search: rounds of climbs on all cores. Each round depends only on those before, so the cores do not change it."""

import math
import random
from collections.abc import Callable, Iterator

from bench.clock import Deadline
from bench.errors import InputError
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import ship
from bench.model.registry.entries import derive_seed
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.costs import Cost, Measurement, measure
from bench.search.space.drawing import pick, resized, toss
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.state import Hunt
from bench.search.tasks import Climb, Climbed, run_climb


def search(
    hunt: Hunt,
    workers: Workers,
    tries: float,
    seconds: float,
    on_progress: Callable[[float], object] = lambda _: None,
    *,
    settling_seconds: float = math.inf,
) -> None:
    """Until either budget is spent, or the solver fails outright. Starting the workers does not count as time.

    `on_progress` gets the share that is spent. If optima are too slow at the hunt's size, it looks for a lower one
    first, for about `settling_seconds` at most.
    """
    hunt.is_timed = seconds < math.inf
    _settle_on_a_size(hunt, workers, settling_seconds)
    budget, climbs = SearchBudget(tries, seconds, is_timed=hunt.is_timed), 0
    looks = list(settings.LOOKS_AT_THE_SHAPE) if hunt.may_grow else []
    while not budget.is_spent() and not hunt.seen.has_failed:
        if looks and budget.share_spent() >= looks[0]:
            looks.pop(0)
            _grow(hunt, workers)
        tasks, shipped = list[Climb](), _shipped(hunt, hunt.layout)
        while len(tasks) < max(settings.CLIMBS_A_ROUND, 4 * workers.count if hunt.is_timed else 0):
            climbs += 1
            task = _planned(hunt, climbs, shipped, settings.LONGEST_CLIMB * seconds)
            most = min(tries - budget.tried, max(settings.LONGEST_CLIMB * tries, min(settings.CLIMB_TRIES)))
            tasks.append(task._replace(tries=int(min(task.tries, most))))
            budget.spend(tasks[-1].tries)
            # A round of tries ends at the next look, so that a short hunt can grow too.
            if budget.is_spent() or (looks and not hunt.is_timed and budget.share_spent() >= looks[0]):
                break
        _run_round(hunt, workers, tasks, budget, lambda: on_progress(budget.share_spent()))
        hunt.seconds = budget.seconds_spent()
    if not hunt.peaks and not hunt.seen.faults:
        raise InputError(_why_nothing(hunt))


def _shipped(hunt: Hunt, layout: Layout) -> bytes:
    return ship((hunt.target, layout), hunt.target.algorithm.entry.title)


def _cost(hunt: Hunt, workers: Workers, layout: Layout, size: int) -> Cost:
    """Every worker measures it, which also loads and compiles what its climbs need."""
    task, costs = Measurement(_shipped(hunt, layout), hunt.limits, size, hunt.is_timed), list[Cost]()
    workers.complete(measure, lambda: [(number, task) for number in range(len(costs), workers.count)], costs.extend)
    return min(costs)._replace(call_seconds=min(cost.call_seconds for cost in costs))


def _settle_on_a_size(hunt: Hunt, workers: Workers, seconds: float) -> None:
    """Lower the size to the largest at which an optimum is proved in time. Going up to it wastes the least."""
    hunt.cost = _cost(hunt, workers, hunt.layout, hunt.size)
    if hunt.cost.seconds < math.inf:
        return
    deadline = Deadline(seconds)
    for size in range(1, hunt.size):
        if deadline.has_passed() or (cost := _cost(hunt, workers, hunt.layout, size)).seconds == math.inf:
            break
        hunt.size, hunt.cost, hunt.has_slow_optima_beyond = size, cost, True


def _grow(hunt: Hunt, workers: Workers) -> None:
    if hunt.has_slow_optima_beyond or (larger := hunt.larger_shape()) is None:
        return
    cost = _cost(hunt, workers, *larger)
    if cost.seconds > settings.GROWING_OPTIMUM_SECONDS:
        hunt.has_slow_optima_beyond = True
    else:
        (hunt.layout, hunt.size), hunt.cost = larger, cost


def _planned(hunt: Hunt, number: int, shipped: bytes, seconds: float) -> Climb:
    """The climb of this number. The user's instances come first, each as it is."""
    rng = random.Random(derive_seed(hunt.target.seed, number))
    any_size = round(hunt.size ** math.sqrt(rng.random()))  # which prefers the larger ones, and yet reaches all
    size = {"largest": hunt.size, "one less": max(hunt.size - 1, 1), "any": any_size}[pick(rng, settings.SIZES)]
    size = hunt.size if number == 1 else size  # a short hunt may have no other climb
    kind, tries = pick(rng, settings.STARTS), pick(rng, settings.CLIMB_TRIES)
    start = hunt.starts[number - 1] if number <= len(hunt.starts) else _start(hunt, kind, size, rng)
    size = size if start is None else start.size
    return Climb(
        number=number,
        shipped=shipped,
        limits=hunt.limits,
        cost=hunt.cost,
        pace=hunt.pace,
        sample_seconds=max(settings.SAMPLE_SECONDS, seconds / 4 if hunt.is_timed else 0),
        seed=rng.getrandbits(48),
        tries=tries,
        seconds=seconds,
        size=size,
        start=start,
        is_balanced=kind == "balanced",
        heat=settings.HEAT if tries > min(settings.CLIMB_TRIES) else 0,
        aim=rng.randint(2, size // 2 + 2) if toss(rng) else 0,
        over_seeds=hunt.is_randomised,
        record=max((peak.score for own, peak in hunt.peaks.items() if own <= size), default=-math.inf),
    )


def _start(hunt: Hunt, kind: str, size: int, rng: random.Random) -> EncodedInstance | None:
    """An earlier draft to go on from, if that is the kind of start and there is one."""
    if kind == "recent" and hunt.recent:
        return max(rng.choices(hunt.recent, k=settings.TOURNAMENT), key=lambda peak: peak.score).draft
    if kind == "resized" and hunt.peaks:
        nearest = sorted(hunt.peaks, key=lambda own: (abs(own - size), own))[: settings.TOURNAMENT]
        return resized(hunt.layout, hunt.peaks[rng.choice(nearest)].draft, size, rng)
    return rng.choice(hunt.starts) if hunt.starts and toss(rng) else None


def _run_round(
    hunt: Hunt, workers: Workers, tasks: list[Climb], budget: SearchBudget, on_progress: Callable[[], object]
) -> None:
    """Run the climbs, and take their results up to the first outright failure.

    A timed hunt takes each result as it comes. A hunt of tries takes them in the tasks' order, so that it replays.
    """
    done: dict[int, Climbed] = {}

    def keep(results: list[Climbed]) -> None:
        done.update((own.number, own) for own in results)
        if hunt.is_timed:
            _absorb(hunt, results)
            on_progress()

    def pending() -> Iterator[tuple[object, Climb]]:
        for task in sorted(tasks, key=lambda task: -task.tries):  # so that the cores end together
            is_too_late = any(number < task.number and own.seen.has_failed for number, own in list(done.items()))
            if task.number not in done and budget.seconds_left() > 0 and not is_too_late:
                yield task.number, task._replace(seconds=min(task.seconds, budget.seconds_left()))

    try:
        workers.complete(run_climb, pending, keep)
    finally:
        if not hunt.is_timed:
            _absorb(hunt, [done[number] for number in sorted(done)])
    on_progress()


def _absorb(hunt: Hunt, results: list[Climbed]) -> None:
    for climbed in results:
        if hunt.seen.has_failed:
            return
        hunt.tried += climbed.tried
        hunt.refused += climbed.refused
        hunt.seen.add(climbed.seen)
        hunt.recent = [*hunt.recent, *climbed.peaks][-settings.RECENT_PEAKS :]
        for peak in climbed.peaks:
            hunt.credit(peak)


def _why_nothing(hunt: Hunt) -> str:
    target, shape = hunt.target, hunt.shape_in_words()
    if not hunt.tried:
        name = hunt.layout.problem.__name__
        return f"{name}.validate refused every instance that was drawn{shape}. Give some valid ones with --from"
    silent = target.against if hunt.seen.rival_gave_up and target.against else target.algorithm
    covered = ", does its expected_ratio cover any" if target.promises_a_mean else ""
    return (
        f"{silent.label} gave no answer to compare on any of {hunt.tried:,} instances{shape}. "
        f"Does it apply to that shape{covered}, and can their optima be proved?"
    )
