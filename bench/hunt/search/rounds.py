"""A hunt: rounds of climbs on all cores. Each round depends only on those before, so the cores do not change it."""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from bench.clock import Deadline
from bench.errors import InputError
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import ship
from bench.hunt.search.climbing import Peak
from bench.hunt.search.plateaus import has_plateaus, optimum_to_try
from bench.hunt.search.tasks import Climb, Climbed, Fault, run_climb
from bench.hunt.space.blocks import suits_blocks
from bench.hunt.space.layout import Layout
from bench.hunt.target import Target
from bench.registry.entries import derive_seed

_CLIMBS_A_ROUND = 16
_TRIES_A_CLIMB = 1000
_SECONDS_A_CLIMB = 0.5  # where the hunt is timed
_EARLY_TRIES = 8000
_SLOPE_SHARE, _ANNEALING_SHARE, _BLOCKS_SHARE = 0.7, 0.15, 0.6
_LONG_FACTOR = 4  # of a climb that anneals
_HEATS, _HEAT_ON_A_SLOPE = (0.003, 0.01, 0.03), 0.02


@dataclass
class Hunt:
    target: Target
    layout: Layout
    size: int  # it is lowered where optima turn out to be too slow
    was_lowered: bool = False
    tried: int = 0
    gave_up: int = 0  # on instances that have a solution
    rival_gave_up: int = 0
    seconds: float = 0.0  # spent trying, summed over the cores
    wall_seconds: float = 0.0
    peaks: dict[int, Peak] = field(default_factory=dict)  # the worst of each size
    faults: dict[str, Fault] = field(default_factory=dict)  # the smallest of each kind
    uses_global_generators: bool = False
    uses_clock: bool = False  # or gives different values for one instance and seed
    is_timed: bool = False
    _climbs: int = 0
    _ended: bool = False
    _recent: list[Peak] = field(default_factory=list)

    @property
    def worst(self) -> Peak | None:
        return max((self.peaks[size] for size in sorted(self.peaks)), key=lambda peak: peak.score, default=None)

    @property
    def is_randomised(self) -> bool:
        """Whether the solver or its rival is. The two then get the same seeds."""
        algorithms = filter(None, (self.target.algorithm, self.target.against))
        return any(algorithm.entry.randomised for algorithm in algorithms) or self.uses_global_generators

    @property
    def leaders(self) -> list[Peak]:
        """The worst of each size and of the recent climbs, the worst first."""
        distinct = {repr(peak.draft): peak for peak in (*self._recent, *self.peaks.values())}
        return sorted(distinct.values(), key=lambda peak: (-peak.score, peak.draft.complexity()))

    def add_fault(self, kind: str, fault: Fault) -> None:
        self.faults[kind] = min(self.faults.get(kind, fault), fault, key=lambda each: each.draft.complexity())

    def credit(self, peak: Peak) -> None:
        size = peak.draft.size
        if size not in self.peaks or peak.score > self.peaks[size].score:
            self.peaks[size] = peak

    def run(
        self, workers: Workers, tries: float, seconds: float, on_progress: Callable[[float], object] = lambda _: None
    ) -> None:
        """Until either budget is spent, or the solver fails outright. Starting the workers does not count as time.

        `on_progress` gets the share that is spent, and may end the hunt by giving True.
        """
        shipped = ship((self.target, self.layout), self.target.algorithm.entry.title)
        each = _SECONDS_A_CLIMB if seconds < math.inf else math.inf
        starts = _CLIMBS_A_ROUND // 2 if seconds == math.inf else 2 * workers.count
        warm_up = [self._plan(shipped, 5, each) for _ in range(int(min(starts, tries // 5)))]
        self._round(workers, warm_up, Deadline(math.inf), lambda: None)
        deadline, planned = Deadline(seconds), sum(task.tries for task in warm_up)

        self.is_timed = seconds < math.inf

        def spent() -> float:
            return max(min(self.tried / tries, 1), deadline.share_spent())

        def tell() -> None:
            self._ended = self._ended or on_progress(min(spent(), 1)) is True

        while planned < tries and spent() < 1 and not self._ended and not self.has_failed:
            tasks = []
            for _ in range(_CLIMBS_A_ROUND if seconds == math.inf else max(_CLIMBS_A_ROUND, 4 * workers.count)):
                if planned < tries:
                    tasks.append(self._plan(shipped, tries - planned, each, is_early=planned < _EARLY_TRIES))
                    planned += tasks[-1].tries
            self._round(workers, tasks, deadline, tell)
        self.wall_seconds = deadline.elapsed()
        if not self.peaks and not self.faults:
            raise InputError(self._why_nothing())

    def _why_nothing(self) -> str:
        if not self.tried:
            return (
                f"{self.layout.problem.__name__}.validate refused every instance that was drawn{self.shape_in_words()}"
            )
        silent = self.target.against if self.rival_gave_up and self.target.against else self.target.algorithm
        return (
            f"{silent.label} gave no answer to compare on any of {self.tried:,} instances"
            f"{self.shape_in_words()}. Does it apply to that shape, and can their optima be proved?"
        )

    def shape_in_words(self) -> str:
        """Such as ` with knapsacks=2`, or nothing."""
        words = self.layout.in_words()
        return f" with {', '.join(words)}" if words else ""

    def _plan(self, shipped: bytes, most_tries: float, seconds: float, *, is_early: bool = True) -> Climb:
        """Half the climbs start afresh. The rest go on from a recent peak, or from the worst of some size."""
        self._climbs += 1
        rng = random.Random(derive_seed(self.target.seed, self._climbs))
        sizes = sorted(
            {max(1, round(self.size ** (step / 12))) for step in range(13)} | set(range(1, min(self.size, 8) + 1))
        )
        size = self.size if rng.random() < 0.4 else rng.choice(sizes[1:] if rng.random() < 0.8 and sizes[1:] else sizes)
        start, kind = None, rng.random()
        if self._recent and kind < 0.25:
            start = max(rng.choices(self._recent, k=3), key=lambda peak: peak.score).draft
            size = start.size
        elif (near := [s for s in sorted(self.peaks) if s <= size + 1]) and kind < 0.55:
            start = self.peaks[rng.choice(near[-3:])].draft
        task = Climb(
            self._climbs,
            shipped,
            self.target.limits,
            rng.getrandbits(48),
            size,
            _TRIES_A_CLIMB,
            seconds,
            start,
            self.is_randomised,
        )
        if not is_early and not self.is_randomised:
            task = self._varied(task, rng)
        return task._replace(tries=int(min(task.tries, most_tries)))

    def _varied(self, task: Climb, rng: random.Random) -> Climb:
        """Plain climbs soon find what they can. A share of the later ones go about it in another way."""
        kind, has_blocks = rng.random(), suits_blocks(self.layout, self.size)
        size = self.size - (1 if self.size > 5 and rng.random() < 0.25 else 0)
        if kind < _SLOPE_SHARE and has_plateaus(self.layout):
            optimum = optimum_to_try(self.worst.score if self.worst else 0, size, rng)
            in_blocks = has_blocks and rng.random() < 0.8
            task = task._replace(size=size, start=None, slope_at=optimum, in_blocks=in_blocks, heat=_HEAT_ON_A_SLOPE)
            return task._replace(seconds=2 * task.seconds)
        if self.layout.has_quick_optima:  # many short climbs then get further than a few long ones
            return task
        if kind > 1 - _ANNEALING_SHARE:
            task = task._replace(size=task.size if task.start else size, heat=rng.choice(_HEATS))
            return task._replace(tries=_LONG_FACTOR * task.tries, seconds=_LONG_FACTOR * task.seconds)
        if has_blocks and rng.random() < _BLOCKS_SHARE:
            return task._replace(size=task.size if task.start else size, in_blocks=True, heat=rng.choice(_HEATS))
        return task

    def _round(self, workers: Workers, tasks: list[Climb], deadline: Deadline, on_progress: Callable[[], None]) -> None:
        done: dict[int, Climbed] = {}
        waiting = deque(task.number for task in tasks)

        def pending() -> Iterator[tuple[object, Climb]]:
            for task in tasks:
                if (
                    task.number not in done
                    and not deadline.has_passed()
                    and not self._ended
                    and not self._stuck(done, task)
                ):
                    yield task.number, task._replace(seconds=min(task.seconds, deadline.left()))

        def keep(results: list[Climbed]) -> None:
            done.update((result.number, result) for result in results)
            while waiting and waiting[0] in done and not self.has_failed:  # in order, whichever ended first
                self._absorb(done[waiting.popleft()])
            on_progress()

        try:
            workers.complete(run_climb, pending, keep)
        finally:
            for number in waiting:
                if number in done and not self.has_failed:
                    self._absorb(done[number])

    @property
    def has_failed(self) -> bool:
        """Whether the solver failed outright, which ends the search."""
        return bool(self.faults.keys() - {"violated"})

    @staticmethod
    def _stuck(done: dict[int, Climbed], task: Climb) -> bool:
        """Whether an earlier climb has failed outright, which ends the hunt there."""
        return any(
            number < task.number and result.faults.keys() - {"violated"} for number, result in list(done.items())
        )

    def _absorb(self, climbed: Climbed) -> None:
        self.tried, self.seconds = self.tried + climbed.tried, self.seconds + climbed.seconds
        self.gave_up += climbed.gave_up
        self.rival_gave_up += climbed.rival_gave_up
        self.uses_clock |= climbed.saw_the_clock
        if climbed.saw_global_generators and not self.is_randomised:  # the scores so far are those of one seed
            self.uses_global_generators = True
        if climbed.too_large is not None and max(self.peaks, default=1) < climbed.too_large <= self.size:
            self.size, self.was_lowered = climbed.too_large - 1, True
        if (peak := climbed.peak) is not None:
            self._recent = [*self._recent[-2 * _CLIMBS_A_ROUND :], peak]
            self.credit(peak)
        for kind, fault in climbed.faults.items():
            self.add_fault(kind, fault)
