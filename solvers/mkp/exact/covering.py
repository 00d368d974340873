"""Branch and bound for set partitioning: choose options that cover each row exactly once, with the least total loss.

A floating-point LP suggests a price for each row. At any prices, the loss of a cover is the sum of the prices plus the
reduced costs of its options. That sum is computed in integers, and it alone decides which nodes and options are pruned,
so the result is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import IntArray

from ...jit import compiled
from ...milp.highs import Floats
from .patterns import Mask
from .simplex import Basis, LpColumns, Rows, artificial_basis, optimise

_BITS = 34  # costs are the losses, shifted until the most that a cover may lose has this many bits
_UNIT = 2**_BITS  # of the LP's costs
_LARGEST_PRICE = 2**52  # with counts below 2,000, no reduced cost then overflows
_NOISE = 1e-7 * _UNIT  # the most that is added at random to a cost in the LP, as many are equal
_FRACTIONAL = 1e-4  # an LP value that is nearer to 0 or 1 counts as an integer
_WORK_PER_TURN = 20_000_000  # of the LP, between two checks of the clock: about 20 ms
_WORK_PER_NODE = 300_000  # besides the LP's


class CoverOptions(NamedTuple):
    """The columns of a set partitioning problem, with an entry for each option in all arrays but `urgency`.

    A cover contains each row exactly once, and the `counts` of its options sum to 0. Each option belongs to a group.
    The search branches on whether a row is covered from the groups up to some group, or from a later group.
    """

    rows: Rows  # of each option, padded with the number of rows plus 1
    counts: IntArray
    losses: IntArray  # never negative
    groups: IntArray
    urgency: Floats  # rows × groups: how much that branch is preferred


@dataclass
class Effort:
    """A budget of work and time that several searches can share."""

    work: int  # 10^9 takes about a second
    keep_going: Callable[[], bool]

    @property
    def is_left(self) -> bool:
        """Whether both work and time remain."""
        return self.work > 0 and self.keep_going()


class _CoverNode(NamedTuple):
    live: IntArray  # the options that are still possible
    basis: Basis


class CoverSearch:
    """A search for the cover of least loss, which is stored in `best`.

    The first cover that is accepted loses at most `most_loss`. Each later cover must lose at least `least_gain` less.
    """

    def __init__(self, options: CoverOptions, most_loss: int, least_gain: int) -> None:
        self.best: IntArray | None = None
        self._options, self._row_count = options, len(options.urgency)
        self._most_loss, self._least_gain = most_loss, least_gain
        self._shift = max(most_loss, least_gain).bit_length() - _BITS
        self._costs = self._shifted(options.losses.clip(0, max(most_loss, 0)))
        self._noise = _NOISE * np.random.default_rng(0).random(len(self._costs))

    def run(self, effort: Effort) -> bool:
        """Search depth first, and return whether the search finished, so that no cover is better than `best`."""
        affordable = np.flatnonzero(self._options.losses <= self._most_loss)
        waiting = [_CoverNode(affordable, artificial_basis(self._row_count + 1))]
        while waiting and self._most_loss >= 0:
            node = waiting.pop()
            if not self._relax(node, effort):
                return False
            basis = node.basis
            self._consider(basis.ids[(basis.values > 0.5) & (basis.ids >= 0)])
            if len(live := self._still_possible(node)):
                waiting += self._children(_CoverNode(live, basis))
        return True

    def _shifted(self, losses: IntArray) -> IntArray:
        """Scale losses to the LP's costs. They are rounded down, so that their sum never exceeds the scaled sum."""
        return losses >> self._shift if self._shift > 0 else losses << -self._shift

    @property
    def _cutoff(self) -> int:
        return int(self._shifted(np.array(self._most_loss)))

    def _relax(self, node: _CoverNode, effort: Effort) -> bool:
        """Solve a node's LP, updating its basis in place. Return whether the effort sufficed."""
        options, (live, basis) = self._options, node
        rows, counts = options.rows[live], options.counts[live]
        reduced_costs = _reduced((self._costs[live] + self._noise[live]) / _UNIT, rows, counts, basis.prices)
        columns = LpColumns(live, rows, counts.astype(float), np.maximum(reduced_costs, 0))
        is_live = np.zeros(len(self._costs) + 1, dtype=bool)  # the last entry is for the artificial columns
        is_live[live] = True
        is_allowed = is_live[basis.ids]
        cutoff = (self._cutoff + 2 * _NOISE * self._row_count) / _UNIT  # what passes this passes it without the noise
        work_per_pivot = rows.size + basis.inverse.size // 4 + 1
        most_pivots = _WORK_PER_TURN // work_per_pivot + 1
        while effort.is_left:
            pivots = optimise(columns, basis, is_allowed, cutoff, most_pivots)
            effort.work -= _WORK_PER_NODE + (pivots + 2) * work_per_pivot
            if pivots < most_pivots:
                return True
        return False

    def _consider(self, chosen: IntArray) -> None:
        """Keep the chosen options as `best` if they form a cover whose loss is small enough."""
        options = self._options
        if (self._times_covered(chosen) == 1).all() and options.counts[chosen].sum() == 0:
            loss = sum(options.losses[chosen].tolist())
            if loss <= self._most_loss:
                self.best, self._most_loss = chosen, loss - self._least_gain

    def _times_covered(self, chosen: IntArray) -> IntArray:
        return np.bincount(self._options.rows[chosen].ravel(), minlength=self._row_count)[: self._row_count]

    def _still_possible(self, node: _CoverNode) -> IntArray:
        """Return the node's options that reduced-cost fixing cannot rule out, at the prices of its basis."""
        options, (live, basis) = self._options, node
        prices = np.nan_to_num(basis.prices * _UNIT).clip(-_LARGEST_PRICE, _LARGEST_PRICE).round().astype(np.int64)
        reduced_costs = _reduced(self._costs[live], options.rows[live], options.counts[live], prices)
        # A cover has at most one option for each row.
        bound = sum(prices[: self._row_count].tolist()) + self._row_count * int(reduced_costs.min(initial=0))
        is_possible: Mask = np.maximum(reduced_costs, 0) <= self._cutoff - bound
        return live[is_possible]

    def _children(self, node: _CoverNode) -> list[_CoverNode]:
        """Branch by splitting the options of one row in two. The child that the LP prefers comes last."""
        options, (live, basis) = self._options, node
        row, group, early_fraction = _most_urgent_branch(options, basis)
        covers, is_early = _covering(options.rows, live, row), options.groups[live] <= group
        if not ((covers & is_early).any() and (covers & ~is_early).any()):
            return self._halves(node)
        sides = [live[~covers | is_early], live[~covers | ~is_early]]
        preferred, other = sides if early_fraction >= 0.5 else sides[::-1]
        return [_CoverNode(other, basis), _CoverNode(preferred, basis.copy())]

    def _halves(self, node: _CoverNode) -> list[_CoverNode]:
        """Branch by halving the options of the row that has fewest, where the LP is too imprecise to guide."""
        (live, basis), times = node, self._times_covered(node.live)
        if times.min() == 0 or times.max() == 1:
            self._consider(live)
            return []
        row = int(np.where(times > 1, times, times.max() + 1).argmin())
        halves = np.array_split(np.flatnonzero(_covering(self._options.rows, live, row)), 2)
        return [_CoverNode(np.delete(live, half), basis.copy()) for half in halves]


