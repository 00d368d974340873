"""Runs one climb of a hunt inside a sandbox."""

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
from bench.search.climbing import Draw, InstanceSearch, Objective, ScoredInstance
from bench.search.driver import Climb, find_worst
from bench.search.estimates import Estimator
from bench.search.evaluator import FailedCall, Observations, SolverEvaluator, scored_by
from bench.search.hunting.costs import Cost
from bench.search.hunting.pace import Pace
from bench.search.hunting.seeds import Race, SeedStage, sample, seeds_for
from bench.search.shrinking import shrink, with_rows_merged, without_entries
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import CRASH


class ClimbTask(NamedTuple):
    """Everything that a worker needs to run one climb."""

    number: int
    shipped: bytes  # the target and the layout
    limits: Limits
    cost: Cost
    pace: Pace
    sample_seconds: float  # for one mean over seeds
    seed: int
    evaluations: int
    seconds: float  # infinite unless the hunt is timed
    size: int
    start: EncodedInstance | None  # if None, the climb starts from the best of some random instances
    draw: Draw  # draws those random instances
    heat: float
    aim: int  # see `Target.score_on_a_plateau`
    over_seeds: bool  # whether the score is a randomised solver's mean over seeds
    record: float  # the highest score so far, up to this size


@dataclass
class ClimbResult:
    """What one climb found."""

    number: int
    evaluations: int = 0
    refused: int = 0
    found: list[ScoredInstance] = field(default_factory=list)  # see `_rescored`
    observed: Observations = field(default_factory=Observations)


def run_climb(sandbox: Sandbox, task: ClimbTask) -> ClimbResult:
    """Run a climb in the sandbox.

    The child process writes down each instance before it calls the solver, so an instance that makes it crash or hang
    is reported as a fault.
    """
    reply = sandbox.request(task.limits, _climb, task)
    if not reply.status:
        result: ClimbResult = reply.value
        return result
    if reply.value is None:
        raise InputError(f"the search could not start: {reply.message}")
    evaluations, seed, lengths, numbers = reply.value
    fault = "timeout" if reply.status == "timeout" else CRASH
    call = FailedCall(EncodedInstance(lengths, numbers), seed)
    return ClimbResult(task.number, evaluations, observed=Observations(faults={fault: call}))


def _climb(session: Session, task: ClimbTask) -> ClimbResult:
    """Run a climb in the child process."""
    target, layout = session.load(task.shipped)
    session.start()
    rng = random.Random(task.seed)
    budget = SearchBudget(task.evaluations, task.seconds, is_timed=task.seconds < math.inf)

    def note(encoded: EncodedInstance, seed: int) -> None:
        session.logbook.write_note((budget.evaluations, seed, encoded.lengths, encoded.numbers))
        session.lap()

    evaluator = SolverEvaluator(target, note)
    if task.cost.needs_estimates:
        evaluator.estimator = Estimator(target, rng, task.cost.seconds if budget.is_timed else None)
    single_runs = _SingleRuns(evaluator, task.aim)
    seeds = [rng.randrange(SeedStage.COMMON) for _ in range(settings.RACING_SEEDS)]
    racing = seeds[: task.pace.seeds(len(seeds), task.sample_seconds)]
    race = Race(evaluator, racing, task.pace.allowed(task.sample_seconds))
    objective = race.score if task.over_seeds else single_runs.score

    top = find_worst(objective, [Climb(layout, task.size, budget, task.draw, task.start, task.heat)], rng)
    worst = top if task.over_seeds else single_runs.worst
    counted = replace(evaluator.observed)  # the calls that confirm the result must not add to the counts
    found = [] if worst is None else _rescored(layout, evaluator, task, worst)
    observed = replace(
        evaluator.observed,
        gave_up=counted.gave_up,
        competitor_gave_up=counted.competitor_gave_up,
        unproved=counted.unproved,
    )
    return ClimbResult(task.number, budget.evaluations, budget.refused, found, observed)


def _rescored(
    layout: Layout, evaluator: SolverEvaluator, task: ClimbTask, worst: ScoredInstance
) -> list[ScoredInstance]:
    """Score a climb's worst instance again without bias, and trim it if it is a new record.

    A mean over the seeds that selected the instance overstates its score, and an estimate understates it. Returns the
    rescored instance, followed by the trimmed instance if there is one.
    """
    pace, most = task.pace, settings.COMMON_SEEDS // (4 if evaluator.observed.uses_clock else 1)
    seeds = seeds_for(SeedStage.COMMON, evaluator.target, pace.seeds(most, task.sample_seconds))

    def on_common_seeds(encoded: EncodedInstance, instance: Problem, _: float) -> ScoredInstance | None:
        return sample(evaluator, encoded, instance, seeds, pace.allowed(task.sample_seconds)).scored

    objective: Objective = on_common_seeds if task.over_seeds else evaluator.score
    seconds = settings.TRIMMING_SECONDS + (task.seconds if pace.is_timed else 0)
    budget = pace.budget(settings.TRIMMING_EVALUATIONS, seconds, len(seeds) if task.over_seeds else 1)
    search = InstanceSearch(layout, objective, budget)
    scored = search.evaluate(worst.encoded) if task.over_seeds else worst
    if scored is None or scored.score <= task.record or (evaluator.observed.uses_clock and not task.over_seeds):
        return [scored] if scored else []
    if evaluator.estimator is not None and not task.over_seeds:
        scored = evaluator.without_estimates().score(scored.encoded, layout.decode(scored.encoded))
    if scored is None or scored.score <= 0:
        return [scored] if scored else []
    least = evaluator.target.weakened(scored.score, settings.KEPT_DISTANCE)
    return [scored, shrink(search, scored, least, [without_entries, with_rows_merged])]


class _SingleRuns:
    """An objective for a deterministic solver, which also remembers the worst instance by its true score.

    The climb itself follows the score of `Target.score_on_a_plateau`.
    """

    def __init__(self, evaluator: SolverEvaluator, aim: int) -> None:
        self.worst: ScoredInstance | None = None
        self._evaluator, self._aim = evaluator, aim

    def score(self, encoded: EncodedInstance, instance: Problem, threshold: float) -> ScoredInstance | None:
        """Score an instance by one call. A new worst instance is called twice, in case the solver varies."""
        evaluator, target = self._evaluator, self._evaluator.target
        assessment = evaluator.assess(encoded, instance, threshold)
        is_worst = assessment.score is not None and (self.worst is None or assessment.score > self.worst.score)
        if is_worst and (evaluator.observed.uses_clock or not target.algorithm.entry.is_pure):
            again = evaluator.assess(encoded, instance, known=assessment)  # a score counts only if it repeats
            if again.score is not None and assessment.score is not None and again.score != assessment.score:
                evaluator.observed.uses_clock = True
                assessment = again if again.score < assessment.score else assessment
        scored = scored_by(encoded, assessment)
        if scored is None or assessment.value is None or assessment.reference is None:
            return None
        if self.worst is None or scored.score > self.worst.score:
            self.worst = scored
        return scored._replace(score=target.score_on_a_plateau(assessment.value, assessment.reference, self._aim))
