"""Hunts for a solver's worst instance, with climbs that run in sandboxes on all cores.

`bench hunt` is built on this search. `bench check` and `bench prove` run a short one as one of their steps.
"""

# The imports are the interface of this package.
# mypy: implicit-reexport
# ruff: noqa: F401

from bench.search.hunting.rounds import run_hunt, short_hunt
from bench.search.hunting.state import Hunt
