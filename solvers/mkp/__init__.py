"""Solvers and baselines for `mkp`."""

# isort: off
# The order here is the order in lists and reports.
from . import greedy as greedy
from . import local_search as local_search
from .exact import baselines as baselines
