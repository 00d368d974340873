"""What branch and price tries at a node before it branches, each for a share of the time."""

from collections import defaultdict

import numpy as np

from bench.clock import clock
from bench.execution.calls.progress import Progress

from .diving import dive
from .listing import Listing
from .patterns import Patterns, Region, Solved

_SHARE_OF_DIVES, _SHARE_OF_PROMISING_DIVES = 0.15, 0.5  # promising where the LP cuts no item
# Each way of listing, with the most packings, the most work, and the share of the time that it may spend in vain.
_LISTINGS = (
    (Listing.descend, 8000, 1_200_000_000, 0.05),
    (Listing.settle, 40_000, 1_000_000_000, 0.1),
)


class Shortcuts:
    """Listing and dives for one search. Each is skipped while it has had more than its share of the time so far."""

    def __init__(self, patterns: Patterns, progress: Progress) -> None:
        self._patterns, self._progress, self._started, self._dives = patterns, progress, clock.now(), 0
        self._spent: dict[object, float] = defaultdict(float)  # the seconds that count against each method's share

    def lower_by_listing(self, region: Region, solved: Solved) -> int:
        """Give a region's bound. Listing that closes the region does not count against its share."""
        patterns, listing = self._patterns, None
        for method, most_packings, work, share in _LISTINGS:
            if self._is_due(method, share):
                started = clock.now()
                nowhere, all_open = np.full(patterns.n, -1), np.ones(patterns.m, dtype=bool)
                listing = listing or Listing(patterns, region, solved, self._progress, nowhere, all_open)
                method(listing, most_packings, work)
                if listing.bound > self._progress.value:
                    self._spent[method] += clock.now() - started
        return listing.bound if listing else solved.bound

    def consider_a_dive(self, region: Region, solved: Solved, *, is_promising: bool) -> None:
        if self._is_due(dive, _SHARE_OF_PROMISING_DIVES if is_promising else _SHARE_OF_DIVES):
            started = clock.now()
            self._dives += 1
            dive(self._patterns, region, solved, self._progress, self._dives)
            self._spent[dive] += clock.now() - started

    def _is_due(self, method: object, share: float) -> bool:
        return self._spent[method] <= share * (clock.now() - self._started) and self._progress.keep_going()
