"""Solvers and baselines for `supply`."""

# isort: off
# The order here is the order in lists and reports.
from . import greedy as greedy
from . import schemes as schemes
from . import several_consumers as several_consumers
from .exact import baselines as baselines
