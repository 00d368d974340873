"""How tables of the knapsack, supply and banknote problems are laid out, and the headings that people give them."""

from bench.formats.tables import reader as reader
