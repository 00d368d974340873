"""Shrinking a counter-example inside a sandbox. Each smaller draft is noted, in case a later one is fatal."""

import math
import random
from dataclasses import replace

from bench.clock import Deadline
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.limits import Limits
from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.climb import Peak, Search
from bench.search.estimates import Estimator
from bench.search.examiner import Examiner, peak_of
from bench.search.pace import Pace
from bench.search.shrink import shrink, simplest, while_it_fails
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import Target
from bench.tools.hunt.explain.forks import succeeds_in_a_fork

_FATAL = ("timeout", "crash", "memory")
_ONE_TRY = Limits(seconds=90)


def smallest_with_fault(
    sandbox: Sandbox, target: Target, layout: Layout, draft: EncodedInstance, fault: str, pace: Pace | None = None
) -> Problem:
    """The simplest instance that is found to have the same fault. Without a `pace`, the solver counts as quick."""
    work = _shrink_fatal if fault in _FATAL else _shrink
    calls = pace.calls_in(settings.FAULT_SECONDS / pace.allowed(1)) if pace else math.inf
    reply = sandbox.request(_ONE_TRY, work, ship((target, layout), target.algorithm.entry.title), draft, fault, calls)
    return layout.built(reply.value or draft)


def _shrink(session: Session, shipped: bytes, draft: EncodedInstance, fault: str, calls: float) -> EncodedInstance:
    """A draft with the fault has an infinite score, and the others lead towards one by their own."""
    target, layout = session.load(shipped)
    session.start()
    exact = Examiner(target, lambda *_: session.lap())
    best = Peak(math.inf, draft)

    def search_with(examiner: Examiner) -> Search:
        def judge(draft: EncodedInstance, instance: Problem, floor: float) -> Peak | None:
            assessment = examiner.assess(draft, instance, floor)
            if assessment.fault != fault:
                return peak_of(draft, assessment)
            session.logbook.write_note(exact.seen.faults[fault].draft)
            return peak_of(draft, assessment._replace(score=math.inf))

        budget = SearchBudget(min(settings.FAULT_TRIES, calls), settings.FAULT_SECONDS)
        return Search(layout, judge, budget, random.Random(0))

    if target.against is None:  # it is not known here what an optimum costs, and estimates cost little
        search = search_with(replace(exact, estimator=Estimator(target, random.Random(0))))
        best = shrink(search, search_with(exact).attempt(draft, math.inf) or best, math.inf)
    return simplest(search_with(exact), best, math.inf).draft


def _shrink_fatal(
    session: Session, shipped: bytes, draft: EncodedInstance, fault: str, calls: float
) -> EncodedInstance:
    """Each try runs in a fork. The first harmless one is made here too, so that later forks need not compile."""
    target, layout = session.load(shipped)
    hangs, is_warm, hang_seconds = 0, False, settings.HANG_SECONDS
    session.start()

    def calls_return(instance: Problem) -> bool:
        outcomes = [target.attempt(instance), *([target.attempt_of_rival(instance)] if target.against else [])]
        return all(outcome.status != "memory" for outcome in outcomes)

    def fails(instance: Problem) -> bool:
        nonlocal hangs, is_warm, hang_seconds
        session.lap()
        if hangs >= settings.MOST_HANGS:
            return False
        patience = hang_seconds if is_warm else target.limits.seconds
        if not succeeds_in_a_fork(lambda: calls_return(instance), patience):
            hangs += 0 if fault == "crash" else 1
            session.logbook.write_note(layout.draft_of(instance))
            return True
        if not is_warm:
            calls_return(instance)
            stopwatch, is_warm = Deadline(math.inf), True
            calls_return(instance)
            hang_seconds = max(hang_seconds, min(settings.HANG_FACTOR * stopwatch.elapsed(), target.limits.seconds))
        return False

    search = Search(layout, while_it_fails(fails), SearchBudget(), random.Random(0))
    for size in (2, 1):
        if not is_warm:
            search.attempt(layout.with_rows(draft, range(min(size, draft.size))))
    is_warm = True  # if even those failed, there is nothing to wait for
    budget = SearchBudget(min(settings.FATAL_TRIES, 2 * calls), 2 * settings.FAULT_SECONDS)
    return shrink(replace(search, budget=budget), Peak(0, draft), 0).draft
