"""The built-in formats. Importing this module registers their readers, as importing a plugin does."""

# isort: off
# The order here is the order in lists.
from bench.formats.tables import reader as reader