@compiled
def _reduced(costs: np.ndarray, rows: Rows, counts: IntArray, prices: np.ndarray) -> np.ndarray:
    """Return the reduced costs, in integers or in floats. The last two prices are for the counts and the padding."""
    reduced_costs: np.ndarray = costs - counts * prices[-2]
    for option in range(len(rows)):
        for index in range(rows.shape[1]):
            reduced_costs[option] -= prices[rows[option, index]]
    return reduced_costs


@compiled
def _covering(rows: Rows, live: IntArray, row: int) -> Mask:
    """Return a mask of the live options that cover a row."""
    covers = np.zeros(len(live), dtype=np.bool_)
    for position, option in enumerate(live):
        for index in range(rows.shape[1]):
            covers[position] |= rows[option, index] == row
    return covers


@compiled
def _most_urgent_branch(options: CoverOptions, basis: Basis) -> tuple[int, int, float]:
    """Return the row and the group to branch on, and the fraction of the row that the LP covers up to that group.

    The row is -1 if the LP splits no row between groups.
    """
    row_count, group_count = options.urgency.shape
    covered = np.zeros((row_count, group_count))
    for position, option in enumerate(basis.ids):
        if option >= 0:
            for row in options.rows[option]:
                if row < row_count:
                    covered[row, options.groups[option]] += basis.values[position]
    best, best_score = (-1, 0, 0.0), 0.0
    for row in range(row_count):
        early_fraction = 0.0
        for group in range(group_count):
            early_fraction += covered[row, group]
            fractional = min(early_fraction, 1 - early_fraction)
            if fractional > _FRACTIONAL and fractional * options.urgency[row, group] > best_score:
                best, best_score = (row, group, early_fraction), fractional * options.urgency[row, group]
    return best
