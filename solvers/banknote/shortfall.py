"""The primal-dual method in k currencies, section 8 of Dinic and Karzanov (1978), in exact arithmetic.

At each dual point a small LP over the tight notes minimises the summed shortfall. Its dual is the direction in which
the point moves, until another note becomes tight or a price falls to 0. The basis is carried from one small LP to the
next, so the method ends on a vertex, with at most k fractional notes.
"""

import math
from fractions import Fraction

import numpy as np

from bench.problems import Banknote

from .primal_dual import Vertex

_LOG_TOLERANCE = 1e-9  # far above the rounding error of a logarithm; distances this close are compared exactly


def reduce_shortfall(instance: Banknote) -> Vertex:
    """Move the dual point until no target is short, which solves the relaxation. The instance must be feasible."""
    notes, small_lp = instance.notes.astype(object), _SmallLp(instance.notes.tolist(), instance.targets.tolist())
    prices, steps = [Fraction(0)] * instance.currencies, 0
    while True:
        scale, whole_prices = _as_integers(prices)
        slack = scale - notes @ whole_prices  # positive for a note priced below 1
        tight = np.flatnonzero(slack == 0).tolist()
        direction = small_lp.minimise(tight, [currency for currency, price in enumerate(prices) if price == 0])
        if small_lp.shortfall() == 0:
            return Vertex(small_lp.values[: instance.size], prices, steps)
        unit, whole_direction = _as_integers(direction)
        speed = notes @ whole_direction
        nearing = np.flatnonzero(slack * speed > 0)
        # By logarithms, as the integers can pass the range of a float.
        rough = np.array(
            [math.log(abs(gap)) - math.log(abs(rate)) for gap, rate in zip(slack[nearing], speed[nearing])]
        )
        nearest = nearing[rough <= rough.min(initial=np.inf) + _LOG_TOLERANCE]
        distances = [Fraction(slack[note] * unit, speed[note] * scale) for note in nearest]
        distance = min(distances + [-price / change for price, change in zip(prices, direction) if change < 0])
        prices, steps = [price + distance * change for price, change in zip(prices, direction)], steps + 1


def _as_integers(numbers: list[Fraction]) -> tuple[int, np.ndarray]:
    """Return the common denominator of the fractions, and the fractions multiplied by it."""
    scale = math.lcm(*(number.denominator for number in numbers))
    return scale, np.array([int(number * scale) for number in numbers], dtype=object)


class _SmallLp:
    """A bounded simplex method with Bland's rule. The columns are the notes, then k shortfalls, then k surpluses."""

    def __init__(self, notes: list[list[int]], targets: list[int]) -> None:
        self.notes, self.k = len(notes), len(targets)
        units = [[int(row == column) for column in range(self.k)] for row in range(self.k)]
        self.columns = notes + units + [[-entry for entry in unit] for unit in units]
        self.values = [Fraction(value) for value in [0] * self.notes + targets + [0] * self.k]
        self.basis = list(range(self.notes, self.notes + self.k))
        self.inverse = [[Fraction(entry) for entry in unit] for unit in units]

    def shortfall(self) -> Fraction:
        """Return the total amount by which the targets are missed."""
        return sum(self.values[self.notes : self.notes + self.k], Fraction(0))

    def minimise(self, tight: list[int], free_currencies: list[int]) -> list[Fraction]:
        """Minimise the shortfall, and return the dual solution.

        Only the `tight` notes may change, and only the targets of `free_currencies`, whose price is 0, may be exceeded.
        """
        allowed = (
            tight + list(range(self.notes, self.notes + self.k)) + [self.notes + self.k + c for c in free_currencies]
        )
        while True:
            costly = [row for row, column in zip(self.inverse, self.basis) if self._cost(column)]
            duals = [sum((row[c] for row in costly), Fraction(0)) for c in range(self.k)]
            scale, whole_duals = _as_integers(duals)
            for column in allowed:
                worth = sum(dual * entry for dual, entry in zip(whole_duals, self.columns[column]))
                gain = worth - scale * self._cost(column)
                full = column < self.notes and self.values[column] == 1
                if (gain < 0 if full else gain > 0) and self._enter(column, -1 if full else 1):
                    break
            else:
                return duals

    def _cost(self, column: int) -> int:
        """Return the cost of a column: 1 for a shortfall, and otherwise 0."""
        return int(self.notes <= column < self.notes + self.k)

    def _enter(self, column: int, sign: int) -> bool:
        """Move a column away from its bound as far as it can go, and return whether the basis changed."""
        effects = [sum((x * y for x, y in zip(row, self.columns[column])), Fraction(0)) for row in self.inverse]
        stops = [(Fraction(1), -1, -1)] if column < self.notes else []
        for row, (basic, effect) in enumerate(zip(self.basis, effects)):
            if sign * effect > 0:
                stops.append((self.values[basic] / abs(effect), basic, row))
            elif sign * effect < 0 and basic < self.notes:
                stops.append(((1 - self.values[basic]) / abs(effect), basic, row))
        amount, _, leaving = min(stops)
        self.values[column] += sign * amount
        for basic, effect in zip(self.basis, effects):
            self.values[basic] -= sign * amount * effect
        if leaving >= 0:
            pivot = [entry / effects[leaving] for entry in self.inverse[leaving]]
            self.inverse = [[x - effect * y for x, y in zip(row, pivot)] for row, effect in zip(self.inverse, effects)]
            self.inverse[leaving], self.basis[leaving] = pivot, column
        return leaving >= 0
