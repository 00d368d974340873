"""The claims of section 2, on the exact algorithm."""

import math
from fractions import Fraction
from itertools import combinations

from bench import Skip, claim
from bench.problems import Supply

from ...measures import outcome
from .. import greedy, schemes
from .setting import PAPER

_LARGEST_ENUMERATED = 100  # the largest quantity, since all quantities are tried
_LARGEST_TABULATED = 10**6  # the largest total cost, since the table has a level for each unit of cost


def extreme_lots(instance: Supply, supplier: int) -> set[int]:
    """Return the quantities at which a supplier is at a bound: 0, its minimum and its maximum."""
    return {0, int(instance.minimum[supplier, 0]), int(instance.maximum[supplier])}


def _least_cost_with_one_interior(instance: Supply, demand: int) -> float:
    """Return the least cost over all integer lots of which at most one is not at a bound."""
    cheapest = {(demand, 0): 0}  # by what is still needed, and by how many lots are not extreme
    for supplier in greedy.usable(instance).tolist():
        lots = range(instance.minimum[supplier, 0], instance.maximum[supplier] + 1)
        extremes = extreme_lots(instance, supplier)
        offers = [(lot, instance.cost(supplier, lot), 0 if lot in extremes else 1) for lot in lots]
        for (needed, interior), cost in list(cheapest.items()):
            for lot, price, more_interior in offers:
                if interior + more_interior <= 1:
                    state = max(needed - lot, 0), interior + more_interior
                    cheapest[state] = min(cheapest.get(state, cost + price), cost + price)
    return min(cheapest.get((0, interior), math.inf) for interior in (0, 1))


def least_real_cost(instance: Supply, demand: int | Fraction) -> Fraction | float:
    """Return the least cost over all real lots, by trying every set of suppliers.

    Each supplier in the set ships its minimum, and the rest of the demand is bought at the lowest unit costs.
    """
    columns = (instance.unit_cost[:, 0], instance.fixed_cost[:, 0], instance.minimum[:, 0], instance.maximum)
    suppliers = sorted(zip(*(column[greedy.usable(instance)].tolist() for column in columns)))
    least_cost = math.inf
    for chosen in (chosen for count in range(len(suppliers) + 1) for chosen in combinations(suppliers, count)):
        needed, cost = demand - sum(least for _, _, least, _ in chosen), 0
        for unit, fixed, least, most in chosen:
            extra = min(max(needed, 0), most - least)
            needed, cost = needed - extra, cost + fixed + unit * (least + extra)
        if needed <= 0:
            least_cost = min(least_cost, cost)
    return least_cost


@claim("supply", source=f"{PAPER}, Lemma 1")
def one_interior(instance: Supply) -> bool:
    """Over all real lots, some optimum is in integers, with at most one lot that is not 0, a minimum or a maximum."""
    greedy.require_one_consumer(instance)
    demand = int(instance.demands[0])
    if instance.discounts or max(demand, instance.maximum.max(initial=0)) > _LARGEST_ENUMERATED:
        raise Skip("every quantity is tried, so the numbers must be small, and the costs linear")
    if (best := least_real_cost(instance, demand)) == math.inf:
        raise Skip("there is no solution")
    return _least_cost_with_one_interior(instance, demand) == best


@claim("supply", source=f"{PAPER}, Theorem 4", room="n²(UB + 1) − steps, where it is exact")
def dp_exact(instance: Supply) -> int:
    """Algorithm 1, the dynamic program, is exact, and takes at most n²(UB + 1) steps, where UB bounds the cost."""
    greedy.require_one_consumer(instance)
    if greedy.lot_costs(instance, instance.maximum).sum() > _LARGEST_TABULATED:
        raise Skip("the table would be slow")
    run = schemes.tabulate(instance, greedy.greedy_printed, shared=False)
    value, best = outcome(instance, lambda _: run.shipped)
    return instance.size**2 * (run.levels + 1) - run.steps if value == best else -1
