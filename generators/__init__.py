"""The built-in instance families. Importing this package registers them, as importing a plugin does."""

# isort: off
from . import mkp as mkp
from . import supply as supply
from . import banknote as banknote
from . import tsp as tsp
from . import cvrp as cvrp
from . import maxcut as maxcut
from . import jobshop as jobshop
from . import binpacking as binpacking
from . import makespan as makespan
from . import setcover as setcover

__bench_pure__ = True  # nothing here reads a file or keeps state between calls
