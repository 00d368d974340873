"""The field's classic problems. Importing this package registers them all, with their readers.

Of the framework they import only the public interface, as a plugin does. Every command loads them, so they import a
slow library only where they use it.
"""

# isort: off
# The order here is the order in lists.
from bench.classics import tsp as tsp
from bench.classics import cvrp as cvrp
from bench.classics import edge_lists as edge_lists
from bench.classics import graph_files as graph_files
from bench.classics import shop_files as shop_files
from bench.classics import binpacking as binpacking
from bench.classics import makespan as makespan
from bench.classics import setcover as setcover
from bench.classics import tables as tables
