"""One climb of the search, inside a sandbox."""

import math
import random
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bench.errors import InputError
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.limits import Limits
from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.climb import Judge, Peak, Search, climb, random_start
from bench.search.costs import Cost
from bench.search.estimates import Estimator
from bench.search.examiner import Examiner, Fault, Seen, peak_of
from bench.search.pace import Pace
from bench.search.seeds import COMMON, Race, sample, seeds_for
from bench.search.shrink import shrink, with_rows_merged, without_entries
from bench.search.space.drawing import balanced_draft, random_draft
from bench.search.space.encoding import EncodedInstance


class Climb(NamedTuple):
    number: int
    shipped: bytes  # the target and the layout
    limits: Limits
    cost: Cost
    pace: Pace
    sample_seconds: float  # for one mean over seeds
    seed: int
    tries: int
    seconds: float  # infinite unless the hunt is timed
    size: int
    start: EncodedInstance | None  # without one, it starts from the best of some random drafts
    is_balanced: bool  # whether those are
    heat: float
    aim: int  # see `Target.score_on_a_plateau`
    over_seeds: bool  # it scores a randomised solver's mean
    record: float  # the highest score so far, up to this size


@dataclass
class Climbed:
    number: int
    tried: int = 0
    refused: int = 0
    peaks: list[Peak] = field(default_factory=list)  # its worst draft; and after a record, that without idle entries
    seen: Seen = field(default_factory=Seen)


def run_climb(sandbox: Sandbox, task: Climb) -> Climbed:
    """The child notes each draft before it tries it, so one that ends or hangs it is not lost."""
    reply = sandbox.request(task.limits, _climb, task)
    if not reply.status:
        climbed: Climbed = reply.value
        return climbed
    if reply.value is None:
        raise InputError(f"the search could not start: {reply.message}")
    tried, seed, lengths, numbers = reply.value
    fault = "timeout" if reply.status == "timeout" else "crash"
    return Climbed(task.number, tried, seen=Seen(faults={fault: Fault(EncodedInstance(lengths, numbers), seed)}))


def _climb(session: Session, task: Climb) -> Climbed:
    target, layout = session.load(task.shipped)
    session.start()
    rng, budget = random.Random(task.seed), SearchBudget(task.tries, task.seconds, is_timed=task.seconds < math.inf)

    def note(draft: EncodedInstance, seed: int) -> None:
        session.logbook.write_note((budget.tried, seed, draft.lengths, draft.numbers))
        session.lap()

    examiner = Examiner(target, note)
    if task.cost.needs_estimates:
        examiner.estimator = Estimator(target, rng, task.cost.seconds if budget.is_timed else None)
    single_runs = _SingleRuns(examiner, task.aim)
    seeds = [rng.randrange(COMMON) for _ in range(settings.RACING_SEEDS)]
    racing = seeds[: task.pace.seeds(len(seeds), task.sample_seconds)]
    race = Race(examiner, racing, task.pace.allowed(task.sample_seconds))
    search = Search(layout, race.judge if task.over_seeds else single_runs.judge, budget, rng)

    start = None if task.start is None else search.attempt(task.start)
    start = start or random_start(search, task.size, balanced_draft if task.is_balanced else random_draft)
    top = None if start is None else climb(search, start, heat=0 if task.over_seeds else task.heat)
    worst = top if task.over_seeds else single_runs.worst
    counted = replace(examiner.seen)
    peaks = [] if worst is None else _confirmed(search, examiner, task, worst)
    seen = replace(examiner.seen, gave_up=counted.gave_up, rival_gave_up=counted.rival_gave_up)
    return Climbed(task.number, budget.tried, budget.refused, peaks, seen)


def _confirmed(search: Search, examiner: Examiner, task: Climb, worst: Peak) -> list[Peak]:
    """A mean on the seeds that picked an instance is too bad, and an estimate too good. So a record is scored again."""
    pace, most = task.pace, settings.COMMON_SEEDS // (4 if examiner.seen.uses_clock else 1)
    seeds = seeds_for(COMMON, examiner.target, pace.seeds(most, task.sample_seconds))

    def on_common_seeds(draft: EncodedInstance, instance: Problem, _: float) -> Peak | None:
        return sample(examiner, draft, instance, seeds, pace.allowed(task.sample_seconds)).peak

    judge: Judge = on_common_seeds if task.over_seeds else examiner.judge
    seconds = settings.TRIMMING_SECONDS + (task.seconds if pace.is_timed else 0)
    budget = pace.budget(settings.TRIMMING_TRIES, seconds, len(seeds) if task.over_seeds else 1)
    search = replace(search, judge=judge, budget=budget)
    peak = search.attempt(worst.draft) if task.over_seeds else worst
    if peak is None or peak.score <= task.record or (examiner.seen.uses_clock and not task.over_seeds):
        return [peak] if peak else []
    if examiner.estimator is not None and not task.over_seeds:
        peak = examiner.exactly().judge(peak.draft, search.layout.built(peak.draft))
    if peak is None or peak.score <= 0:
        return [peak] if peak else []
    least = examiner.target.part_of(peak.score, settings.KEPT_DISTANCE)
    return [peak, shrink(search, peak, least, [without_entries, with_rows_merged])]


class _SingleRuns:
    """A judge that calls the solver once, and keeps the worst draft by its true score."""

    def __init__(self, examiner: Examiner, aim: int) -> None:
        self.worst: Peak | None = None
        self._examiner, self._aim = examiner, aim

    def judge(self, draft: EncodedInstance, instance: Problem, floor: float) -> Peak | None:
        examiner, target = self._examiner, self._examiner.target
        assessment = examiner.assess(draft, instance, floor)
        is_worst = assessment.score is not None and (self.worst is None or assessment.score > self.worst.score)
        if is_worst and (examiner.seen.uses_clock or not target.algorithm.entry.is_pure):
            again = examiner.assess(draft, instance, known=assessment)  # it counts only as far as it repeats
            if again.score is not None and assessment.score is not None and again.score != assessment.score:
                examiner.seen.uses_clock = True
                assessment = again if again.score < assessment.score else assessment
        if (peak := peak_of(draft, assessment)) is None or assessment.value is None or assessment.reference is None:
            return None
        if self.worst is None or peak.score > self.worst.score:
            self.worst = peak
        return Peak(target.score_on_a_plateau(assessment.value, assessment.reference, self._aim), peak.draft)
