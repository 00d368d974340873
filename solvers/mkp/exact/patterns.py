"""The relaxation in which each knapsack mixes whole packings, solved by column generation.

HiGHS only suggests a price for each item, and a last one for being packed at all. At any prices, no solution is worth
more than what they bring in, plus each knapsack's best packing at profits less prices. That bound is worked out in
integers, so it is exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ...jit import compiled
from ...milp.highs import Floats, quiet, run
from ...recurrence import extend

_CELLS = 10_000  # for larger knapsacks weights are rounded down to a grid, which relaxes the problem further
_SMOOTHING = 0.7  # the weight of the best prices so far, against the LP's latest
_MOST_COLUMNS = 1500  # beyond them, the half with the worst reduced costs is dropped
_PENALTY = 30.0  # for leaving out a needed item, in units of the largest profit; it also limits the prices
_FINEST_SCALE = 2**24  # prices are rounded to multiples of 1 / scale, so that the bound is a sum of integers
_LARGEST_SUM = 2**62  # the scale is lowered until that sum cannot overflow
_LEAST_GAIN = 3e-7  # of a new column, in units of the largest profit; above HiGHS's tolerance, so that it enters
_BOUND_TOLERANCE = 1e-6  # an LP value this near to the bound has reached it
_ZERO = 1e-9  # a smaller value or reduced cost from the LP is noise
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _NO_SCALING = 1, 4, 0  # HiGHS's codes

Mask = NDArray[np.bool_]


class Region(NamedTuple):
    """Item j may go only to the knapsacks first[j] to last[j], and must go to one of them if it is `needed`."""

    first: IntArray
    last: IntArray
    needed: Mask
    fewest: int  # items packed
    most: int

    def copy(self) -> "Region":
        return self._replace(first=self.first.copy(), last=self.last.copy(), needed=self.needed.copy())


class Mix(NamedTuple):
    """The packings that an LP's solution uses."""

    owners: IntArray  # their knapsacks
    contents: Mask
    values: Floats

    def shares(self, knapsacks: int) -> Floats:
        """Knapsacks × items: how much of each item is in each knapsack."""
        shares = np.zeros((knapsacks, self.contents.shape[1]))
        np.add.at(shares, self.owners, self.contents * self.values[:, None])
        return shares


class Solved(NamedTuple):
    bound: int
    mix: Mix | None  # None if the bound leaves nothing to gain
    prices: Floats


