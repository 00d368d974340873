"""Converts the seconds allotted to a stage of a hunt into a number of calls, given the solver's speed."""

import math
from typing import NamedTuple, Self

from bench.search import settings
from bench.search.budget import SearchBudget


class Pace(NamedTuple):
    """How fast the solver is, and whether the hunt is limited by time or by evaluations.

    A timed hunt ends each stage by the clock. A hunt with `--tries` must be reproducible, so its stages end after a
    number of calls, and its deadlines are only a safety net. For a slow solver that number follows from the time of one
    call, rounded so coarsely that noise seldom changes it.
    """

    is_timed: bool = False
    call_seconds: float = 0.0  # 0 for a quick solver, whose stages are never cut short

    @classmethod
    def of(cls, measured_seconds: float, *, is_timed: bool) -> Self:
        """Return the pace of a solver whose calls take `measured_seconds`.

        >>> [Pace.of(seconds, is_timed=False).call_seconds for seconds in (0.001, 0.1, 0.12, 0.3)]
        [0.0, 0.256, 0.256, 1.024]
        """
        if measured_seconds <= settings.QUICK_CALL:
            return cls(is_timed)
        steps = math.ceil(math.log(measured_seconds / settings.QUICK_CALL, settings.PACE_STEP))
        return cls(is_timed, measured_seconds if is_timed else settings.QUICK_CALL * settings.PACE_STEP**steps)

    def allowed(self, seconds: float) -> float:
        """Return the seconds after which a stage of this nominal length is stopped."""
        return seconds if self.is_timed else settings.UNTIMED_DEADLINE_FACTOR * seconds

    def calls_in(self, seconds: float) -> float:
        """Return how many calls fit into a stage of this length. In an untimed hunt they take half the allowed time."""
        if not self.call_seconds:
            return math.inf
        return (seconds if self.is_timed else self.allowed(seconds) / 2) / self.call_seconds

    def seeds(self, most: int, seconds: float) -> int:
        """Return how many seeds a mean can use in this time: at least two, and at most `most`."""
        return int(min(most, max(self.calls_in(seconds), 2)))

    def budget(self, evaluations: float, seconds: float, calls_per_evaluation: int = 1) -> SearchBudget:
        """Return the budget for a stage that starts now."""
        if not self.is_timed:
            evaluations = min(evaluations, max(self.calls_in(seconds) / calls_per_evaluation, 1))
        return SearchBudget(evaluations, self.allowed(seconds), is_timed=self.is_timed)
