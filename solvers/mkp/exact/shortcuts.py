"""The methods that branch and price tries at a node before it branches: listing packings, and diving."""

from collections import defaultdict

import numpy as np

from bench.clock import clock
from bench.execution.calls.progress import Progress

from .diving import dive
from .listing import PackingListing
from .patterns import MasterLp, NodeRegion, RegionResult

_TIME_OF_DIVES, _TIME_OF_PROMISING_DIVES = 0.15, 0.5  # a dive is promising if the LP cuts no item
# Each way of listing, with the most packings, the most work, and the fraction of the time that it may spend in vain.
_LISTINGS = (
    (PackingListing.descend, 8000, 1_200_000_000, 0.05),
    (PackingListing.settle, 40_000, 1_000_000_000, 0.1),
)


class Shortcuts:
    """Runs listing and dives for one search. A method is skipped while it has exceeded its fraction of the time."""

    def __init__(self, patterns: MasterLp, progress: Progress) -> None:
        self._patterns, self._progress, self._started, self._dives = patterns, progress, clock.now(), 0
        self._spent: dict[object, float] = defaultdict(float)  # the seconds that count against each method's fraction

    def lower_by_listing(self, region: NodeRegion, solved: RegionResult) -> int:
        """Try to lower a region's bound by listing packings, and return the bound.

        Time spent on a listing that closes the region does not count against the method's fraction.
        """
        patterns, listing = self._patterns, None
        for method, most_packings, work, time_fraction in _LISTINGS:
            if self._is_due(method, time_fraction):
                started = clock.now()
                nowhere, all_open = np.full(patterns.n, -1), np.ones(patterns.m, dtype=bool)
                listing = listing or PackingListing(patterns, region, solved, self._progress, nowhere, all_open)
                method(listing, most_packings, work)
                if listing.bound > self._progress.value:
                    self._spent[method] += clock.now() - started
        return listing.bound if listing else solved.bound

    def consider_a_dive(self, region: NodeRegion, solved: RegionResult, *, is_promising: bool) -> None:
        """Dive from the region's LP solution, unless dives have used up their fraction of the time."""
        if self._is_due(dive, _TIME_OF_PROMISING_DIVES if is_promising else _TIME_OF_DIVES):
            started = clock.now()
            self._dives += 1
            dive(self._patterns, region, solved, self._progress, self._dives)
            self._spent[dive] += clock.now() - started

    def _is_due(self, method: object, time_fraction: float) -> bool:
        return self._spent[method] <= time_fraction * (clock.now() - self._started) and self._progress.keep_going()
