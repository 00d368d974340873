"""The built-in formats. Importing this module registers their readers, as importing a plugin does."""

# isort: off
# The order here is the order in lists.
from bench.problems import tables as tables
from bench.problems import knapsack_files as knapsack_files
from bench.problems import transport_files as transport_files
from bench.problems import covering_files as covering_files
