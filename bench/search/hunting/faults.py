"""Shrinks an instance on which a solver shows a fault, inside a sandbox.

The child process writes down each smaller instance that it finds, so the result survives if a later call kills the
child.
"""

import math
import random
from dataclasses import replace

from bench.clock import Deadline
from bench.execution.calls.outcome import STOPPED
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.limits import Limits
from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.climbing import InstanceSearch, ScoredInstance
from bench.search.estimates import Estimator
from bench.search.evaluator import SolverEvaluator, scored_by
from bench.search.hunting.forks import succeeds_in_a_fork
from bench.search.hunting.pace import Pace
from bench.search.shrinking import shrink, simplest, while_it_fails
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import CRASH, Target

_FATAL = (CRASH, *STOPPED)
_ONE_EVALUATION = Limits(seconds=90)


def smallest_with_fault(
    sandbox: Sandbox, target: Target, layout: Layout, encoded: EncodedInstance, fault: str, pace: Pace | None = None
) -> Problem:
    """Return the simplest instance found that has the same kind of fault.

    A `pace` limits the number of calls of a slow solver. Without it, the solver counts as quick.
    """
    work = _shrink_fatal if fault in _FATAL else _shrink
    # Unlike a stage's seconds, FAULT_SECONDS is not extended in an untimed hunt, so that factor is divided out.
    calls = pace.calls_in(settings.FAULT_SECONDS / pace.allowed(1)) if pace else math.inf
    shipped = ship((target, layout), target.algorithm.entry.title)
    reply = sandbox.request(_ONE_EVALUATION, work, shipped, encoded, fault, calls)
    return layout.decode(reply.value or encoded)


def _shrink(session: Session, shipped: bytes, encoded: EncodedInstance, fault: str, calls: float) -> EncodedInstance:
    """Shrink a fault that leaves the process alive.

    An instance with the fault gets an infinite score. The others keep their usual score, which guides climbs towards
    the fault.
    """
    target, layout = session.load(shipped)
    session.start()
    exact = SolverEvaluator(target, lambda *_: session.lap())
    best = ScoredInstance(math.inf, encoded)

    def search_with(evaluator: SolverEvaluator) -> InstanceSearch:
        def objective(encoded: EncodedInstance, instance: Problem, threshold: float) -> ScoredInstance | None:
            assessment = evaluator.assess(encoded, instance, threshold)
            if assessment.fault != fault:
                return scored_by(encoded, assessment)
            session.logbook.write_note(exact.observed.faults[fault].encoded)
            return scored_by(encoded, assessment._replace(score=math.inf))

        budget = SearchBudget(min(settings.FAULT_EVALUATIONS, calls), settings.FAULT_SECONDS)
        return InstanceSearch(layout, objective, budget)

    if target.against is None:  # the cost of an optimum is unknown here, so start with cheap estimates
        search = search_with(replace(exact, estimator=Estimator(target, random.Random(0))))
        best = shrink(search, search_with(exact).evaluate(encoded, math.inf) or best, math.inf)
    return simplest(search_with(exact), best, math.inf).encoded


def _shrink_fatal(
    session: Session, shipped: bytes, encoded: EncodedInstance, fault: str, calls: float
) -> EncodedInstance:
    """Shrink a hang, a crash or an overuse of memory, by making each call in a fork.

    The first harmless call is repeated in this process, so that later forks inherit its compiled code.
    """
    target, layout = session.load(shipped)
    hangs, is_warm, hang_seconds = 0, False, settings.HANG_SECONDS
    session.start()

    def calls_return(instance: Problem) -> bool:
        outcomes = [target.call(instance), *([target.call_competitor(instance)] if target.against else [])]
        return all(outcome.status != "memory" for outcome in outcomes)

    def fails(instance: Problem) -> bool:
        nonlocal hangs, is_warm, hang_seconds
        session.lap()
        if hangs >= settings.MOST_HANGS:
            return False
        patience = hang_seconds if is_warm else target.limits.seconds
        if not succeeds_in_a_fork(lambda: calls_return(instance), patience):
            hangs += 0 if fault == CRASH else 1
            session.logbook.write_note(layout.encode(instance))
            return True
        if not is_warm:
            calls_return(instance)
            stopwatch, is_warm = Deadline(math.inf), True
            calls_return(instance)
            hang_seconds = max(hang_seconds, min(settings.HANG_FACTOR * stopwatch.elapsed(), target.limits.seconds))
        return False

    search = InstanceSearch(layout, while_it_fails(fails), SearchBudget())
    for size in (2, 1):
        if not is_warm:
            search.evaluate(layout.with_rows(encoded, range(min(size, encoded.size))))
    is_warm = True  # if even the tiny instances failed, stop looking for a harmless call
    budget = SearchBudget(min(settings.FATAL_EVALUATIONS, 2 * calls), 2 * settings.FAULT_SECONDS)
    return shrink(replace(search, budget=budget), ScoredInstance(0, encoded), 0).encoded
