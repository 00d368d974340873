"""The exact program and the approximation scheme for one consumer, sections 2 and 3 of the supply paper."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, NamedTuple

import numpy as np
from annotated_types import Gt

from bench import Skip, solver
from bench.model.amounts.numbers import IntArray
from bench.model.registry.guarantee import as_fraction
from bench.problems import Supply

from .greedy import greedy, greedy_printed, usable
from .tables import Lots, cheapest

Epsilon = Annotated[float, Gt(0)]


class Run(NamedTuple):
    shipped: IntArray | None
    levels: int = 0  # the highest cost in the table, UB
    steps: int = 0


def tabulate(
    instance: Supply, estimate: Callable[[Supply], IntArray | None], epsilon: float = 0, *, shared: bool
) -> Run:
    """Algorithm 1 up to the cost U of an estimate, on costs rounded up to multiples of δ = max(ε·U / 4n, 1)."""
    _require_linear_costs(instance)
    first = estimate(instance)
    if first is None or (upper := instance.value(first)) == 0:
        return Run(first)
    grid = max(as_fraction(epsilon) * upper / (4 * instance.size), Fraction(1))
    added_by_rounding = 2 * instance.size if epsilon else 0  # a level at most for each of a supplier's two costs
    levels = math.floor(upper / grid) + added_by_rounding
    suppliers = usable(instance)
    table = cheapest(rounded_lots(instance, suppliers, grid), int(instance.demands[0]), levels, shared=shared)
    shipped = np.zeros(instance.size, dtype=np.int64)
    shipped[suppliers] = table.quantities
    return Run(shipped, levels, table.steps)


def _require_linear_costs(instance: Supply) -> None:
    if instance.discounts:
        raise Skip("it needs linear costs, and there are discounts")


def rounded_lots(instance: Supply, suppliers: IntArray, grid: Fraction) -> Lots:
    """These suppliers' lots, with their costs rounded up to levels of the grid."""
    least, most, unit = instance.minimum[suppliers, 0], instance.maximum[suppliers], instance.unit_cost[suppliers, 0]
    opening, filling = instance.fixed_cost[suppliers, 0] + unit * least, unit * (most - least)
    return Lots(least, most, _in_levels(opening, grid), _in_levels(filling, grid))


def _in_levels(costs: IntArray, grid: Fraction) -> IntArray:
    """The costs divided by the grid and rounded up, in Python's integers so that nothing overflows."""
    levels: IntArray = (-(-costs.astype(object) * grid.denominator // grid.numerator)).astype(np.int64)
    return levels


def _one_plus_epsilon(_: Supply, epsilon: float) -> Fraction:
    return 1 + as_fraction(epsilon)


@solver("supply", ratio=1)
def dp_printed(instance: Supply) -> IntArray | None:
    """Algorithm 1, with a table for each supplier: O(n²·UB) steps, where UB is the cost of greedy-printed."""
    return tabulate(instance, greedy_printed, shared=False).shipped


@solver("supply", ratio=1)
def dp(instance: Supply) -> IntArray | None:
    """Algorithm 1, dividing and conquering over the supplier left out: O(n log n · UB) steps.

    >>> lots = [98, 99, 1]
    >>> dp(Supply([100], lots, lots, fixed_cost=[97, 99, 1], unit_cost=[0, 0, 0])).tolist()
    [0, 99, 1]
    """
    return tabulate(instance, greedy, shared=True).shipped


@solver("supply", ratio=_one_plus_epsilon, known_false=True, exponent=3)
def fptas_printed(instance: Supply, epsilon: Epsilon = 0.1) -> IntArray | None:
    """Algorithm 1 on costs rounded to a grid set by greedy-printed. Its printed bound of 1 + ε is false.

    From ε = 2 on, the paper takes the answer of greedy-printed as it is.
    """
    if epsilon >= 2:
        _require_linear_costs(instance)
        return greedy_printed(instance)
    return tabulate(instance, greedy_printed, epsilon, shared=False).shipped


@solver("supply", ratio=_one_plus_epsilon, exponent=2)
def fptas(instance: Supply, epsilon: Epsilon = 0.1) -> IntArray | None:
    """The scheme with its grid set by greedy, on the faster table: within 1 + ε, in O(n² log n / ε) steps."""
    return tabulate(instance, greedy, epsilon, shared=True).shipped
