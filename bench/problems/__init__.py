"""The three problems of the papers. Importing this package registers them and their readers, as with a plugin."""

# isort: off
# The order here is the order in lists.
from bench.problems.mkp import Mkp
from bench.problems.supply import Supply
from bench.problems.banknote import Banknote
from bench.problems import tables as tables
from bench.problems import knapsack_files as knapsack_files
from bench.problems import transport_files as transport_files
from bench.problems import covering_files as covering_files

__all__ = ["Banknote", "Mkp", "Supply"]
