"""Turning the seconds of a stage into what it may spend on a solver of a certain speed."""

import math
from typing import NamedTuple, Self

from bench.search import settings
from bench.search.budget import SearchBudget


class Pace(NamedTuple):
    """A timed hunt ends each stage by the clock. A hunt of tries must replay, so its stages end by counts of calls.

    For a slow solver those counts follow from the time of a call, rounded so coarsely that noise seldom changes them.
    Its deadlines are then only a safety net.
    """

    is_timed: bool = False
    call_seconds: float = 0.0  # 0 for a quick solver, which gets every stage in full

    @classmethod
    def of(cls, measured_seconds: float, *, is_timed: bool) -> Self:
        """
        >>> [Pace.of(seconds, is_timed=False).call_seconds for seconds in (0.001, 0.1, 0.12, 0.3)]
        [0.0, 0.256, 0.256, 1.024]
        """
        if measured_seconds <= settings.QUICK_CALL:
            return cls(is_timed)
        steps = math.ceil(math.log(measured_seconds / settings.QUICK_CALL, settings.PACE_STEP))
        return cls(is_timed, measured_seconds if is_timed else settings.QUICK_CALL * settings.PACE_STEP**steps)

    def allowed(self, seconds: float) -> float:
        """The seconds after which a stage of this length is stopped."""
        return seconds if self.is_timed else settings.PATIENCE_WITH_TRIES * seconds

    def calls_in(self, seconds: float) -> float:
        """How many calls a stage of this length may make. In a hunt of tries they fill half of the allowed time."""
        if not self.call_seconds:
            return math.inf
        return (seconds if self.is_timed else self.allowed(seconds) / 2) / self.call_seconds

    def seeds(self, most: int, seconds: float) -> int:
        """How many seeds a mean gets in this time: at least two, and at `most` so many."""
        return int(min(most, max(self.calls_in(seconds), 2)))

    def budget(self, tries: float, seconds: float, calls_a_try: int = 1) -> SearchBudget:
        """The budget of a stage that starts now."""
        if not self.is_timed:
            tries = min(tries, max(self.calls_in(seconds) / calls_a_try, 1))
        return SearchBudget(tries, self.allowed(seconds), is_timed=self.is_timed)
