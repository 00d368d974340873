"""Making a call again where one measurement of it would mislead."""

import statistics
from collections.abc import Callable

from bench.clock import Deadline
from bench.execution.calls.outcome import Outcome
from bench.execution.sandbox.process import Reply
from bench.limits import Limits

# The clock stands still while numba compiles, but what follows is slow too, by a few milliseconds.
_BARELY_SLOWED = 0.2  # seconds


def timed_well(request: Callable[[], Reply], limits: Limits) -> Reply:
    """The reply to a request that calls a solver or a baseline.

    A short call that had to compile is made again. So is a long one of a user's solver, as compiling may have used up
    a deadline that the solver keeps itself. Under `min_time` a call is repeated, and gets the median time.
    """
    reply = request()
    while reply.is_worth_repeating and (not reply.leftovers.is_built_in or _seconds_of(reply) < _BARELY_SLOWED):
        reply = request()
    outcome = reply.value
    if not limits.min_time or not _is_repeatable(reply):
        return reply
    times, deadline = [outcome.seconds], Deadline(min(limits.min_time, limits.seconds / 4) - outcome.seconds)
    while not deadline.has_passed() and _is_repeatable(again := request()):
        times.append(again.value.seconds)
    outcome.seconds = statistics.median(times)
    return reply


def _seconds_of(reply: Reply) -> float:
    return reply.value.seconds or 0.0 if isinstance(reply.value, Outcome) else reply.seconds


def _is_repeatable(reply: Reply) -> bool:
    outcome = reply.value
    if reply.status or not isinstance(outcome, Outcome):
        return False
    return outcome.status in ("ok", "gave-up") and not outcome.uses_clock
