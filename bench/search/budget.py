"""What a stage of a hunt may spend."""

import math

from bench.clock import Deadline
from bench.search import settings


class SearchBudget:
    """So many tries and so many seconds, whichever end first.

    Unless it `is_timed`, the seconds are only a safety net, and nothing else depends on the clock.
    """

    def __init__(self, tries: float = math.inf, seconds: float = math.inf, *, is_timed: bool = False) -> None:
        self.is_timed = is_timed
        self.tried = 0
        self.refused = 0  # drafts that the problem's `validate` refused. They are no tries
        self._tries, self._seconds, self._deadline = tries, seconds, Deadline(seconds)
        self._idle = 0  # drafts in a row that came to no try
        self._whole: SearchBudget | None = None

    def part(self, share: float, most_tries: float = math.inf) -> "SearchBudget":
        """A budget of a share of this one, from now on. What it spends counts here too."""
        seconds = share * self._seconds if self.is_timed else self._seconds
        part = SearchBudget(min(share * self._tries, most_tries), seconds, is_timed=self.is_timed)
        part._whole = self
        return part

    def spend(self, tries: int = 1) -> None:
        self.tried, self._idle = self.tried + tries, 0
        if self._whole is not None:
            self._whole.spend(tries)

    def pass_over(self, *, was_refused: bool = False) -> None:
        """Count a draft that came to no try."""
        self._idle += 1
        if was_refused:
            self.refused += 1
        if self._whole is not None:
            self._whole.pass_over(was_refused=was_refused)

    def is_spent(self) -> bool:
        if self.tried >= self._tries or self._idle >= settings.MOST_REFUSED or self._deadline.has_passed():
            return True
        return self._whole is not None and self._whole.is_spent()

    def share_spent(self) -> float:
        by_the_clock = self._deadline.share_spent() if self.is_timed else 0
        return min(max(self.tried / self._tries, by_the_clock), 1)

    def seconds_left(self) -> float:
        return self._deadline.left()

    def seconds_spent(self) -> float:
        return self._deadline.elapsed()
