"""Keep the time and the counters of the call in progress. This is behind `bench.time_left` and `bench.record`."""

import marshal
import math
import os
from collections.abc import Callable
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Self

import numpy as np

from bench.clock import clock
from bench.errors import InputError, shorten
from bench.execution.calls.logbook import MOST_RECORD_BYTES, Header, Logbook, Records
from bench.execution.calls.origin import Origin
from bench.execution.calls.outcome import Outcome
from bench.limits import Limits
from bench.model.registry.guarantee import Guarantee

# A solver that works until its time is up answers slightly late. It may overrun by 5% of the limit, within bounds.
_GRACE_FRACTION, _LEAST_GRACE, _MOST_GRACE = 0.05, 0.05, 0.5
_OFF_CLOCK_LIMITS = 2  # checks are off the clock for up to twice the limit, so a solver that only yields still ends

_current: ContextVar["Budget | None"] = ContextVar("budget", default=None)
_running: list["Budget"] = []  # for the threads that a solver starts, which do not inherit `_current`


def time_left() -> float:
    """Return the seconds left until the running solver's time limit, or infinity outside a run or `bench.solve`."""
    budget = current_budget()
    if budget is None:
        return math.inf
    if not budget.uses_clock:
        budget.use_clock()
    left = budget.seconds - budget.elapsed()
    return left if left > 0 else 0.0


def record(**numbers: float) -> None:
    """Record counters, such as a number of iterations, as columns of the running solver's row.

    The last value of each name is kept, even if the solver is stopped later.
    """
    for name, number in numbers.items():
        if type(number) is not int and type(number) is not float:
            numbers[name] = _plain_number(name, number)
    if (budget := current_budget()) is not None:
        budget.record(numbers)


def _plain_number(name: str, number: object) -> int | float:
    if isinstance(number, Integral | np.bool_):
        return int(number)
    if isinstance(number, Real):
        return float(number)
    raise InputError(f"bench.record keeps numbers, but {name} is {shorten(repr(number))}")


def current_budget() -> "Budget | None":
    """Return the budget of the solver that is running, or None if no solver is."""
    return _current.get() or next(reversed(_running), None)


def grace_for(limit: float) -> float:
    """Return how many seconds after its limit a solver that has asked for the time left may still answer."""
    return min(max(_GRACE_FRACTION * limit, _LEAST_GRACE), _MOST_GRACE)


class Budget:
    """A context manager that holds the clock, the counters, the guarantees and the origin of one call of a solver.

    If it has a logbook, it copies every change there, so that nothing is lost if the process is killed.
    """

    def __init__(self, limits: Limits, logbook: Logbook | None = None, origin: Origin = Origin()) -> None:
        self.origin = origin
        self.seconds = min(limits.seconds, limits.budget)
        self.enough, self.logbook = limits.enough, logbook
        self.process_id = os.getpid()
        self.uses_clock = False  # the solver has asked for the time left
        self.is_anytime = False
        self.has_solution = False
        self.grace = 0.0
        self.records: Records = {}
        self.guarantee: Guarantee | None = None
        self.expectation: Guarantee | None = None
        self.on_offer: Callable[[object], None] | None = None  # receives the solutions from `bench.offer`
        self._shared = logbook.header if logbook else Header()  # without a logbook, nobody reads it
        self._hard_limit = limits.seconds
        self._off_clock = 0.0
        self.restart()

    def __enter__(self) -> Self:
        self._token = _current.set(self)
        _running.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        _running.remove(self)
        _current.reset(self._token)
        if (self.uses_clock or self.is_anytime) and (caller := _current.get()) is not None:
            caller.use_clock()  # a solver that calls this one depends on the clock too

    def restart(self) -> None:
        """Set the clock to zero."""
        self._started = clock.now()

    def elapsed(self) -> float:
        """Return the seconds that the solver has used, without the time spent checking its solutions."""
        return clock.now() - self._started - self._off_clock

    @property
    def limit(self) -> float:
        """The time limit now in force. A hunt's short budget applies only once the solver has a solution."""
        return self.seconds if self.has_solution else self._hard_limit

    def use_clock(self, grace: float = 0.0) -> None:
        """Mark the call as depending on the clock, and allow it at least `grace` seconds beyond its limit."""
        self.uses_clock = True
        self.grace = self._shared.grace = max(self.grace, grace, grace_for(self.seconds))

    def become_anytime(self) -> None:
        """Mark the solver as one that yields or offers its solutions."""
        self.is_anytime = self._shared.is_anytime = True

    def note(self, outcome: Outcome) -> None:
        """Write a provisional outcome to the logbook. It is used if the process is stopped before the call returns."""
        if self.logbook is not None:
            outcome.guarantee, outcome.expectation = self.guarantee, self.expectation
            self.logbook.write_note(outcome)

    def start_check(self) -> None:
        """Note in the logbook that the checker is running, so that a hang or a crash is not blamed on the solver."""
        self._shared.is_checking = True

    def end_check(self, since: float) -> None:
        """End a check, and set the clock back to `since`, the time at which the solver handed in the solution."""
        self.set_back_to(since)
        self._shared.is_checking = False  # only now, or the worker could find the solver overdue
        self.set_back_to(since)  # again, so that the solver is not charged for the two writes

    def set_back_to(self, seconds: float) -> None:
        """Set the clock back, as far as the allowance for time off the clock permits."""
        off_clock, most = clock.now() - self._started - seconds, _OFF_CLOCK_LIMITS * self.seconds
        self._off_clock = self._shared.off_clock = off_clock if off_clock < most else most

    def record(self, numbers: Records) -> None:
        """Update the counters. Raise InputError if they would no longer fit in the logbook."""
        self.records.update(numbers)
        marshalled = marshal.dumps(self.records)
        if len(marshalled) > MOST_RECORD_BYTES:
            self.records = {name: number for name, number in self.records.items() if name not in numbers}
            raise InputError(f"bench.record keeps {MOST_RECORD_BYTES:,} bytes of names and numbers: use fewer names")
        if self.logbook is not None:
            self.logbook.write_records(marshalled)
