"""The dynamic program and the approximation scheme for one consumer: sections 2 and 3 of the supply paper."""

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


class SchemeResult(NamedTuple):
    """The solution that Algorithm 1 found, or None, with the size of its table and the number of steps that it took."""

    shipped: IntArray | None
    levels: int = 0  # the highest cost in the table, UB
    steps: int = 0


def tabulate(
    instance: Supply, estimate: Callable[[Supply], IntArray | None], epsilon: float = 0, *, shared: bool
) -> SchemeResult:
    """Run Algorithm 1 on the costs up to U, the cost of the solution that the heuristic `estimate` finds.

    Costs are rounded up to multiples of δ = max(ε·U / 4n, 1), so the result is exact for ε = 0. See `tables.cheapest`
    for `shared`.
    """
    _require_linear_costs(instance)
    first = estimate(instance)
    if first is None or (upper := instance.value(first)) == 0:
        return SchemeResult(first)
    grid = max(as_fraction(epsilon) * upper / (4 * instance.size), Fraction(1))
    added_by_rounding = 2 * instance.size if epsilon else 0  # a level at most for each of a supplier's two costs
    levels = math.floor(upper / grid) + added_by_rounding
    suppliers = usable(instance)
    table = cheapest(rounded_lots(instance, suppliers, grid), int(instance.demands[0]), levels, shared=shared)
    shipped = np.zeros(instance.size, dtype=np.int64)
    shipped[suppliers] = table.quantities
    return SchemeResult(shipped, levels, table.steps)


def _require_linear_costs(instance: Supply) -> None:
    if instance.discounts:
        raise Skip("it needs linear costs, and there are discounts")


def rounded_lots(instance: Supply, suppliers: IntArray, grid: Fraction) -> Lots:
    """Return the lots of these suppliers, with their costs rounded up to levels of the grid."""
    least, most, unit = instance.minimum[suppliers, 0], instance.maximum[suppliers], instance.unit_cost[suppliers, 0]
    opening, filling = instance.fixed_cost[suppliers, 0] + unit * least, unit * (most - least)
    return Lots(least, most, _in_levels(opening, grid), _in_levels(filling, grid))


def _in_levels(costs: IntArray, grid: Fraction) -> IntArray:
    """Return the costs divided by the grid and rounded up, using Python's integers so that nothing overflows."""
    levels: IntArray = (-(-costs.astype(object) * grid.denominator // grid.numerator)).astype(np.int64)
    return levels


def _one_plus_epsilon(_: Supply, epsilon: float) -> Fraction:
    return 1 + as_fraction(epsilon)


@solver("supply", ratio=1)
def dp_printed(instance: Supply) -> IntArray | None:
    """Find the optimum by the paper's dynamic program, Algorithm 1, which builds a table for each supplier.

    It takes O(n²·UB) steps, where UB is the cost of greedy-printed.
    """
    return tabulate(instance, greedy_printed, shared=False).shipped


@solver("supply", ratio=1)
def dp(instance: Supply) -> IntArray | None:
    """Find the optimum by the paper's dynamic program, with its tables shared by divide and conquer.

    It takes O(n log n · UB) steps, where UB is the cost of greedy.

    >>> lots = [98, 99, 1]
    >>> dp(Supply([100], lots, lots, fixed_cost=[97, 99, 1], unit_cost=[0, 0, 0])).tolist()
    [0, 99, 1]
    """
    return tabulate(instance, greedy, shared=True).shipped


@solver("supply", ratio=_one_plus_epsilon, known_false=True, exponent=3)
def fptas_printed(instance: Supply, epsilon: Epsilon = 0.1) -> IntArray | None:
    """Run the dynamic program on costs rounded to a grid set by greedy-printed. The printed ratio of 1 + ε is false.

    For ε ≥ 2, the paper returns the solution of greedy-printed unchanged.
    """
    if epsilon >= 2:
        _require_linear_costs(instance)
        return greedy_printed(instance)
    return tabulate(instance, greedy_printed, epsilon, shared=False).shipped


@solver("supply", ratio=_one_plus_epsilon, exponent=2)
def fptas(instance: Supply, epsilon: Epsilon = 0.1) -> IntArray | None:
    """Run the dynamic program on costs rounded to a grid set by greedy, for a ratio of 1 + ε.

    It takes O(n² log n / ε) steps.
    """
    return tabulate(instance, greedy, epsilon, shared=True).shipped
