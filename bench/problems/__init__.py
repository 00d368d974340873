"""What a problem is, and the three that are built in. Importing those makes them known, as it does a plugin's."""

# isort: off
# The order here is the order in lists.
from bench.problems.mkp import Mkp
from bench.problems.supply import Supply
from bench.problems.banknote import Banknote

__all__ = ["Banknote", "Mkp", "Supply"]
