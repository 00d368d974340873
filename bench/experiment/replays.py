"""Calling a solver again, to learn whether its answers and its times rest on the calls that came before.

A solver is replayed only if a call gave cause for suspicion, or if the config asks for repeated calls anyway.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from bench.clock import Deadline
from bench.execution.calls.outcome import Suspicion
from bench.execution.isolated import solve_isolated
from bench.execution.pool.scheduler import Pool
from bench.execution.sandbox.children import Sandbox
from bench.experiment.plan.planned import Plan
from bench.experiment.plan.prepared import Prepared
from bench.experiment.store.records import Answer, Job, Replay
from bench.experiment.store.sql import Store
from bench.experiment.store.stored import stored

_MOST_RUNS = 50  # of one solver that are made again
_MOST_BYTES = 20_000_000  # of their instances
_TIME_SHARE, _LEAST_SECONDS = 0.1, 1.0  # no further run is begun after this share of the solver's own time
_SPEED_UP = 10  # a second call that is this many times quicker has reused the first one's work
_LEAST_SAVING = 0.001  # seconds; a smaller one may come from the processor's caches


class _Subject(NamedTuple):
    problem: str
    solver: str
    code: str
    runs: int  # how many first runs it has


class _Task(NamedTuple):
    subject: _Subject
    algorithm: bytes
    sample: list[tuple[Job, bytes, Answer]]  # each run with its instance, and the answer that is stored
    seconds: float
    keeps_state: bool


def check_replays(plan: Plan, store: Store, workers: Pool) -> None:
    """Replay the solvers that are in doubt, and store what comes of it."""

    def pending() -> Iterator[tuple[object, _Task]]:
        for problem, solver, is_asked_again in _users_solvers(plan):
            if (task := _task_for(problem, solver, is_asked_again, store)) is not None:
                yield task.subject, task

    def keep(results: list[tuple[_Subject, Replay]]) -> None:
        for subject, replay in results:
            store.add_replay(*subject, replay)

    def give_up(task: _Task, _: str) -> tuple[_Subject, Replay]:
        return task.subject, Replay(differs=False, speeds_up=False, keeps_state=task.keeps_state)

    workers.complete(_replay, pending, keep, give_up)


def _users_solvers(plan: Plan) -> list[tuple[str, Prepared, bool]]:
    """Each with its problem, and whether a suite has `min_time`, or `repeats` that it would not get."""
    is_asked_again: dict[tuple[str, str], bool] = {}
    for suite in plan.suites:
        for solver in suite.solvers:
            if not solver.entry.is_pure:
                key = (suite.config.problem, solver.label)
                is_asked_here = suite.config.min_time > 0 or suite.repeats(solver) < suite.config.repeats
                is_asked_again[key] = is_asked_again.get(key, False) or is_asked_here
    return [(problem, plan.solver(problem, label), asked) for (problem, label), asked in is_asked_again.items()]


def _task_for(problem: str, solver: Prepared, is_asked_again: bool, store: Store) -> _Task | None:
    """None if there is no cause for a replay, or an earlier one still answers it."""
    key = (problem, solver.label, solver.fingerprint)
    first_runs = store.first_runs(*key)
    if not first_runs.runs or not (is_asked_again or first_runs.suspicions):
        return None
    if (earlier := store.replay(*key)) is not None:
        replay, runs_then = earlier
        if replay.differs or runs_then >= first_runs.runs:
            return None
    sample, size = [], 0
    for job, answer in store.some_first_runs(*key, _MOST_RUNS):
        if size < _MOST_BYTES:
            sample.append((job, content := store.content(job.instance_id), answer))
            size += len(content)
    seconds = max(_TIME_SHARE * first_runs.seconds, _LEAST_SECONDS)
    keeps_state = Suspicion.STATE in first_runs.suspicions
    return _Task(_Subject(*key, first_runs.runs), solver.shipped, sample, seconds, keeps_state)


def _replay(sandbox: Sandbox, task: _Task) -> tuple[_Subject, Replay]:
    """In a fresh process, call the solver twice in a row on each instance of the sample."""
    sandbox.dismiss(task.algorithm)
    differs, speed_ups, deadline = False, [], None
    for job, content, answer in task.sample:
        limits = replace(job.limits, min_time=0.0)
        first, second = (solve_isolated(sandbox, task.algorithm, content, job.seed, limits) for _ in range(2))
        for outcome in (first, second):
            if outcome.status not in ("timeout", "memory"):  # a busy machine can explain these
                again = stored(outcome, of_baseline=False)
                differs = differs or Answer(again.status, again.value, again.solution) != answer
        speed_ups.append(_is_much_quicker(second.seconds or 0.0, first.seconds or 0.0))
        deadline = deadline or Deadline(task.seconds)  # only now, as the first calls may have had to compile
        if len(speed_ups) > 1 and deadline.has_passed():
            break
    # Any first call in a process may be slow, so that one counts only if it is all there is, and state was seen.
    if len(speed_ups) > 1 or not task.keeps_state:
        speed_ups = speed_ups[1:]
    speeds_up = sum(speed_ups) > len(speed_ups) / 3 and (task.keeps_state or sum(speed_ups) > 1)
    return task.subject, Replay(differs, speeds_up, task.keeps_state)


def _is_much_quicker(seconds: float, before: float) -> bool:
    return seconds * _SPEED_UP < before and before - seconds > _LEAST_SAVING
