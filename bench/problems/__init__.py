"""The three problems of the papers. Importing this package registers them and their readers, as with a plugin."""

# isort: off
# The order here is the order in lists.
from bench.problems.mkp import Mkp
from bench.problems.supply import Supply
from bench.problems.banknote import Banknote

__all__ = ["Banknote", "Mkp", "Supply"]