class Patterns:
    """The LP. Its rows are the items, their count, and the knapsacks.

    Its columns are a penalty for each row that has a price, and then the packings.
    """

    def __init__(self, instance: Mkp) -> None:
        self.instance, self.n, self.m = instance, instance.size, len(instance.capacities)
        unit = (int(instance.capacities.max()) - 1) // _CELLS + 1
        self.sizes, self.rooms = instance.weights // unit, instance.capacities // unit
        self.table = np.zeros((self.n + 1, int(self.rooms.max()) + 1), dtype=np.int64)
        self.top_profit = float(instance.profits.max())  # the LP counts profits in this unit
        largest_gain = int(2 * _PENALTY + 1) * int(instance.profits.max())
        self.scale = min(_FINEST_SCALE, _LARGEST_SUM // (largest_gain * self.n * (self.m + 1)))
        self.owners, self.contents = np.empty(0, dtype=np.int64), np.empty((0, self.n), dtype=bool)
        self.barred, self.needed = np.empty(0, dtype=bool), np.zeros(self.n, dtype=bool)  # as the LP has them
        self.lp = quiet()
        self.lp.setOptionValue("presolve", "off")
        self.lp.setOptionValue("simplex_scale_strategy", _NO_SCALING)
        self.priced = priced = self.n + 1
        rows, none = priced + self.m, np.empty(0, dtype=np.int32)
        self.lp.addRows(rows, np.full(rows, -np.inf), np.ones(rows), 0, none, none, np.empty(0))
        own_rows, zeros, ones = np.arange(priced, dtype=np.int32), np.zeros(priced), np.ones(priced)
        self.lp.addCols(priced, ones * _PENALTY, zeros, ones * np.inf, priced, own_rows, own_rows, ones)

    def add(self, owners: IntArray, contents: Mask) -> None:
        """Add a column for each packing: `owners` are their knapsacks, and `contents` their items."""
        matrix = np.hstack([contents, contents.sum(axis=1, keepdims=True), owners[:, None] == np.arange(self.m)])
        columns, rows = np.nonzero(matrix)
        starts, count = np.searchsorted(columns, np.arange(len(owners))).astype(np.int32), len(owners)
        costs = -(contents @ self.instance.profits) / self.top_profit
        self.lp.addCols(
            count,
            costs,
            np.zeros(count),
            np.full(count, np.inf),
            len(rows),
            starts,
            rows.astype(np.int32),
            matrix[columns, rows].astype(float),
        )
        self.owners, self.contents = np.concatenate([self.owners, owners]), np.vstack([self.contents, contents])

    def solve(self, region: Region, bound: int, prices: Floats, progress: Progress) -> Solved:
        """Improve on a known bound, starting from the prices that gave it."""
        self._restrict(region)
        profits, live = self.instance.profits, np.append(region.first <= region.last, True)
        best, owners, contents = self._price(region, prices)
        # A new region mostly leaves the last basis dual feasible, and new columns leave it primal feasible.
        method = _DUAL_SIMPLEX
        if not self.lp.getBasis().valid:
            self.add(owners, contents)
            method = _PRIMAL_SIMPLEX
        while (bound := min(bound, best // self.scale)) > progress.value and progress.keep_going():
            self.lp.setOptionValue("simplex_strategy", method)
            if not run(self.lp):
                break
            method = _PRIMAL_SIMPLEX
            solution = self.lp.getSolution()
            duals = -np.array(solution.row_dual) * self.top_profit
            if len(duals) != self.priced + self.m or not np.isfinite(duals).all():
                break
            lp_value = -self.lp.getObjectiveValue() * self.top_profit
            if lp_value >= bound - _BOUND_TOLERANCE:  # more columns cannot lower the bound
                return Solved(bound, self._mix(np.array(solution.col_value)[self.priced :]), prices)
            for weight in (_SMOOTHING, 0.0):
                tried = np.where(live, weight * prices + (1 - weight) * duals[: self.priced], 0)
                value, owners, contents = self._price(region, tried)
                if value < best:
                    best, prices = value, tried
                gains = contents @ (profits - duals[: self.n] - duals[self.n]) - duals[self.priced + owners]
                useful = gains > _LEAST_GAIN * self.top_profit
                if useful.any():
                    self.add(owners[useful], contents[useful])
                    break
            else:
                bound = min(bound, best // self.scale)
                return Solved(
                    bound,
                    self._mix(np.array(solution.col_value)[self.priced :]) if bound > progress.value else None,
                    prices,
                )
        return Solved(bound, None, prices)

    def whole_prices(self, region: Region, prices: Floats) -> tuple[IntArray, int]:
        """The items' prices and that of their count, times `scale`. Only a needed item's price may be negative."""
        limit = _PENALTY * self.top_profit
        clipped = np.clip(prices[:-1], np.where(region.needed, -limit, 0), limit)
        of_the_items = np.where(region.first <= region.last, (clipped * self.scale).astype(np.int64), 0)
        return of_the_items, int(np.clip(prices[-1], -limit, limit) * self.scale)

    def _price(self, region: Region, prices: Floats) -> tuple[int, IntArray, Mask]:
        """The bound times `scale`, and each knapsack's best packing."""
        whole, of_the_count = self.whole_prices(region, prices)
        gains = self.instance.profits * self.scale - whole - of_the_count
        total, contents = _best_packings(self.sizes, gains, self.rooms, region.first, region.last, self.table)
        income = int(whole.sum()) + of_the_count * (region.most if of_the_count > 0 else region.fewest)
        return income + total, np.arange(self.m), contents

    def _restrict(self, region: Region) -> None:
        """Bar the packings that the region does not allow, and require the items that it needs."""
        if len(self.owners) > _MOST_COLUMNS:
            self._drop_poor_columns()
        barred = _barred(self.owners, self.contents, region.first, region.last)
        were_barred = np.append(self.barred, np.zeros(len(barred) - len(self.barred), dtype=bool))
        changed = np.flatnonzero(barred != were_barred)
        upper = np.where(barred[changed], 0, np.inf)
        self.lp.changeColsBounds(len(changed), (self.priced + changed).astype(np.int32), np.zeros(len(changed)), upper)
        for item in np.flatnonzero(region.needed != self.needed).tolist():
            self.lp.changeRowBounds(item, 1.0 if region.needed[item] else -np.inf, 1.0)
        self.lp.changeRowBounds(self.n, float(region.fewest) or -np.inf, float(region.most))
        self.barred, self.needed = barred, region.needed.copy()

    def _drop_poor_columns(self) -> None:
        reduced_costs = np.abs(np.array(self.lp.getSolution().col_dual)[self.priced :])
        if len(reduced_costs) != len(self.owners):  # the last solution does not cover these columns
            return
        dropped = np.flatnonzero(reduced_costs > max(np.median(reduced_costs), _ZERO))
        self.lp.deleteCols(len(dropped), (dropped + self.priced).astype(np.int32))
        self.owners, self.contents = np.delete(self.owners, dropped), np.delete(self.contents, dropped, axis=0)
        self.barred = np.delete(self.barred, dropped[dropped < len(self.barred)])

    def _mix(self, values: Floats) -> Mix:
        used = np.flatnonzero(values > _ZERO)
        return Mix(self.owners[used], self.contents[used], values[used])


@compiled
def _barred(owners: IntArray, contents: Mask, first: IntArray, last: IntArray) -> Mask:
    barred = np.zeros(len(owners), dtype=np.bool_)
    for column, owner in enumerate(owners):
        for item in range(len(first)):
            barred[column] |= contents[column, item] & ((owner < first[item]) | (owner > last[item]))
    return barred


@compiled
def _best_packings(
    sizes: IntArray, gains: IntArray, rooms: IntArray, first: IntArray, last: IntArray, table: IntArray
) -> tuple[int, Mask]:
    """Each knapsack's best packing, and their total gain. The rooms must rise.

    Going from the largest down, a table is reused for as long as the same items are allowed.
    """
    total, contents, items = 0, np.zeros((len(rooms), len(sizes)), dtype=np.bool_), np.array([-1])
    for knapsack in range(len(rooms) - 1, -1, -1):
        allowed, cells = np.flatnonzero((gains > 0) & (first <= knapsack) & (knapsack <= last)), rooms[knapsack]
        if not np.array_equal(allowed, items):
            items = allowed
            for row, item in enumerate(items):
                extend(table[row, : cells + 1], table[row + 1, : cells + 1], sizes[item], gains[item])
        total += table[len(items), cells]
        for row in range(len(items) - 1, -1, -1):
            if table[row + 1, cells] != table[row, cells]:
                contents[knapsack, items[row]] = True
                cells -= sizes[items[row]]
    return total, contents
