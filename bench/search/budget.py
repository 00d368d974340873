"""Limits on the evaluations and the time that a search may use."""

import math

from bench.clock import Deadline
from bench.search import settings


class SearchBudget:
    """A number of evaluations and a number of seconds. The budget is spent when either runs out.

    Unless `is_timed` is set, the seconds are only a safety net, and nothing else depends on the clock.
    """

    def __init__(self, evaluations: float = math.inf, seconds: float = math.inf, *, is_timed: bool = False) -> None:
        self.is_timed, self.deadline = is_timed, Deadline(seconds)
        self.evaluations = 0
        self.refused = 0  # instances that failed the problem's `validate`, which do not count as evaluations
        self._most_evaluations, self._seconds = evaluations, seconds
        self._discards = 0  # the number of discards since the last evaluation
        self._parent: SearchBudget | None = None

    def part(self, fraction: float, most_evaluations: float = math.inf) -> "SearchBudget":
        """Return a budget that starts now and has a fraction of this budget. What it spends counts here too."""
        seconds = fraction * self._seconds if self.is_timed else self._seconds
        part = SearchBudget(min(fraction * self._most_evaluations, most_evaluations), seconds, is_timed=self.is_timed)
        part._parent = self
        return part

    def spend(self, evaluations: int = 1) -> None:
        """Count evaluations against the budget."""
        self.evaluations, self._discards = self.evaluations + evaluations, 0
        if self._parent is not None:
            self._parent.spend(evaluations)

    def discard(self, *, was_refused: bool = False) -> None:
        """Count an instance that was not evaluated, because it was invalid or unchanged."""
        self._discards += 1
        if was_refused:
            self.refused += 1
        if self._parent is not None:
            self._parent.discard(was_refused=was_refused)

    def is_spent(self) -> bool:
        """Return whether the evaluations or the seconds have run out, or too many discards came in a row."""
        if (
            self.evaluations >= self._most_evaluations
            or self._discards >= settings.MOST_REFUSED
            or self.deadline.has_passed()
        ):
            return True
        return self._parent is not None and self._parent.is_spent()

    def fraction_spent(self) -> float:
        """Return how much of the budget is used, from 0 to 1. Time counts only in a timed budget."""
        by_the_clock = self.deadline.fraction_spent() if self.is_timed else 0
        return min(max(self.evaluations / self._most_evaluations, by_the_clock), 1)
