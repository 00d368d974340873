"""Hunts for a solver's worst instance, with climbs that run in sandboxes on all cores.

`bench hunt` is built on this search. `bench check` and `bench prove` run a short one as one of their steps.
"""

from bench.search.hunting.rounds import run_hunt, short_hunt
from bench.search.hunting.state import Hunt

__all__ = ["Hunt", "run_hunt", "short_hunt"]
