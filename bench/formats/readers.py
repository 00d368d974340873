"""The built-in formats. Importing this module registers their readers, as importing a plugin does."""

# isort: off
# Where several formats fit a file, the first here is taken. Those whose line breaks mean nothing come last.
from bench.formats.tables import reader as reader
from bench.formats import knapsack as knapsack
from bench.formats import transport as transport
from bench.formats import covering as covering
