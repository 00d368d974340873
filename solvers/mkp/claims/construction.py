"""The objects that the proof in section 4 builds from TGI's packing.

The code uses the paper's letters: a is a knapsack, b is an item, and y is the packing of TGI by density.
"""

from fractions import Fraction
from itertools import product

import numpy as np

from bench import Skip
from bench.problems import Mkp

from .. import scans
from .divisible import Divisible, fitting_pairs
from .setting import densest_first, most_profitable_first, smallest_first


class Construction:
    """TGI's packing of an instance, with the items β(a), δ(a), φ(a) and γ(a) that the proof assigns to a knapsack a.

    Wherever the paper leaves a choice, it is made at random.
    """

    def __init__(self, instance: Mkp, rng: np.random.Generator) -> None:
        self.instance, self._rng = instance, rng
        self.weights: list[int] = instance.weights.tolist()
        self.profits: list[int] = instance.profits.tolist()
        self.knapsacks, self.items = smallest_first(instance, rng), densest_first(instance, rng)
        self.by_profit = most_profitable_first(instance, rng)
        self.tgi = scans.tgi_readable(instance, product(self.knapsacks, self.items))  # y
        # β(a): the first item that fits a when it is empty, and that TGI put neither there nor earlier.
        self.beta = {a: left_out[0] for a in self.knapsacks if (left_out := self._left_out(a))}
        self.delta: dict[int, int] = {}  # δ(a): a distinct item for each knapsack that has a β
        self.phi: dict[int, int] = {}  # φ(a): the most profitable item that fits a, and is not φ of an earlier knapsack
        for a in self.beta:
            if choices := self._choices_of_delta(a):
                self.delta[a] = choices[rng.integers(len(choices))]
            if choices := [b for b in self.by_profit if self.fits(b, a) and b not in self.phi.values()]:
                self.phi[a] = choices[0]

    def fits(self, b: int, a: int) -> bool:
        """Return whether the item b fits the empty knapsack a. The paper writes b ∈ B(a)."""
        return bool(self.weights[b] <= self.instance.capacities[a])

    def packed_in(self, a: int) -> list[int]:
        """Return the items that TGI put into the knapsack a. The paper writes B⁺(y, a)."""
        return [b for b in self.items if self.tgi[b] == a]

    def is_placed_by(self, packing: list[int], a: int, b: int) -> bool:
        """Return whether the packing has the item b in a or in an earlier knapsack. The paper writes r(x, a, b)."""
        return packing[b] in self.knapsacks[: self.knapsacks.index(a) + 1]

    def free_capacity(self, a: int) -> int:
        """Return the capacity that TGI leaves unused in the knapsack a. The paper writes Q(a) − S(y, a)."""
        return int(self.instance.capacities[a]) - sum(self.weights[b] for b in self.packed_in(a))

    def after(self, a: int) -> list[int]:
        """Return the knapsacks that come after a in the scan."""
        return self.knapsacks[self.knapsacks.index(a) + 1 :]

    def _left_out(self, a: int) -> list[int]:
        """Return the items that fit a, but that TGI put neither there nor earlier. The paper writes B⁻(y, a)."""
        return [b for b in self.items if self.fits(b, a) and not self.is_placed_by(self.tgi, a, b)]

    def _choices_of_delta(self, a0: int) -> list[int]:
        """Return the items that may become δ(a₀).

        That is β(a₀), unless this item is already δ(a₁) for an earlier knapsack a₁. In that case it is any item of a
        knapsack after a₁ and up to a₀, provided that none of that knapsack's items has become a δ since a₁.
        """
        earlier = [a1 for a1, b in self.delta.items() if b == self.beta[a0]]
        if not earlier:
            return [self.beta[a0]]
        between = [a for a in self.after(earlier[0]) if a not in self.after(a0)]
        given = {self.delta[a] for a in between if a in self.delta}
        return [b for a in between if given.isdisjoint(self.packed_in(a)) for b in self.packed_in(a)]

    @property
    def gamma(self) -> dict[int, int]:
        """The new items γ(a), by knapsack. γ(a) fills the free capacity of a exactly, and has the density of δ(a).

        The new items are numbered after the items of the instance.
        """
        return {a: self.instance.size + count for count, a in enumerate(self.delta)}

    def extended_problem(self) -> Divisible:
        """Return the relaxation with the items γ added, where γ(a) is allowed in a and in all later knapsacks.

        The paper writes L(P₁, C).
        """
        densities = [Fraction(self.profits[b], self.weights[b]) for b in self.delta.values()]
        weights = [self.free_capacity(a) for a in self.delta]
        profits = [weight * density for weight, density in zip(weights, densities)]
        new_pairs = {(later, b) for a, b in self.gamma.items() for later in [a, *self.after(a)]}
        return Divisible(
            self.instance.capacities.tolist(),
            self.weights + weights,
            [Fraction(profit) for profit in self.profits] + profits,
            fitting_pairs(self.instance) | new_pairs,
        )

    def extended_order(self) -> list[int]:
        """Return the items by decreasing density, with each γ(a) just before δ(a)."""
        order = self.items.copy()
        for a, b in self.gamma.items():
            order.insert(order.index(self.delta[a]), b)
        return order


def constructed(instance: Mkp, rng: np.random.Generator) -> Construction:
    """Return the construction for an instance. Raises Skip if no knapsack has a β, as the paper assumes that A₁ ≠ ∅."""
    construction = Construction(instance, rng)
    if not construction.beta:
        raise Skip("TGI has packed all that fits")
    return construction
