"""Run a function of a knapsack instance's arrays on symbols, and compare the result with concrete runs."""

import math
import warnings
from functools import partial

import numpy as np

from bench.problems import Mkp
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.scope import Scope
from bench.tools.prove.search.symbolic_instance import inputs_of, instance_of_symbols
from bench.tools.prove.symbols.execution import SymbolicExecution
from bench.tools.prove.symbols.number_types import AmbiguousBool
from bench.tools.prove.symbols.numbers import concrete_value
from bench.tools.prove.symbols.paths import Branch, PathResult, branch_at, follow_path

REGION = Scope.of(Mkp, {"knapsacks": 1}, 3, None).region((3, 1), 0)  # one capacity, three weights and three profits


def input_of(numbers):
    return dict(zip(REGION.names.values(), numbers, strict=True))


def in_lists(thing):
    """Return a result as nested lists, with the shape and the type of each array."""
    if isinstance(thing, list | tuple):
        return [in_lists(part) for part in thing]
    return [thing.shape, str(thing.dtype), thing.tolist()] if hasattr(type(thing), "__len__") else thing


def result_of(function, make_instance):
    instance = make_instance()
    try:
        result = function(instance.capacities, instance.weights, instance.profits)
    except Exception as error:
        return PathResult("error", guarantee=type(error).__name__)
    return PathResult("ok", guarantee=in_lists(result))


def path_at(function, branch):
    instance = REGION.instance_at(branch.concrete_input)
    on_symbols = partial(result_of, function, partial(instance_of_symbols, REGION, instance))
    return follow_path(partial(result_of, function, instance.copy), on_symbols, branch, inputs_of(REGION))


def all_paths(function):
    oracle, paths, waiting = Oracle(REGION.names.values(), 1000), [], [Branch(REGION.first_input())]
    while waiting:
        branch = waiting.pop()
        paths.append(path_at(function, branch))
        places = range(len(branch.start), len(paths[-1].conditions))
        waiting += filter(None, (branch_at(paths[-1], place, oracle, REGION.domain) for place in places))
    return paths


def on_the_path(path, valuation):
    """Return the valuation extended by the path's floor variables, or None if it is not on the path."""
    if max(valuation.values()) > path.largest:
        return None
    valuation = dict(valuation)
    for name, numerator, denominator in path.floors:
        if denominator.at(valuation) <= 0:
            return None
        valuation[name] = numerator.at(valuation) // denominator.at(valuation)
    return valuation if all(condition.holds_at(valuation) for condition in path.conditions) else None


def assert_as_predicted(function, path, valuation):
    """Assert that a concrete run on this valuation returns what the path predicts."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        real = result_of(function, REGION.instance_at(valuation).copy).guarantee
    with SymbolicExecution(valuation):
        assert is_same(path.result.guarantee, real), (valuation, real)


def is_same(symbolic, real):
    """Floats may differ by their rounding, as far as the symbols say that they may."""
    if isinstance(symbolic, list):
        return isinstance(real, list) and len(symbolic) == len(real) and all(map(is_same, symbolic, real))
    if isinstance(symbolic, AmbiguousBool):
        return bool(symbolic) == real
    number = concrete_value(symbolic)
    if type(number) is not type(real):
        return False
    if isinstance(real, float) and getattr(getattr(symbolic, "quotient", None), "rounding", None):
        return math.isclose(
            number, real, rel_tol=1e-9, abs_tol=1e-6 * max(SymbolicExecution.current.concrete_input.values())
        )
    return bool(number == real) or (isinstance(real, float) and np.isnan(real) and np.isnan(number))
