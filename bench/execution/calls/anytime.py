"""Follow an anytime solver, which yields or offers its solutions, until it ends or its time is up."""

import contextlib
import os
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from types import FrameType, GeneratorType
from typing import Any, Self

from bench.errors import CheckerError, InputError, Invalid
from bench.execution.calls.budget import Budget, current_budget
from bench.execution.calls.outcome import Outcome, Point
from bench.model.amounts.numbers import IntArray
from bench.model.problem import Problem

# A long trace is thinned. The first 200 points are all kept. After that, a new point replaces the last one if it comes
# within 2% of the time of the point before. So no time is more than 2% late, and only a few hundred points are added.
_UNTHINNED_POINTS, _THINNING_FACTOR = 200, 1.02
_SHORTEST_ALARM = 0.005  # seconds
_MARK_VARIABLE = "BENCH_OFFER_MARK"
_FROM_ANOTHER_PROCESS = (
    "bench.offer was called in another process than the solver's, where a solution cannot count. Send the solution "
    "back to the solver, as a pool's result or through a queue, and offer it there"
)


class TimeUp(BaseException):
    """Raised inside an anytime solver to stop it. It passes through the solver's own `except Exception`."""


def offer(solution: object) -> None:
    """Hand in a solution as `yield` does. This is for a solver that works through another library's callback.

    Once the time is up, it raises an exception that ends the solver. Outside a run or `bench.solve` it does nothing.
    """
    budget = current_budget()
    if budget is not None and budget.process_id == os.getpid():
        if budget.on_offer is not None:
            budget.on_offer(solution)
    elif mark := _mark_for(budget.process_id) if budget else os.environ.get(_MARK_VARIABLE):
        Path(mark).touch()  # the solver's process looks for this file, since the exception may not reach it
        raise InputError(_FROM_ANOTHER_PROCESS)


def tell_descendants_of_offers() -> None:
    """Set an environment variable by which the interpreters that a solver starts can report a misplaced `offer`.

    A child process calls this once, before it serves any request.
    """
    os.environ[_MARK_VARIABLE] = _mark_for(os.getpid())


def _mark_for(process_id: int) -> str:
    """Return the path of the file that a subprocess creates if it calls `offer` for the solver in this process."""
    return os.path.join(tempfile.gettempdir(), f"bench-offer-{process_id}")


