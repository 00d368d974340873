"""Solvers and baselines for `binpacking`."""

# isort: off
# The order here is the order in lists and reports.
from . import heuristics as heuristics
from .exact import baselines as baselines
