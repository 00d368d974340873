"""A short hunt for a hand-sized instance on which a candidate loses. What it finds is confirmed outside its child."""

import random
from dataclasses import dataclass, replace
from itertools import cycle
from typing import NamedTuple

from bench.execution.calls.outcome import FAILURES, Outcome
from bench.execution.isolated import CHECKERS, checked
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.watch import CHECKING_SECONDS
from bench.formats.jsonfile import dumps
from bench.limits import Limits
from bench.model.amounts.numbers import IntArray
from bench.model.packed import pack, unpack
from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.climb import Judge, Peak, Search, climb, random_start
from bench.search.estimates import Estimator
from bench.search.examiner import Examiner
from bench.search.shrink import shrink
from bench.search.space.drawing import balanced_draft, random_draft
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import Target
from bench.tools.score.candidates import Candidate
from bench.tools.score.cases import Case
from bench.tools.score.runs import Contestant, started

_SIZES = (5, 6, 4, 7)  # of the climbs in turn
_LARGEST_NUMBER = 99
_TRIES_A_CLIMB = 250
_SHRINKING_TRIES = 500
_KEPT_LOSS = 0.75  # the share of its loss that an instance must keep as it shrinks
_SEARCH_SECONDS, _SHRINKING_SECONDS = 30, 10  # safety nets, for a slow candidate or slow optima
_SEED = 0


@dataclass(frozen=True)
class Example:
    """All as text in the user's units. There is either the candidate's solution, or its failure."""

    instance: str
    own: str
    better: str
    failure: Outcome | None


@dataclass(frozen=True)
class Hunted:
    tried: int
    example: Example | None
    obstacle: str = ""  # what ended the hunt early, if no failure of the candidate did


class _Find(NamedTuple):
    tried: int
    content: bytes | None = None
    better: IntArray | None = None


def hunt(contestant: Contestant, like: Case, tries: int) -> Hunted:
    """Hunt among small instances, whose other axes are no longer than those of `like`."""
    sandbox, candidate = contestant.sandbox, contestant.candidate
    limits = replace(like.limits, min_time=0, budget=settings.SHORT_BUDGET)
    for_a_try = replace(limits, seconds=limits.seconds + settings.OPTIMUM_SECONDS + 1)
    reply = sandbox.request(for_a_try, _search, candidate, like.content, limits, tries, owner=candidate)
    sandbox.dismiss(candidate)
    if not isinstance(find := reply.value, _Find):  # after a hang or a crash, it is the instance that was being tried
        return Hunted(0, None, reply.message)
    if find.content is None:
        return Hunted(find.tried, None)
    obstacle = reply.message

    own = contestant.solve(find.content, _SEED, limits)
    better = checked(sandbox, Outcome("ok", solution=find.better), find.content, limits)
    if own.status not in FAILURES and not _is_behind(own, better, like.maximise):
        return Hunted(find.tried, None, obstacle)
    reply = sandbox.request(Limits(CHECKING_SECONDS), _in_words, find.content, own, better, owner=CHECKERS)
    return Hunted(find.tried, None, reply.message) if reply.status else Hunted(find.tried, reply.value)


def _is_behind(own: Outcome, other: Outcome, maximise: bool) -> bool:
    if other.value is None or own.status == "skipped":
        return False
    return own.value is None or (own.value < other.value if maximise else own.value > other.value)


def _search(session: Session, candidate: Candidate, like: bytes, limits: Limits, tries: int) -> _Find:
    """A loss teaches more than a failure on an instance that may be too small for the candidate, so it goes first."""
    layout, rng = _small_layout(unpack(like)), random.Random(_SEED)
    target = Target(started(session, candidate), seed=_SEED, limits=limits)
    budget = SearchBudget(tries, _SEARCH_SECONDS)
    examiner = Examiner(target, lambda *_: session.lap(), Estimator(target, rng))
    unsolved: list[Peak] = []  # where it gave up, though there is a solution

    def noting(examiner: Examiner) -> Judge:
        def judge(draft: EncodedInstance, instance: Problem, floor: float) -> Peak | None:
            session.logbook.write_note(_Find(budget.tried, pack(instance)))
            assessment = examiner.assess(draft, instance, floor)
            draft = draft._replace(rival_solution=assessment.best_solution)
            if assessment.gave_up:
                unsolved.append(Peak(0, draft))
            return None if assessment.score is None else Peak(assessment.score, draft)

        return judge

    worst = _worst(Search(layout, noting(examiner), budget, rng))
    if worst is not None and worst.score > 0:
        search = Search(layout, noting(examiner.exactly()), SearchBudget(_SHRINKING_TRIES, _SHRINKING_SECONDS), rng)
        draft = shrink(search, worst, target.part_of(worst.score, _KEPT_LOSS)).draft
    elif failing := [*(fault.draft for fault in examiner.seen.faults.values()), *(peak.draft for peak in unsolved)]:
        draft = min(failing, key=EncodedInstance.complexity)
    else:
        return _Find(budget.tried)
    return _Find(budget.tried, pack(layout.built(draft)), draft.rival_solution)


def _small_layout(like: Problem) -> Layout:
    """A candidate for one knapsack, say, need not work on two."""
    layout = Layout.shaped(type(like), {})
    own = layout.space.axis_lengths(like)
    lengths = {axis: min(length, own[axis]) for axis, length in layout.lengths.items()}
    return replace(layout, lengths=lengths).up_to(_LARGEST_NUMBER)


def _worst(search: Search) -> Peak | None:
    peaks, sizes, draws = [], cycle(_SIZES), cycle((balanced_draft, random_draft, balanced_draft))
    while not search.budget.is_spent():
        part = search.part(1, _TRIES_A_CLIMB)
        size = next(sizes) if search.layout.problem.size_axis else 1
        if (start := random_start(part, size, next(draws))) is not None:
            peaks.append(climb(part, start))
    return max(peaks, key=lambda peak: peak.score, default=None)


def _in_words(session: Session, content: bytes, own: Outcome, better: Outcome) -> Example:
    instance = unpack(content)
    session.start()

    def spelled(outcome: Outcome) -> str:
        if outcome.solution is None or outcome.value is None:
            return ""
        return f"{dumps(instance.solution_in_units(outcome.solution))}, value {instance.units.value(outcome.value)}"

    return Example(dumps(instance), spelled(own), spelled(better), own if own.value is None else None)
