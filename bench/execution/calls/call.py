"""Call a solver or a baseline in this process, and turn whatever happens into an outcome."""

from types import GeneratorType

from bench.clock import clock, watch_numba
from bench.errors import Invalid, Skip, TooLarge, shorten, whole_traceback
from bench.execution.calls.anytime import Incumbent, TimeUp
from bench.execution.calls.budget import Budget, grace_for
from bench.execution.calls.faults import library_faults
from bench.execution.calls.logbook import Logbook
from bench.execution.calls.origin import Origin
from bench.execution.calls.outcome import Outcome
from bench.execution.calls.progress import Progress
from bench.execution.calls.solution_files import SolutionFiles
from bench.execution.containment.contained import Contained
from bench.limits import Limits, memory_limit
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, Baseline, Solver
from bench.model.registry.fingerprints.kernels import guard_numba_cache


def call(
    algorithm: Algorithm,
    instance: Problem,
    seed: int | None,
    limits: Limits,
    logbook: Logbook | None = None,
    *,
    origin: Origin = Origin(),
    reraise: bool = False,
    alarm: bool = True,
) -> Outcome:
    """Call a solver or a baseline on an instance, and return its outcome, whose solution is not yet checked.

    Intermediate results go into the `logbook`, in case the process is stopped. With `reraise`, the solver's exception
    is raised instead of becoming a status. With `alarm=False`, an anytime solver is never interrupted by a signal.
    """
    entry = algorithm.entry
    budget = Budget(limits, logbook, origin) if isinstance(entry, Solver) else Budget(Limits(limits.seconds))
    faults: list[str] = []
    memory_token, faults_token = memory_limit.set(limits.memory), library_faults.set(faults)
    watch_numba()
    guard_numba_cache()
    try:
        with budget:
            if isinstance(entry, Solver):
                budget.guarantee = entry.guarantee(instance, algorithm.params)
                budget.expectation = entry.expectation(instance, algorithm.params)
                if budget.guarantee or budget.expectation:
                    budget.note(Outcome("gave-up"))
                outcome = _call_solver(algorithm, instance, seed, budget, alarm)
            else:
                outcome = _call_baseline(algorithm, instance, seed, limits, logbook, reraise)
    except Skip as reason:
        outcome = Outcome("skipped", shorten(str(reason), 500))
        budget.guarantee = budget.expectation = None
    except BaseException as error:
        if reraise or isinstance(error, KeyboardInterrupt | TimeUp):  # TimeUp is for a solver that called this one
            raise
        outcome = _failure(error, budget.elapsed())
    finally:
        memory_limit.reset(memory_token)
        library_faults.reset(faults_token)
    outcome.guarantee, outcome.expectation, outcome.records = budget.guarantee, budget.expectation, budget.records
    outcome.uses_clock = isinstance(entry, Solver) and (budget.uses_clock or budget.is_anytime)
    outcome.is_pure = not entry.needs_watching
    if isinstance(entry.function, SolutionFiles):  # the time to read a solution is not the time to find it
        outcome.seconds = None
    if faults:
        _name_library_errors(outcome, faults)
    return outcome


def call_contained(
    algorithm: Algorithm,
    instance: Problem,
    seed: int | None,
    limits: Limits,
    logbook: Logbook | None = None,
    origin: Origin = Origin(),
) -> Outcome:
    """Make a `call` in a child process: seed the global generators before it, and restore the settings afterwards."""
    if not algorithm.entry.needs_watching:
        # Pure code needs no containment, which would double the cost of an evaluation in a hunt.
        return call(algorithm, instance, seed, limits, logbook, origin=origin)
    with Contained(seed or 0) as block:
        outcome = call(algorithm, instance, seed, limits, logbook, origin=origin)
    outcome.used_global_generators, outcome.drew_entropy = block.used_global_generators, block.drew_entropy
    return outcome


def is_late(outcome: Outcome, limit: float) -> bool:
    """Return whether a solver that returns a single solution took too long for that solution to count."""
    if (outcome.seconds or 0) <= limit or outcome.trace:
        return False
    return not outcome.uses_clock or (outcome.seconds or 0) > limit + grace_for(limit)


def _failure(error: BaseException, seconds: float) -> Outcome:
    """Return the outcome of a solver that raised an exception."""
    if isinstance(error, Invalid):
        return Outcome("invalid", shorten(str(error), 500) or "the checker refused it", seconds)
    outcome = Outcome("error", seconds=seconds, traceback=whole_traceback(error))
    outcome.fail_with(error)
    return outcome


def _name_library_errors(outcome: Outcome, faults: list[str]) -> None:
    """Add to an outcome the errors that HiGHS, CBC or SciPy reported during the call."""
    outcome.library_error = causes = shorten("; ".join(faults), 500)
    message = causes if outcome.status == "error" else f"went on after an error: {causes}"
    outcome.message = "; ".join(filter(None, (message, outcome.message)))


def _call_solver(algorithm: Algorithm, instance: Problem, seed: int | None, budget: Budget, alarm: bool) -> Outcome:
    """Call a solver, following it to its end if it is an anytime solver."""
    arguments = algorithm.arguments(seed, budget.origin.name)
    own = instance.copy()  # so that no attribute which a solver sets lasts
    with Incumbent(instance, budget, alarm=alarm) as incumbent:
        budget.restart()
        answer = algorithm.entry.function(own, **arguments)
        seconds = budget.elapsed()
        if isinstance(answer, GeneratorType):
            incumbent.follow(answer)
        elif budget.is_anytime:
            incumbent.take(answer)
    if budget.is_anytime:
        return incumbent.outcome()
    if answer is None:
        return Outcome("gave-up", "found no solution", seconds)
    return Outcome("ok", "", seconds, instance.as_solution(answer))


def _call_baseline(
    algorithm: Algorithm, instance: Problem, seed: int | None, limits: Limits, logbook: Logbook | None, reraise: bool
) -> Outcome:
    """Call a baseline. The solutions and bounds that it has reported are kept even if it then fails."""
    started = clock.now()
    # The baseline stops a little early, so that its result arrives before the process is killed.
    progress = Progress(
        instance, limits.seconds - min(0.1, limits.seconds / 10), logbook.write_note if logbook else None
    )
    try:
        progress.run(algorithm, seed)
        outcome = progress.outcome()
        open_anyway = outcome.status == "timeout" or progress.remark
        if library_faults.get() and not progress.closed and not open_anyway:
            outcome.status = "error"  # it is the library's error that left the interval open
        if progress.refusal and isinstance(algorithm.entry, Baseline) and not algorithm.entry.offers_guesses:
            _name_refusal(outcome, progress.refusal)
    except Exception as error:  # the solutions and bounds so far remain valid
        outcome = progress.outcome()
        if isinstance(error, MemoryError | TooLarge):
            outcome.fail_with(error)
        elif isinstance(error, Skip):
            outcome.status, outcome.message = "skipped", shorten(str(error), 500)
        elif reraise:
            raise
        else:
            outcome.fail_with(error)
            outcome.traceback = whole_traceback(error)
    outcome.seconds = clock.now() - started
    return outcome


def _name_refusal(outcome: Outcome, refusal: str) -> None:
    """Record in a baseline's outcome that the checker refused one of the solutions that it offered."""
    if outcome.solution is None:
        outcome.refused("invalid", refusal)
    else:
        outcome.message = "; ".join(filter(None, (outcome.message, f"one of its solutions was invalid: {refusal}")))
