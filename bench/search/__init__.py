"""Searches the instances of a problem for bad ones, and shrinks what it finds. All the tools use this package.

A tool supplies only what is its own: a function that scores an instance, a budget, and instances to start from.

- `find_worst` climbs towards a high score, and `shrink` then simplifies the result.
- `find_counter_example` does both for a test that can fail, after trying the instances that it is given.
- `SolverEvaluator` supplies the score "how far is this solver from optimal?".
- The subpackage `hunting` runs such climbs in sandboxes on all cores, for solvers that may hang or crash.
"""

# The imports are the interface of this package.
# mypy: implicit-reexport
# ruff: noqa: F401

from bench.search.budget import SearchBudget
from bench.search.climbing import InstanceSearch, Objective, ScoredInstance
from bench.search.driver import Climb, find_counter_example, find_worst
from bench.search.estimates import Estimator
from bench.search.evaluator import SolverEvaluator
from bench.search.samples import edge_cases, random_instances
from bench.search.shrinking import shrink
from bench.search.space.drawing import balanced_encoded, random_encoded
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import Target
