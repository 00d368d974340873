"""The exchange by which the proof of Lemma 4 brings an optimal solution nearer to GD's."""

from fractions import Fraction
from typing import NamedTuple

from ..scans import Pair
from .divisible import Divisible, Shares


class Orders(NamedTuple):
    """The order of the knapsacks and the order of the items in which GD scans the pairs."""

    knapsacks: list[int]
    items: list[int]


def distance(problem: Divisible, orders: Orders, shares: Shares, pair: Pair) -> int:
    """Return N(z, a₀, b₀), the sum of four counts by which the proof measures how far a solution is from GD's."""
    a0, b0 = pair
    knapsacks_so_far, items_so_far = orders.knapsacks.index(a0) + 1, orders.items.index(b0) + 1
    return (
        sum(shares.get((a0, b), 0) > 0 for b in orders.items[items_so_far:])
        + sum(shares.get((a, b0), 0) > 0 for a in orders.knapsacks[knapsacks_so_far:])
        + sum(problem.free_capacity(shares, a) > 0 for a in orders.knapsacks[:knapsacks_so_far])
        + sum(problem.unplaced_share(shares, b) > 0 for b in orders.items[:items_so_far])
    )


def displaced_share(problem: Divisible, entering: int, leaving: int) -> Fraction:
    """Return the fraction of the item `leaving` that weighs as much as the whole of the item `entering`.

    In case 3 the paper swaps equal fractions instead, which can overfill a knapsack. See docs/errata.md.
    """
    return Fraction(problem.weights[entering], problem.weights[leaving])


def exchange(problem: Divisible, orders: Orders, shares: Shares, pair: Pair, wanted: Fraction) -> Shares | None:
    """Return the solution with the fraction at `pair` raised towards `wanted`, and only later pairs changed.

    Returns None if none of the proof's three cases applies.
    """
    a0, b0 = pair
    later_items = [b for b in orders.items[orders.items.index(b0) + 1 :] if shares.get((a0, b))]
    later_knapsacks = [a for a in orders.knapsacks[orders.knapsacks.index(a0) + 1 :] if shares.get((a, b0))]
    free, unplaced = problem.free_capacity(shares, a0), problem.unplaced_share(shares, b0)
    limits, direction = [wanted - shares.get(pair, 0)], {pair: Fraction(1)}
    if not free and unplaced and later_items:  # case 1: a later item makes way
        limits.append(unplaced)
        direction[a0, later_items[0]] = -displaced_share(problem, b0, later_items[0])
    elif free and not unplaced and later_knapsacks:  # case 2: the item comes from a later knapsack
        limits.append(free / problem.weights[b0])
        direction[later_knapsacks[0], b0] = Fraction(-1)
    elif not free and not unplaced and later_items and later_knapsacks:  # case 3: the two change knapsacks
        a1, b1 = later_knapsacks[0], later_items[0]
        displaced = displaced_share(problem, b0, b1)
        direction |= {(a1, b0): Fraction(-1), (a0, b1): -displaced, (a1, b1): displaced}
    else:
        return None
    step = min(limits + [shares[other] / -change for other, change in direction.items() if change < 0])
    return shares | {other: shares.get(other, 0) + step * change for other, change in direction.items()}
