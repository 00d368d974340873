"""Solvers and baselines for `banknote`."""

# isort: off
# The order here is the order in lists and reports.
from . import sweep as sweep
from . import halving as halving
from . import bisection as bisection
from . import primal_dual as primal_dual
from . import currencies as currencies
from .exact import baselines as baselines
