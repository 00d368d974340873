"""Repeat a call where a single measurement of its time would mislead."""

import statistics
from collections.abc import Callable

from bench.clock import Deadline
from bench.execution.calls.outcome import Outcome
from bench.execution.sandbox.process import Reply
from bench.limits import Limits

# The clock is paused while numba compiles, but the rest of that call is still slower by a few milliseconds.
_BARELY_SLOWED = 0.2  # seconds


def request_with_fair_timing(request: Callable[[], Reply], limits: Limits) -> Reply:
    """Make a request that calls a solver or a baseline, repeating it if needed, and return the reply.

    A call that had to compile is made again. Under `min_time`, a call is repeated for that long, and its time is the
    median.
    """
    reply = request()
    while reply.is_worth_repeating and not _is_barely_slowed(reply.value):
        reply = request()
    outcome = reply.value
    if not limits.min_time or not _is_repeatable(reply):
        return reply
    times, deadline = [outcome.seconds], Deadline(min(limits.min_time, limits.seconds / 4) - outcome.seconds)
    while not deadline.has_passed() and _is_repeatable(again := request()):
        times.append(again.value.seconds)
    outcome.seconds = statistics.median(times)
    return reply


def _is_barely_slowed(outcome: object) -> bool:
    """Return whether a call that had to compile took so long anyway that it need not be repeated.

    That applies only to pure code. Other solvers may keep a deadline of their own, which compiling has used up.
    """
    return isinstance(outcome, Outcome) and outcome.is_pure and (outcome.seconds or 0) >= _BARELY_SLOWED


def _is_repeatable(reply: Reply) -> bool:
    """Return whether the call ended normally without using the clock, so that a repetition does the same work."""
    outcome = reply.value
    if reply.status or not isinstance(outcome, Outcome):
        return False
    return outcome.status in ("ok", "gave-up") and not outcome.uses_clock and outcome.seconds is not None
