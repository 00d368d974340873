"""The master LP of branch and price, in which each knapsack takes a convex combination of packings.

It is solved by column generation. HiGHS only suggests the dual prices: one for each item, and a last one for the number
of packed items. At any prices, no solution is worth more than the sum of the prices plus the best packing of each
knapsack at profits minus prices. This Lagrangian bound is computed in integers, so it is exact.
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


class NodeRegion(NamedTuple):
    """The solutions that the branching decisions at a node allow.

    Item j may go only to the knapsacks first[j] to last[j], and must be packed if needed[j] is set. The number of
    packed items lies between `fewest` and `most`.
    """

    first: IntArray
    last: IntArray
    needed: Mask
    fewest: int
    most: int

    def copy(self) -> "NodeRegion":
        """Return a copy whose arrays can be changed."""
        return self._replace(first=self.first.copy(), last=self.last.copy(), needed=self.needed.copy())


class MasterSolution(NamedTuple):
    """A solution of the master LP: the knapsack, the items and the LP value of each packing that it uses."""

    knapsack_ids: IntArray
    contents: Mask
    values: Floats

    def shares(self, knapsacks: int) -> Floats:
        """Return a matrix of knapsacks × items, with the fraction of each item that is in each knapsack."""
        shares = np.zeros((knapsacks, self.contents.shape[1]))
        np.add.at(shares, self.knapsack_ids, self.contents * self.values[:, None])
        return shares


class RegionResult(NamedTuple):
    """The result of column generation on a region: an exact bound, the LP's solution, and the best prices."""

    bound: int
    mix: MasterSolution | None  # None if the bound leaves nothing to gain
    prices: Floats


