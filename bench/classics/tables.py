"""Declare that a table is taken for a classic problem only if the user points to that problem.

Headings such as size and capacity may as well belong to a knapsack, and x and y to almost anything.
"""

from bench.classics.binpacking import BinPacking
from bench.classics.cvrp import Cvrp
from bench.classics.jobshop import JobShop
from bench.classics.makespan import Makespan
from bench.classics.maxcut import MaxCut
from bench.classics.setcover import SetCover
from bench.classics.tsp import Tsp
from bench.reading import declare_table

for _problem in (Tsp, Cvrp, MaxCut, JobShop, BinPacking, Makespan, SetCover):
    declare_table(_problem, recognition="by option")
