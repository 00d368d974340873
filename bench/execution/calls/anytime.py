"""Following a solver that yields its solutions, until it ends or its time is up."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from types import GeneratorType
from typing import Any

from bench.execution.calls.budget import Budget
from bench.execution.calls.outcome import Outcome, Point
from bench.problems.amounts.numbers import IntArray
from bench.problems.problem import Problem

# A long trace is thinned: after its first points, an improvement replaces the last one unless that came this factor
# later than the one before it. So a point is at most 2% late, and 200 and a few hundred more are kept.
_UNTHINNED_POINTS, _THINNING_FACTOR = 200, 1.02
_SHORTEST_ALARM = 0.005  # seconds


class TimeUp(BaseException):
    """Raised inside a solver that has passed its limit without yielding."""


def follow(solutions: "GeneratorType[Any, None, Any]", instance: Problem, budget: Budget, *, alarm: bool) -> Outcome:
    """Give the best solution with the trace. An invalid solution raises Invalid, and the solver's exception passes.

    With `alarm`, Python code that does not yield is interrupted at the limit. Only a kill can stop compiled code.
    """
    budget.become_anytime()
    incumbent = _Incumbent(instance, budget)
    with _alarm(solutions, budget) if alarm else contextlib.nullcontext():
        try:
            with contextlib.suppress(TimeUp):
                _take_solutions(solutions, incumbent, budget)
            seconds = budget.elapsed()
        finally:
            with contextlib.suppress(Exception, TimeUp):  # what it does on being stopped no longer counts
                solutions.close()
    if incumbent.trace:
        return Outcome("ok", "", seconds, incumbent.solution, trace=incumbent.trace)
    if seconds >= budget.seconds:
        return Outcome("timeout", f"yielded no solution within the time limit of {budget.seconds:g} s", seconds)
    return Outcome("gave-up", "found no solution", seconds)


def _take_solutions(solutions: "GeneratorType[Any, None, Any]", incumbent: "_Incumbent", budget: Budget) -> None:
    """What it yields, and then what it returns. The clock is read as close to the solver's own work as can be."""
    has_ended = False
    while not has_ended:
        try:
            answer = next(solutions)
        except StopIteration as end:
            answer, has_ended = end.value, True
        seconds = budget.elapsed()
        if seconds > budget.limit + budget.grace:
            return
        if answer is not None:
            incumbent.consider(answer, seconds)
            if budget.enough is not None and incumbent.trace[-1][1] == budget.enough:
                return
            budget.end_check(seconds)


class _Incumbent:
    """The best solution so far, and the trace of improvements."""

    def __init__(self, instance: Problem, budget: Budget) -> None:
        self.solution: IntArray | None = None
        self.trace: list[Point] = []
        self._instance, self._budget = instance, budget
        self._last_checked: tuple[tuple[int, ...], bytes] | None = None

    def consider(self, answer: object, seconds: float) -> None:
        """Copy and check a solution that was yielded after `seconds`."""
        solution = self._instance.as_solution(answer)
        if (content := (solution.shape, solution.tobytes())) != self._last_checked:
            self._budget.start_check()
            value, self._last_checked = self._instance.value(solution), content
            sign = -1 if self._instance.maximise else 1
            if not self.trace or sign * value < sign * self.trace[-1][1]:
                self._keep(solution, value, seconds)

    def _keep(self, solution: IntArray, value: int, seconds: float) -> None:
        if len(self.trace) > _UNTHINNED_POINTS and seconds < _THINNING_FACTOR * self.trace[-2][0]:
            self.trace.pop()
        self.trace.append((seconds, value))
        self.solution, self._budget.has_solution = solution, True
        self._budget.note(Outcome("ok", solution=solution, trace=self.trace))


@contextlib.contextmanager
def _alarm(solutions: "GeneratorType[Any, None, Any]", budget: Budget) -> Iterator[None]:
    """Raise TimeUp inside the solver once it is overdue. A timer that the caller had set goes on afterwards."""
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "setitimer"):
        yield
        return

    def on_alarm(*_: object) -> None:
        overdue = budget.elapsed() - budget.limit - budget.grace
        signal.setitimer(signal.ITIMER_REAL, max(min(-overdue, budget.seconds), _SHORTEST_ALARM))
        if overdue > 0 and solutions.gi_running:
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
