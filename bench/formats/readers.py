"""The built-in formats. Importing this module registers their readers, as importing a plugin does."""

# isort: off
# The order here is the order in lists.
from bench.formats.tables import reader as reader
from bench.formats import knapsack as knapsack
from bench.formats import transport as transport
from bench.formats import covering as covering
