"""Compares a heuristic's value with the optimum, for use in the claims."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import bench
from bench.execution.calls.optimum import integer_optimum
from bench.model.problem import Problem
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm

Heuristic = Callable[[Any], object]


@lru_cache(maxsize=2)
def optimum(instance: Problem) -> int | None:
    """Return the optimum in the instance's integers, or None if there is no solution."""
    return integer_optimum(instance, auto=_reference_baseline(instance.problem))


@cache
def _reference_baseline(problem: str) -> Algorithm:
    """Return the built-in `auto`. A paper's claim must not depend on a user's baseline of that name."""
    return Algorithm(Catalog().reference_baseline(problem), "auto")


def outcome(instance: Problem, heuristic: Heuristic) -> tuple[float, int]:
    """Return the heuristic's value, which is infinite if it found no solution, and the optimum.

    Raises Skip for an infeasible instance, about which a guarantee says nothing.
    """
    solution, best = heuristic(instance), optimum(instance)
    value = math.inf if solution is None else instance.value(solution)
    if best is None:
        raise bench.Skip("there is no solution")
    return value, best


def ratio(instance: Problem, heuristic: Heuristic) -> Fraction | float:
    """Return the heuristic's value divided by the optimum, as an exact fraction unless it is infinite."""
    value, best = outcome(instance, heuristic)
    if value == best:
        return Fraction(1)
    return Fraction(int(value), best) if best and value < math.inf else math.inf


def gap(instance: Problem, heuristic: Heuristic) -> float:
    """Return the absolute difference between the heuristic's value and the optimum."""
    value, best = outcome(instance, heuristic)
    return abs(value - best)