class MasterLp:
    """The restricted master LP of an instance, which gains columns as regions are solved.

    Its rows are the items, the number of packed items, and the knapsacks. Its columns are a penalty variable for each
    row that has a price, followed by the packings.
    """

    def __init__(self, instance: Mkp) -> None:
        self.instance, self.n, self.m = instance, instance.size, len(instance.capacities)
        unit = (int(instance.capacities.max()) - 1) // _CELLS + 1
        self.sizes, self.grid_capacities = instance.weights // unit, instance.capacities // unit
        self.table = np.zeros((self.n + 1, int(self.grid_capacities.max()) + 1), dtype=np.int64)
        self.top_profit = float(instance.profits.max())  # the LP counts profits in this unit
        largest_gain = int(2 * _PENALTY + 1) * int(instance.profits.max())
        self.scale = min(_FINEST_SCALE, _LARGEST_SUM // (largest_gain * self.n * (self.m + 1)))
        self.knapsack_ids, self.contents = np.empty(0, dtype=np.int64), np.empty((0, self.n), dtype=bool)
        self.barred, self.needed = np.empty(0, dtype=bool), np.zeros(self.n, dtype=bool)  # as the LP has them
        self.lp = quiet()
        self.lp.setOptionValue("presolve", "off")
        self.lp.setOptionValue("simplex_scale_strategy", _NO_SCALING)
        self.priced = priced = self.n + 1
        rows, none = priced + self.m, np.empty(0, dtype=np.int32)
        self.lp.addRows(rows, np.full(rows, -np.inf), np.ones(rows), 0, none, none, np.empty(0))
        own_rows, zeros, ones = np.arange(priced, dtype=np.int32), np.zeros(priced), np.ones(priced)
        self.lp.addCols(priced, ones * _PENALTY, zeros, ones * np.inf, priced, own_rows, own_rows, ones)

    def add(self, knapsack_ids: IntArray, contents: Mask) -> None:
        """Add a column for each packing, given its knapsack in `knapsack_ids` and a mask of its items in `contents`."""
        matrix = np.hstack([contents, contents.sum(axis=1, keepdims=True), knapsack_ids[:, None] == np.arange(self.m)])
        columns, rows = np.nonzero(matrix)
        starts, count = np.searchsorted(columns, np.arange(len(knapsack_ids))).astype(np.int32), len(knapsack_ids)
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
        self.knapsack_ids, self.contents = (
            np.concatenate([self.knapsack_ids, knapsack_ids]),
            np.vstack([self.contents, contents]),
        )

    def solve(self, region: NodeRegion, bound: int, prices: Floats, progress: Progress) -> RegionResult:
        """Generate columns for a region, to lower a known bound. The search starts from the prices of that bound."""
        self._restrict(region)
        profits, live = self.instance.profits, np.append(region.first <= region.last, True)
        best, knapsack_ids, contents = self._price(region, prices)
        # A new region mostly leaves the last basis dual feasible, and new columns leave it primal feasible.
        method = _DUAL_SIMPLEX
        if not self.lp.getBasis().valid:
            self.add(knapsack_ids, contents)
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
                return RegionResult(bound, self._mix(np.array(solution.col_value)[self.priced :]), prices)
            for weight in (_SMOOTHING, 0.0):
                tried = np.where(live, weight * prices + (1 - weight) * duals[: self.priced], 0)
                value, knapsack_ids, contents = self._price(region, tried)
                if value < best:
                    best, prices = value, tried
                gains = contents @ (profits - duals[: self.n] - duals[self.n]) - duals[self.priced + knapsack_ids]
                useful = gains > _LEAST_GAIN * self.top_profit
                if useful.any():
                    self.add(knapsack_ids[useful], contents[useful])
                    break
            else:
                bound = min(bound, best // self.scale)
                return RegionResult(
                    bound,
                    self._mix(np.array(solution.col_value)[self.priced :]) if bound > progress.value else None,
                    prices,
                )
        return RegionResult(bound, None, prices)

    def whole_prices(self, region: NodeRegion, prices: Floats) -> tuple[IntArray, int]:
        """Return the prices of the items and the price of their number, as integer multiples of 1 / `scale`.

        Only the price of a needed item may be negative.
        """
        limit = _PENALTY * self.top_profit
        clipped = np.clip(prices[:-1], np.where(region.needed, -limit, 0), limit)
        of_the_items = np.where(region.first <= region.last, (clipped * self.scale).astype(np.int64), 0)
        return of_the_items, int(np.clip(prices[-1], -limit, limit) * self.scale)

    def _price(self, region: NodeRegion, prices: Floats) -> tuple[int, IntArray, Mask]:
        """Return the Lagrangian bound at these prices, times `scale`, and each knapsack with its best packing."""
        whole, of_the_count = self.whole_prices(region, prices)
        gains = self.instance.profits * self.scale - whole - of_the_count
        total, contents = _best_packings(self.sizes, gains, self.grid_capacities, region.first, region.last, self.table)
        income = int(whole.sum()) + of_the_count * (region.most if of_the_count > 0 else region.fewest)
        return income + total, np.arange(self.m), contents

    def _restrict(self, region: NodeRegion) -> None:
        """Forbid the packings that the region does not allow, and require the items that it needs."""
        if len(self.knapsack_ids) > _MOST_COLUMNS:
            self._drop_poor_columns()
        barred = _barred(self.knapsack_ids, self.contents, region.first, region.last)
        were_barred = np.append(self.barred, np.zeros(len(barred) - len(self.barred), dtype=bool))
        changed = np.flatnonzero(barred != were_barred)
        upper = np.where(barred[changed], 0, np.inf)
        self.lp.changeColsBounds(len(changed), (self.priced + changed).astype(np.int32), np.zeros(len(changed)), upper)
        for item in np.flatnonzero(region.needed != self.needed).tolist():
            self.lp.changeRowBounds(item, 1.0 if region.needed[item] else -np.inf, 1.0)
        self.lp.changeRowBounds(self.n, float(region.fewest) or -np.inf, float(region.most))
        self.barred, self.needed = barred, region.needed.copy()

    def _drop_poor_columns(self) -> None:
        """Delete the half of the packings that have the worst reduced costs."""
        reduced_costs = np.abs(np.array(self.lp.getSolution().col_dual)[self.priced :])
        if len(reduced_costs) != len(self.knapsack_ids):  # the last solution does not cover these columns
            return
        dropped = np.flatnonzero(reduced_costs > max(np.median(reduced_costs), _ZERO))
        self.lp.deleteCols(len(dropped), (dropped + self.priced).astype(np.int32))
        self.knapsack_ids, self.contents = (
            np.delete(self.knapsack_ids, dropped),
            np.delete(self.contents, dropped, axis=0),
        )
        self.barred = np.delete(self.barred, dropped[dropped < len(self.barred)])

    def _mix(self, values: Floats) -> MasterSolution:
        used = np.flatnonzero(values > _ZERO)
        return MasterSolution(self.knapsack_ids[used], self.contents[used], values[used])


@compiled
def _barred(knapsack_ids: IntArray, contents: Mask, first: IntArray, last: IntArray) -> Mask:
    """Return a mask of the packings that put some item into a knapsack outside its allowed range."""
    barred = np.zeros(len(knapsack_ids), dtype=np.bool_)
    for column, knapsack_id in enumerate(knapsack_ids):
        for item in range(len(first)):
            barred[column] |= contents[column, item] & ((knapsack_id < first[item]) | (knapsack_id > last[item]))
    return barred


@compiled
def _best_packings(
    sizes: IntArray, gains: IntArray, grid_capacities: IntArray, first: IntArray, last: IntArray, table: IntArray
) -> tuple[int, Mask]:
    """Return the total gain of the knapsacks' best packings, and a mask of the items in each packing.

    The capacities must be in increasing order. They are handled from the largest down, so that a table can be reused
    for as long as the same items are allowed.
    """
    total, contents, items = 0, np.zeros((len(grid_capacities), len(sizes)), dtype=np.bool_), np.array([-1])
    for knapsack in range(len(grid_capacities) - 1, -1, -1):
        allowed, cells = (
            np.flatnonzero((gains > 0) & (first <= knapsack) & (knapsack <= last)),
            grid_capacities[knapsack],
        )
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
