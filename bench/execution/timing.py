"""Making a call again where one measurement of it would mislead."""

import statistics
from collections.abc import Callable

from bench.clock import Deadline
from bench.execution.calls.outcome import Outcome
from bench.execution.sandbox.process import Reply
from bench.limits import Limits

# The clock stands still while numba compiles, but what follows is slow too, by a few milliseconds.
_BARELY_SLOWED = 0.2  # seconds
_MOST_COMPILING_CALLS = 3


def timed_well(request: Callable[[], Reply], limits: Limits) -> Reply:
    """The reply to a request that calls a solver or a baseline.

    A short call that had to compile is made again. Under `min_time` it is repeated, and gets the median time.
    """
    reply = request()
    for _ in range(_MOST_COMPILING_CALLS):
        if reply.is_worth_repeating and _seconds_of(reply) < _BARELY_SLOWED:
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
