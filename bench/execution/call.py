"""Calling a solver or a baseline in this process."""

import statistics
from collections.abc import Callable
from dataclasses import replace

from bench.clock import clock, watch_numba
from bench.errors import Invalid, Skip, TooLarge, explain, shorten
from bench.execution.containment import Contained
from bench.execution.faults import RECOVERED, library_faults
from bench.execution.outcome import Outcome
from bench.execution.progress import Progress
from bench.limits import Limits, memory_limit
from bench.problems.problem import Problem
from bench.problems.solutions import as_integers
from bench.registry.entries import Algorithm, Solver
from bench.registry.kernels import guard_numba_cache


def call(
    algorithm: Algorithm,
    instance: Problem,
    seed: int | None,
    limits: Limits,
    send: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """The unchecked outcome. `send` gets what should be kept if the call is stopped from outside."""
    entry, guarantee, started = algorithm.entry, None, clock.now()
    faults: list[str] = []
    memory_token, faults_token = memory_limit.set(limits.memory), library_faults.set(faults)
    watch_numba()
    guard_numba_cache()
    try:
        if isinstance(entry, Solver):
            guarantee = entry.guarantee(instance, algorithm.params)
            outcome = _solve(algorithm, instance, seed, limits)
        else:
            outcome = _bound(algorithm, instance, seed, limits, send)
    except Skip as reason:
        outcome, guarantee = Outcome("skipped", shorten(str(reason), 500)), None
    except Invalid as error:
        outcome = Outcome("invalid", str(error), clock.now() - started)
    except MemoryError as error:
        outcome = Outcome("memory", explain(error), clock.now() - started)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        outcome = Outcome("error", explain(error), clock.now() - started)
    finally:
        memory_limit.reset(memory_token)
        library_faults.reset(faults_token)
    outcome.guarantee = guarantee
    if faults:
        _name_faults(outcome, faults)
    return outcome


def call_contained(
    algorithm: Algorithm,
    instance: Problem,
    seed: int | None,
    limits: Limits,
    send: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """`call` for a child process, where the global generators are seeded and nothing is left for the next call."""
    if algorithm.entry.built_in and instance.built_in:  # these use no global state, and a hunt makes millions of calls
        return call(algorithm, instance, seed, limits, send)
    with Contained(seed or 0) as block:
        outcome = call(algorithm, instance, seed, limits, send)
    outcome.used_global_generators = block.used_global_generators
    return outcome


def _name_faults(outcome: Outcome, faults: list[str]) -> None:
    causes = shorten("; ".join(faults), 500)
    message = causes if outcome.status == "error" else RECOVERED + causes
    outcome.message = "; ".join(filter(None, (message, outcome.message)))


def _solve(algorithm: Algorithm, instance: Problem, seed: int | None, limits: Limits) -> Outcome:
    def timed() -> tuple[object, float]:
        arguments = algorithm.arguments(seed)
        own = instance.copy()  # nothing that a solver hangs on it lasts
        started = clock.now()
        answer = algorithm.entry.function(own, **arguments)
        return answer, clock.now() - started

    answer, seconds = timed()
    try:
        outcome = (
            Outcome("gave-up", "found no solution") if answer is None else Outcome("ok", solution=as_integers(answer))
        )
    except Invalid as error:
        outcome = Outcome("invalid", str(error))
    outcome.seconds = seconds
    if limits.min_time:
        times, until = [seconds], clock.now() - seconds + min(limits.min_time, limits.seconds / 4)
        while clock.now() < until:
            times.append(timed()[1])
        outcome.seconds = statistics.median(times)
    return outcome


def _bound(
    algorithm: Algorithm, instance: Problem, seed: int | None, limits: Limits, send: Callable[[Outcome], None] | None
) -> Outcome:
    started = clock.now()
    # The last word must arrive before the deadline at which the process is killed.
    progress = Progress(instance, limits.seconds - min(0.1, limits.seconds / 10), send)
    try:
        progress.run(algorithm, seed)
        outcome = progress.outcome()
        open_anyway = outcome.status == "timeout" or progress.remark
        if library_faults.get() and not progress.closed and not open_anyway:
            outcome.status = "error"  # it is the library's error that left the interval open
        if progress.refusal and not algorithm.entry.built_in:  # the built-in ones offer guesses on purpose
            _name_refusal(outcome, progress.refusal)
    except Exception as error:  # what it had found still stands
        if isinstance(error, MemoryError | TooLarge):
            outcome = replace(progress.outcome(), status="memory", message=explain(error))
        elif isinstance(error, Skip):
            outcome = replace(progress.outcome(), status="skipped", message=shorten(str(error), 500))
        else:
            outcome = replace(progress.outcome(), status="error", message=explain(error))
    outcome.seconds = clock.now() - started
    return outcome


def _name_refusal(outcome: Outcome, refusal: str) -> None:
    """For a baseline that offered a solution which the checker refused."""
    if outcome.solution is None:
        outcome.refused("invalid", refusal)
    else:
        outcome.message = "; ".join(filter(None, (outcome.message, f"one of its solutions was invalid: {refusal}")))
