"""The relaxation L(P, C), in which items may be cut and only some pairs are allowed, with an exact solver for it."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from bench.problems import Mkp

from .. import scans
from ..scans import Pair
from .setting import rising

Shares = dict[Pair, Fraction]  # x(a, b): the fraction of the item b in the knapsack a; 0 for a missing pair


@dataclass(frozen=True)
class Divisible:
    """A multiple knapsack problem with divisible items, which may use only the `allowed` (knapsack, item) pairs."""

    capacities: list[int]
    weights: list[int]
    profits: list[Fraction]
    allowed: set[Pair]

    @classmethod
    def of(cls, instance: Mkp, allowed: set[Pair]) -> "Divisible":
        """Return the relaxation of an instance with the given allowed pairs."""
        profits = [Fraction(profit) for profit in instance.profits.tolist()]
        return cls(instance.capacities.tolist(), instance.weights.tolist(), profits, allowed)

    def free_capacity(self, shares: Shares, knapsack: int) -> Fraction:
        """Return the capacity that a solution leaves unused in a knapsack. The paper writes Q(a) − S(x, a)."""
        load = sum((share * self.weights[b] for (a, b), share in shares.items() if a == knapsack), Fraction(0))
        return self.capacities[knapsack] - load

    def unplaced_share(self, shares: Shares, item: int) -> Fraction:
        """Return the fraction of an item that a solution leaves unplaced. The paper writes 1 − R(x, b)."""
        return 1 - sum((share for (_, b), share in shares.items() if b == item), Fraction(0))

    def value(self, shares: Shares) -> Fraction:
        """Return the profit of a solution."""
        return sum((share * self.profits[item] for (_, item), share in shares.items()), Fraction(0))

    def is_feasible(self, shares: Shares) -> bool:
        """Return whether a solution uses only allowed pairs, overfills no knapsack, and uses no item more than once."""
        return (
            all(share == 0 or (share > 0 and pair in self.allowed) for pair, share in shares.items())
            and all(self.free_capacity(shares, knapsack) >= 0 for knapsack in range(len(self.capacities)))
            and all(self.unplaced_share(shares, item) >= 0 for item in range(len(self.weights)))
        )

    def gd(self, pairs: list[Pair]) -> Shares:
        """Return GD's solution for this order of pairs. GD does not depend on the profits."""
        sizes = Mkp(self.capacities, self.weights, [0] * len(self.weights))
        return scans.gd_readable(sizes, pairs, lambda knapsack, item: (knapsack, item) in self.allowed)

    def optimal_solution(self, rng: np.random.Generator) -> Shares:
        """Return a random optimal solution, found as a flow of weight along augmenting paths.

        The weights that can be placed form a polymatroid, so it is optimal to place as much as possible of each item
        by falling density. Earlier items may change their knapsacks to make way, which GD never does.
        """
        free, flow = self.capacities.copy(), dict.fromkeys(sorted(self.allowed), 0)
        densities = [profit / weight if weight else Fraction(0) for profit, weight in zip(self.profits, self.weights)]
        for item in rising([-density for density in densities], rng):
            left, knapsacks = self.weights[item], rng.permutation(len(free)).tolist()
            while left and (path := self._augmenting_path(item, knapsacks, flow, free)):
                # Each later item of the path leaves the knapsack that the one before it enters.
                leaving = [(knapsack, moved) for (knapsack, _), (_, moved) in pairwise(path)]
                last_knapsack = path[-1][0]
                amount = min([left, free[last_knapsack], *(flow[pair] for pair in leaving)])
                for pair in path:
                    flow[pair] += amount
                for pair in leaving:
                    flow[pair] -= amount
                left, free[last_knapsack] = left - amount, free[last_knapsack] - amount
        return {pair: Fraction(amount, self.weights[pair[1]]) for pair, amount in flow.items() if amount}

    def optimum(self, rng: np.random.Generator) -> Fraction:
        """Return the optimal profit."""
        return self.value(self.optimal_solution(rng))

    def _augmenting_path(self, item: int, knapsacks: list[int], flow: dict[Pair, int], free: list[int]) -> list[Pair]:
        """Return a shortest chain of pairs from this item to a knapsack with free space, or [] if there is none."""
        queue: list[tuple[int, list[Pair]]] = [(item, [])]
        unreached = knapsacks.copy()
        for moved, path in queue:
            for knapsack in [knapsack for knapsack in unreached if (knapsack, moved) in self.allowed]:
                unreached.remove(knapsack)
                longer = [*path, (knapsack, moved)]
                if free[knapsack]:
                    return longer
                queue += [(other, longer) for other in range(len(self.weights)) if flow.get((knapsack, other))]
        return []


def fitting_pairs(instance: Mkp) -> set[Pair]:
    """Return the (knapsack, item) pairs in which the item is no larger than the knapsack."""
    return {(a, b) for a, b in np.argwhere(instance.weights <= instance.capacities[:, None]).tolist()}
