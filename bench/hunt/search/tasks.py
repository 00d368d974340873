"""A climb inside a sandbox, where thousands of calls a second are made with no message for each."""

import math
import random
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bench.clock import Deadline
from bench.errors import InputError
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.hunt.search.climbing import Peak, climb
from bench.hunt.search.estimates import Estimator
from bench.hunt.search.plateaus import Slope
from bench.hunt.search.seeds import Race, sample
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout
from bench.hunt.target import OPTIMUM_SECONDS, Assessment, Target
from bench.limits import Limits
from bench.problems.problem import Problem

_RACING_SEEDS, _CONFIRMING_SEEDS = 24, 48  # for a randomised solver's leader during a climb, and after it
_SEED_BITS = 31


class Climb(NamedTuple):
    number: int
    shipped: bytes  # the target and the layout
    limits: Limits
    seed: int
    size: int
    tries: int
    seconds: float
    start: Draft | None
    over_seeds: bool = False  # it scores a randomised solver's mean
    heat: float = 0.0  # at its start; it cools to 0
    in_blocks: bool = False
    slope_at: int = 0  # the optimum at which it uses the second score, for plateaus; 0 if it does not


class Fault(NamedTuple):
    draft: Draft
    seed: int  # of the solver's call


@dataclass
class Climbed:
    number: int
    tried: int = 0
    gave_up: int = 0
    rival_gave_up: int = 0  # or skipped the instance
    seconds: float = 0.0
    peak: Peak | None = None
    faults: dict[str, Fault] = field(default_factory=dict)  # the first of each kind
    too_large: int | None = None  # its size, if the time ran out on the first optimum that it asked for
    saw_global_generators: bool = False
    saw_the_clock: bool = False  # the solver used it, or gave two values for one instance and seed


def run_climb(sandbox: Sandbox, task: Climb) -> Climbed:
    """The child notes each draft before it tries it, so one that ends or hangs it is not lost."""
    reply = sandbox.request(Limits(task.limits.seconds + OPTIMUM_SECONDS + 1, task.limits.memory), _climb, task)
    if not reply.status:
        climbed: Climbed = reply.value
        return climbed
    if reply.value is None:
        raise InputError(f"the search could not start: {reply.message}")
    tried, seed, size, numbers = reply.value
    fault = "timeout" if reply.status == "timeout" else "crash"
    return Climbed(task.number, tried, faults={fault: Fault(Draft(size, numbers), seed)})


def _climb(session: Session, task: Climb) -> Climbed:
    target, layout = session.load(task.shipped)
    session.start()
    return _Climber(session, task, target, layout).run()


class _Climber:
    def __init__(self, session: Session, task: Climb, target: Target, layout: Layout) -> None:
        self._session, self._task, self._layout = session, task, layout
        self._target = replace(target, before_call=self._note_call)
        self._rng, self._climbed = random.Random(task.seed), Climbed(task.number)
        self._deadline = Deadline(task.seconds)
        self._draft = Draft(0, [])  # the one being tried
        self._race = Race(self._target, self._fresh_seeds(_RACING_SEEDS)) if task.over_seeds else None
        self._slope = Slope(self._target, layout, task.slope_at, self._rng) if task.slope_at else None
        self._has_slow_optima = target.against is None and not layout.has_quick_optima
        self._estimator = None
        if self._has_slow_optima and not task.over_seeds:
            self._estimator = Estimator(self._target, self._rng, timed=task.seconds < math.inf)

    def run(self) -> Climbed:
        task, climbed = self._task, self._climbed
        climb(
            self._score,
            self._layout,
            self._rng,
            task.size,
            task.tries,
            task.start,
            self._keep_going,
            self._heat,
            task.in_blocks,
        )
        if climbed.peak is not None and (self._race or self._estimator):
            # A mean over the seeds that picked an instance is too bad, and an estimate too good.
            self._draft, instance = climbed.peak.draft, self._layout.built(climbed.peak.draft)
            seeds = self._fresh_seeds(_CONFIRMING_SEEDS) if self._race else [self._target.seed]
            assessment = sample(self._target, instance, seeds).assessment
            self._note_faults(assessment)
            if self._race or not climbed.saw_the_clock:
                climbed.peak = None if assessment.score is None else Peak(assessment.score, self._draft)
        climbed.seconds = self._deadline.elapsed()
        return climbed

    def _fresh_seeds(self, count: int) -> list[int]:
        return [self._rng.getrandbits(_SEED_BITS) for _ in range(count)]

    def _keep_going(self) -> bool:
        return not self._deadline.has_passed() and self._climbed.too_large is None

    def _heat(self) -> float:
        if not self._task.heat:
            return 0.0
        spent = max(self._climbed.tried / self._task.tries, self._deadline.share_spent())
        return self._task.heat * max(1 - spent, 0) ** 2

    def _note_call(self, seed: int) -> None:
        self._session.logbook.write_note((self._climbed.tried, seed, *self._draft))
        self._session.lap()

    def _score(self, draft: Draft, instance: Problem, floor: float) -> float | None:
        climbed, self._draft = self._climbed, draft
        climbed.tried += 1
        assessment = self._race.assess(instance) if self._race else self._one_run(instance)
        climbed.gave_up += assessment.gave_up
        climbed.rival_gave_up += assessment.rival is not None and assessment.rival.value is None
        self._note_faults(assessment)
        if assessment.out_of_time and self._has_slow_optima and climbed.peak is None:
            climbed.too_large = self._task.size
        if assessment.score is not None and (climbed.peak is None or assessment.score > climbed.peak.score):
            climbed.peak = Peak(assessment.score, draft)
        score = self._slope.score(draft, assessment, floor) if self._slope else assessment.score
        if self._estimator and score is not None and score >= floor:
            self._estimator.accept(assessment)
        return score

    def _one_run(self, instance: Problem) -> Assessment:
        """A result that would be the climb's worst counts only as far as it repeats."""
        target, climbed = self._target, self._climbed
        outcome = target.attempt(instance)
        assessment = (self._estimator or target).judge(instance, outcome)
        for called in filter(None, (outcome, assessment.rival)):
            climbed.saw_global_generators |= called.used_global_generators
            climbed.saw_the_clock |= called.uses_clock
        is_steady = target.algorithm.entry.is_pure and not outcome.uses_clock
        if is_steady or assessment.score is None or (climbed.peak and assessment.score <= climbed.peak.score):
            return assessment
        again = target.judge(instance, target.attempt(instance), assessment)
        if again.score is None or again.score == assessment.score:
            return assessment
        climbed.saw_the_clock = True
        return assessment._replace(score=min(assessment.score, again.score))

    def _note_faults(self, assessment: Assessment) -> None:
        if assessment.fault:
            seed = self._target.seed if assessment.seed is None else assessment.seed
            self._climbed.faults.setdefault(assessment.fault, Fault(self._draft, seed))