class Incumbent:
    """A context manager that receives a solver's solutions, and keeps the best one and the trace of improvements.

    With `alarm`, an anytime solver's Python code is interrupted at the time limit. Compiled code can only be stopped by
    killing the process.
    """

    def __init__(self, instance: Problem, budget: Budget, *, alarm: bool) -> None:
        self._instance, self._budget, self._may_interrupt = instance, budget, alarm
        self._solution: IntArray | None = None
        self._trace: list[Point] = []
        self._last_checked: tuple[tuple[int, ...], bytes] | None = None
        self._refusal: Invalid | CheckerError | None = None
        self._checking = threading.Lock()  # a library may call back from several threads
        self._on_leaving = contextlib.ExitStack()
        self._seconds = 0.0

    def __enter__(self) -> Self:
        self._budget.on_offer = self.take
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        """Suppress TimeUp, which is no failure. Raise an invalid solution's error, even if the solver caught it."""
        self._budget.on_offer, self._seconds = None, self._budget.elapsed()
        self._on_leaving.close()
        if os.path.exists(mark := _mark_for(os.getpid())) and not isinstance(error, KeyboardInterrupt):
            os.remove(mark)
            raise InputError(_FROM_ANOTHER_PROCESS)
        if self._refusal is not None and error is not self._refusal and not isinstance(error, KeyboardInterrupt):
            raise self._refusal
        return isinstance(error, TimeUp) and self._budget.is_anytime

    def follow(self, solutions: "GeneratorType[Any, None, Any]") -> None:
        """Take each solution that a generator yields, and then the one that it returns."""
        self._become_anytime()
        self._on_leaving.callback(_stop, solutions)
        while True:
            try:
                answer = next(solutions)
            except StopIteration as end:
                self.take(end.value)
                return
            self.take(answer)

    def take(self, answer: object) -> None:
        """Copy and check a solution, and keep it if it is the best so far. None counts as no solution.

        It raises TimeUp if the solver must stop, and the checker's error if the solution is invalid. The clock is read
        first, so that the time of checking is not charged to the solver.
        """
        budget = self._budget
        with self._checking:
            seconds = budget.elapsed()
            self._become_anytime()
            if self._refusal is not None:
                raise self._refusal
            if seconds > budget.limit + budget.grace:
                raise TimeUp
            if answer is None:
                return
            try:
                self._consider(answer, seconds)
            except (Invalid, CheckerError) as refusal:
                self._refusal = refusal
                budget.note(Outcome("invalid"))
                raise
            budget.end_check(seconds)
        if self._trace[-1][1] == budget.enough:
            raise TimeUp

    def outcome(self) -> Outcome:
        """Return the best solution with its trace. Call this after the `with` block has ended."""
        seconds, limit = self._seconds, self._budget.seconds
        if self._trace:
            return Outcome("ok", "", seconds, self._solution, trace=self._trace)
        if seconds >= limit:
            return Outcome("timeout", f"yielded no solution within the time limit of {limit:g} s", seconds)
        return Outcome("gave-up", "found no solution", seconds)

    def _become_anytime(self) -> None:
        if self._budget.is_anytime:
            return
        self._budget.become_anytime()
        if self._may_interrupt:
            self._on_leaving.enter_context(_alarm(self._budget, self._checking))

    def _consider(self, answer: object, seconds: float) -> None:
        """Check a solution, unless it equals the last one, and keep it if it improves on the best."""
        solution = self._instance.as_solution(answer)
        if (content := (solution.shape, solution.tobytes())) != self._last_checked:
            self._budget.start_check()
            value, self._last_checked = self._instance.value(solution), content
            sign = -1 if self._instance.maximise else 1
            if not self._trace or sign * value < sign * self._trace[-1][1]:
                self._keep(solution, value, seconds)

    def _keep(self, solution: IntArray, value: int, seconds: float) -> None:
        if len(self._trace) > _UNTHINNED_POINTS and seconds < _THINNING_FACTOR * self._trace[-2][0]:
            self._trace.pop()
        self._trace.append((seconds, value))
        self._solution, self._budget.has_solution = solution, True
        self._budget.note(Outcome("ok", solution=solution, trace=self._trace))


def _stop(solutions: "GeneratorType[Any, None, Any]") -> None:
    with contextlib.suppress(Exception, TimeUp):  # an error in the generator's cleanup is not held against it
        solutions.close()


@contextlib.contextmanager
def _alarm(budget: Budget, checking: threading.Lock) -> Iterator[None]:
    """Raise TimeUp inside the solver once it is overdue, but not while the lock `checking` is held.

    A timer that the caller had set is restored afterwards.
    """
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "setitimer"):
        yield
        return

    def on_alarm(_: int, frame: FrameType | None) -> None:
        overdue = budget.elapsed() - budget.limit - budget.grace
        signal.setitimer(signal.ITIMER_REAL, max(min(-overdue, budget.seconds), _SHORTEST_ALARM))
        if overdue > 0 and not checking.locked() and not _is_ours(frame):
            raise TimeUp

    earlier_handler, started = signal.signal(signal.SIGALRM, on_alarm), time.monotonic()
    earlier_delay, earlier_interval = signal.setitimer(signal.ITIMER_REAL, max(budget.seconds, _SHORTEST_ALARM))
    try:
        yield
    finally:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        delay = max(earlier_delay - (time.monotonic() - started), _SHORTEST_ALARM) if earlier_delay else 0
        signal.setitimer(signal.ITIMER_REAL, delay, earlier_interval)
        signal.signal(signal.SIGALRM, earlier_handler or signal.SIG_DFL)


def _is_ours(frame: FrameType | None) -> bool:
    """Return whether the running code belongs to this module, which must not be interrupted halfway through a step."""
    return frame is not None and frame.f_code.co_filename in (__file__, contextlib.__file__)
