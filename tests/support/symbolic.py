"""Running a function of a knapsack instance's arrays on symbols, and holding the result against real runs."""

import math
import warnings
from functools import partial

import numpy as np

from bench.problems import Mkp
from bench.tools.prove.logic.oracle import Oracle
from bench.tools.prove.scope import Scope
from bench.tools.prove.search.unknowns import inputs_of, instance_of_symbols
from bench.tools.prove.symbols.number_types import Truth
from bench.tools.prove.symbols.numbers import at_the_point
from bench.tools.prove.symbols.paths import Branch, Ending, branch_at, follow
from bench.tools.prove.symbols.walk import Walk

REGION = Scope.of(Mkp, {"knapsacks": 1}, 3, None).region((3, 1), 0)  # one capacity, three weights and three profits


def point_of(numbers):
    return dict(zip(REGION.names.values(), numbers, strict=True))


def in_lists(thing):
    """A result as nested lists, with the shape and the type of each array."""
    if isinstance(thing, list | tuple):
        return [in_lists(part) for part in thing]
    return [thing.shape, str(thing.dtype), thing.tolist()] if hasattr(type(thing), "__len__") else thing


def ending_of(function, make_instance):
    instance = make_instance()
    try:
        result = function(instance.capacities, instance.weights, instance.profits)
    except Exception as error:
        return Ending("error", guarantee=type(error).__name__)
    return Ending("ok", guarantee=in_lists(result))


def path_at(function, branch):
    instance = REGION.instance_at(branch.point)
    on_symbols = partial(ending_of, function, partial(instance_of_symbols, REGION, instance))
    return follow(partial(ending_of, function, instance.copy), on_symbols, branch, inputs_of(REGION))


def all_paths(function):
    oracle, paths, waiting = Oracle(REGION.names.values(), 1000), [], [Branch(REGION.first_point())]
    while waiting:
        branch = waiting.pop()
        paths.append(path_at(function, branch))
        places = range(len(branch.start), len(paths[-1].conditions))
        waiting += filter(None, (branch_at(paths[-1], place, oracle, REGION.domain) for place in places))
    return paths


def on_the_path(path, point):
    """The point with the values of the path's rounded quotients, or None unless the path is said to hold for it."""
    if max(point.values()) > path.largest:
        return None
    point = dict(point)
    for name, numerator, denominator in path.floors:
        if denominator.at(point) <= 0:
            return None
        point[name] = numerator.at(point) // denominator.at(point)
    return point if all(condition.holds_at(point) for condition in path.conditions) else None


def assert_as_predicted(function, path, point):
    """The real function must give at this point what the path's symbols give there."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        real = ending_of(function, REGION.instance_at(point).copy).guarantee
    with Walk(point):
        assert is_same(path.ending.guarantee, real), (point, real)


def is_same(symbolic, real):
    """Floats may differ by their rounding, as far as the symbols say that they may."""
    if isinstance(symbolic, list):
        return isinstance(real, list) and len(symbolic) == len(real) and all(map(is_same, symbolic, real))
    if isinstance(symbolic, Truth):
        return bool(symbolic) == real
    number = at_the_point(symbolic)
    if type(number) is not type(real):
        return False
    if isinstance(real, float) and getattr(getattr(symbolic, "quotient", None), "rounding", None):
        return math.isclose(number, real, rel_tol=1e-9, abs_tol=1e-6 * max(Walk.current.point.values()))
    return bool(number == real) or (isinstance(real, float) and np.isnan(real) and np.isnan(number))
