"""Runs a short hunt for a tiny instance on which a candidate does badly, as feedback for whoever wrote it.

The search runs in the candidate's own process, so its result is confirmed outside that process.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from typing import NamedTuple

from bench.execution.calls.outcome import FAILURES, Outcome
from bench.execution.isolated import CHECKERS, checked
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.monitor import CHECKING_SECONDS
from bench.formats.jsonfile import dumps
from bench.limits import Limits
from bench.model.amounts.numbers import IntArray
from bench.model.loss import shortfall
from bench.model.packed import pack, unpack
from bench.model.problem import Problem
from bench.search import (
    Climb,
    EncodedInstance,
    Estimator,
    InstanceSearch,
    Layout,
    ScoredInstance,
    SearchBudget,
    SolverEvaluator,
    Target,
    balanced_encoded,
    find_worst,
    random_encoded,
    shrink,
)
from bench.search.evaluator import scored_by
from bench.search.settings import OPTIMUM_SECONDS, SHORT_BUDGET
from bench.tools.score.candidates import Candidate
from bench.tools.score.cases import ScoringCase
from bench.tools.score.runs import CandidateRunner, started

_SIZES = (5, 6, 4, 7)  # the climbs take these sizes in turn
_LARGEST_NUMBER = 99
_EVALUATIONS_PER_CLIMB = 250
_SHRINKING_EVALUATIONS = 500
_KEPT_LOSS = 0.75  # the fraction of its loss that an instance must keep as it shrinks
_SEARCH_SECONDS, _SHRINKING_SECONDS = 30, 10  # safety nets, for a slow candidate or slow optima
_SEED = 0


@dataclass(frozen=True)
class Example:
    """A tiny instance with the candidate's solution or failure, and a better solution, as text in the user's units."""

    instance: str
    own: str
    better: str
    failure: Outcome | None


@dataclass(frozen=True)
class Hunted:
    """The result of the short hunt: how many instances were evaluated, and the example if one was found."""

    tried: int
    example: Example | None
    obstacle: str = ""  # what ended the hunt early, if no failure of the candidate did


class _Find(NamedTuple):
    """What the child reports: the number of evaluations, a packed instance, and a good solution of it."""

    tried: int
    content: bytes | None = None
    better: IntArray | None = None


def hunt(runner: CandidateRunner, like: ScoringCase, tries: int) -> Hunted:
    """Hunt among small instances, whose other axes are no longer than those of `like`."""
    sandbox, candidate = runner.sandbox, runner.candidate
    limits = replace(like.limits, min_time=0, budget=SHORT_BUDGET)
    per_evaluation = replace(limits, seconds=limits.seconds + OPTIMUM_SECONDS + 1)
    reply = sandbox.request(per_evaluation, _search, candidate, like.content, limits, tries, key=candidate)
    sandbox.dismiss(candidate)
    if not isinstance(find := reply.value, _Find):  # after a hang or a crash, this is the last note
        return Hunted(0, None, reply.message)
    if find.content is None:
        return Hunted(find.tried, None)
    own = runner.solve(find.content, _SEED, limits)
    better = checked(sandbox, Outcome("ok", solution=find.better), find.content, limits)
    if own.status not in FAILURES and not _is_behind(own, better, like.maximise):
        return Hunted(find.tried, None, reply.message)
    reply = sandbox.request(Limits(CHECKING_SECONDS), _in_words, find.content, own, better, key=CHECKERS)
    return Hunted(find.tried, None, reply.message) if reply.status else Hunted(find.tried, reply.value)


def _is_behind(own: Outcome, other: Outcome, maximise: bool) -> bool:
    """Return whether the candidate's outcome is worse than a valid other solution."""
    if other.value is None or own.status == "skipped":
        return False
    return own.value is None or shortfall(own.value, other.value, maximise) > 0


def _search(session: Session, candidate: Candidate, like: bytes, limits: Limits, tries: int) -> _Find:
    """Search for the instance with the largest loss, and shrink it. If there is no loss, return a failure.

    A loss comes first because it teaches more than a failure on an instance that may simply be too small for the
    candidate.
    """
    layout, rng = _small_layout(unpack(like)), random.Random(_SEED)
    target = Target(started(session, candidate), seed=_SEED, limits=limits)
    budget = SearchBudget(tries, _SEARCH_SECONDS)
    evaluator = SolverEvaluator(target, lambda *_: session.lap(), Estimator(target, rng))
    unsolved: list[EncodedInstance] = []  # the instances on which it gave up, although they have a solution

    def objective(
        evaluator: SolverEvaluator, encoded: EncodedInstance, instance: Problem, threshold: float
    ) -> ScoredInstance | None:
        session.logbook.write_note(_Find(budget.evaluations, pack(instance)))  # in case the call never returns
        assessment = evaluator.assess(encoded, instance, threshold)
        if assessment.gave_up:
            unsolved.append(encoded._replace(incumbent=assessment.best_solution))
        return scored_by(encoded, assessment)

    worst = find_worst(partial(objective, evaluator), _climbs(layout, budget), rng)
    if worst is not None and worst.score > 0:
        shrinking_budget = SearchBudget(_SHRINKING_EVALUATIONS, _SHRINKING_SECONDS)
        search = InstanceSearch(layout, partial(objective, evaluator.without_estimates()), shrinking_budget)
        encoded = shrink(search, worst, target.weakened(worst.score, _KEPT_LOSS)).encoded
    elif failing := [*(fault.encoded for fault in evaluator.observed.faults.values()), *unsolved]:
        encoded = min(failing, key=EncodedInstance.complexity)
    else:
        return _Find(budget.evaluations)
    return _Find(budget.evaluations, pack(layout.decode(encoded)), encoded.incumbent)


def _small_layout(like: Problem) -> Layout:
    """Return a layout of small numbers, whose axes are no longer than those of the instance `like`.

    A candidate that was written for short axes need not work on longer ones.
    """
    layout = Layout.shaped(type(like), {})
    own = layout.space.axis_lengths(like)
    lengths = {axis: min(length, own[axis]) for axis, length in layout.lengths.items()}
    return replace(layout, lengths=lengths).up_to(_LARGEST_NUMBER)


def _climbs(layout: Layout, budget: SearchBudget) -> Iterator[Climb]:
    """Plan short climbs until the budget is spent."""
    sizes, draws = cycle(_SIZES), cycle((balanced_encoded, random_encoded, balanced_encoded))
    while not budget.is_spent():
        size = next(sizes) if layout.problem.size_axis else 1
        yield Climb(layout, size, budget.part(1, _EVALUATIONS_PER_CLIMB), next(draws))


def _in_words(session: Session, content: bytes, own: Outcome, better: Outcome) -> Example:
    """Write the instance and both solutions as text. This runs in a child, as it calls the problem's code."""
    instance = unpack(content)
    session.start()

    def as_text(outcome: Outcome) -> str:
        if outcome.solution is None or outcome.value is None:
            return ""
        return f"{dumps(instance.solution_in_units(outcome.solution))}, value {instance.units.value(outcome.value)}"

    return Example(dumps(instance), as_text(own), as_text(better), own if own.value is None else None)
