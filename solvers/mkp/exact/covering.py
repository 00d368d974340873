"""Branch and bound for the options of least loss that cover each row exactly once.

An LP suggests a price for each row. At any prices, a cover loses their sum plus the reduced cost of each of its
options. That is worked out in integers, and alone decides which nodes and options are dropped.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import IntArray

from ...jit import compiled
from ...milp.highs import Floats
from .patterns import Mask
from .simplex import Basis, Columns, Rows, artificial_basis, optimise

_BITS = 34  # costs are the losses, shifted until the most that a cover may lose has this many bits
_UNIT = 2**_BITS  # of the LP's costs
_LARGEST_PRICE = 2**52  # with counts below 2,000, no reduced cost then overflows
_NOISE = 1e-7 * _UNIT  # the most that is added at random to a cost in the LP, as many are equal
_FRACTIONAL = 1e-4  # a share that is nearer to 0 or 1 counts as whole
_WORK_A_TURN = 20_000_000  # of the LP, between looks at the clock: about 20 ms
_WORK_A_NODE = 300_000  # besides the LP's


class Options(NamedTuple):
    """A cover takes each row once, and its counts sum to 0.

    A branch is on whether a row is covered from the groups up to some group, or from a later one.
    """

    rows: Rows  # of each option, padded with the number of rows plus 1
    counts: IntArray
    losses: IntArray  # never negative
    groups: IntArray
    urgency: Floats  # rows × groups: how much that branch is preferred


@dataclass
class Effort:
    """What some searches may spend together."""

    work: int  # 10^9 takes about a second
    keep_going: Callable[[], bool]

    @property
    def is_left(self) -> bool:
        return self.work > 0 and self.keep_going()


class _Node(NamedTuple):
    live: IntArray  # the options that are still possible
    basis: Basis


class CoverSearch:
    """`best` is the best cover found. The first loses at most `most_loss`, and each later one `least_gain` less."""

    def __init__(self, options: Options, most_loss: int, least_gain: int) -> None:
        self.best: IntArray | None = None
        self._options, self._row_count = options, len(options.urgency)
        self._most_loss, self._least_gain = most_loss, least_gain
        self._shift = max(most_loss, least_gain).bit_length() - _BITS
        self._costs = self._shifted(options.losses.clip(0, max(most_loss, 0)))
        self._noise = _NOISE * np.random.default_rng(0).random(len(self._costs))

    def run(self, effort: Effort) -> bool:
        """Search depth first. Says whether it came to the end, so that no better cover than `best` is left."""
        affordable = np.flatnonzero(self._options.losses <= self._most_loss)
        waiting = [_Node(affordable, artificial_basis(self._row_count + 1))]
        while waiting and self._most_loss >= 0:
            node = waiting.pop()
            if not self._relax(node, effort):
                return False
            basis = node.basis
            self._consider(basis.ids[(basis.values > 0.5) & (basis.ids >= 0)])
            if len(live := self._still_possible(node)):
                waiting += self._children(_Node(live, basis))
        return True

    def _shifted(self, losses: IntArray) -> IntArray:
        """Rounded down, so that a sum of them is at most the shifted sum."""
        return losses >> self._shift if self._shift > 0 else losses << -self._shift

    @property
    def _cutoff(self) -> int:
        return int(self._shifted(np.array(self._most_loss)))

    def _relax(self, node: _Node, effort: Effort) -> bool:
        """Solve a node's LP in its basis. Says whether the effort was enough for that."""
        options, (live, basis) = self._options, node
        rows, counts = options.rows[live], options.counts[live]
        reduced_costs = _reduced((self._costs[live] + self._noise[live]) / _UNIT, rows, counts, basis.prices)
        columns = Columns(live, rows, counts.astype(float), np.maximum(reduced_costs, 0))
        is_live = np.zeros(len(self._costs) + 1, dtype=bool)  # the last entry is for the artificial columns
        is_live[live] = True
        is_allowed = is_live[basis.ids]
        cutoff = (self._cutoff + 2 * _NOISE * self._row_count) / _UNIT  # what passes this passes it without the noise
        work_a_pivot = rows.size + basis.inverse.size // 4 + 1
        most_pivots = _WORK_A_TURN // work_a_pivot + 1
        while effort.is_left:
            pivots = optimise(columns, basis, is_allowed, cutoff, most_pivots)
            effort.work -= _WORK_A_NODE + (pivots + 2) * work_a_pivot
            if pivots < most_pivots:
                return True
        return False

    def _consider(self, chosen: IntArray) -> None:
        """Keep these options if they are a cover that is good enough."""
        options = self._options
        if (self._times_covered(chosen) == 1).all() and options.counts[chosen].sum() == 0:
            loss = sum(options.losses[chosen].tolist())
            if loss <= self._most_loss:
                self.best, self._most_loss = chosen, loss - self._least_gain

    def _times_covered(self, chosen: IntArray) -> IntArray:
        return np.bincount(self._options.rows[chosen].ravel(), minlength=self._row_count)[: self._row_count]

    def _still_possible(self, node: _Node) -> IntArray:
        """The node's options that can be in a cover within the cutoff, by the prices of its basis."""
        options, (live, basis) = self._options, node
        prices = np.nan_to_num(basis.prices * _UNIT).clip(-_LARGEST_PRICE, _LARGEST_PRICE).round().astype(np.int64)
        reduced_costs = _reduced(self._costs[live], options.rows[live], options.counts[live], prices)
        # A cover has at most one option for each row.
        bound = sum(prices[: self._row_count].tolist()) + self._row_count * int(reduced_costs.min(initial=0))
        is_possible: Mask = np.maximum(reduced_costs, 0) <= self._cutoff - bound
        return live[is_possible]

    def _children(self, node: _Node) -> list[_Node]:
        """Split the options of one row in two. The side that the LP prefers comes last."""
        options, (live, basis) = self._options, node
        row, group, early_share = _most_urgent_branch(options, basis)
        covers, is_early = _covering(options.rows, live, row), options.groups[live] <= group
        if not ((covers & is_early).any() and (covers & ~is_early).any()):
            return self._halves(node)
        sides = [live[~covers | is_early], live[~covers | ~is_early]]
        preferred, other = sides if early_share >= 0.5 else sides[::-1]
        return [_Node(other, basis), _Node(preferred, basis.copy())]

    def _halves(self, node: _Node) -> list[_Node]:
        """Where the LP is no guide, as it is too coarse for the losses, halve the options of the scarcest row."""
        (live, basis), times = node, self._times_covered(node.live)
        if times.min() == 0 or times.max() == 1:
            self._consider(live)
            return []
        row = int(np.where(times > 1, times, times.max() + 1).argmin())
        halves = np.array_split(np.flatnonzero(_covering(self._options.rows, live, row)), 2)
        return [_Node(np.delete(live, half), basis.copy()) for half in halves]


@compiled
def _reduced(costs: np.ndarray, rows: Rows, counts: IntArray, prices: np.ndarray) -> np.ndarray:
    """The costs less the prices, in integers or in floats. The last two prices are for the counts and the padding."""
    reduced_costs: np.ndarray = costs - counts * prices[-2]
    for option in range(len(rows)):
        for index in range(rows.shape[1]):
            reduced_costs[option] -= prices[rows[option, index]]
    return reduced_costs


@compiled
def _covering(rows: Rows, live: IntArray, row: int) -> Mask:
    """Which of the live options cover a row."""
    covers = np.zeros(len(live), dtype=np.bool_)
    for position, option in enumerate(live):
        for index in range(rows.shape[1]):
            covers[position] |= rows[option, index] == row
    return covers


@compiled
def _most_urgent_branch(options: Options, basis: Basis) -> tuple[int, int, float]:
    """Its row and group, and how much of the row the LP covers up to that group. The row is -1 if none is split."""
    row_count, group_count = options.urgency.shape
    shares = np.zeros((row_count, group_count))
    for position, option in enumerate(basis.ids):
        if option >= 0:
            for row in options.rows[option]:
                if row < row_count:
                    shares[row, options.groups[option]] += basis.values[position]
    best, best_score = (-1, 0, 0.0), 0.0
    for row in range(row_count):
        early_share = 0.0
        for group in range(group_count):
            early_share += shares[row, group]
            fractional = min(early_share, 1 - early_share)
            if fractional > _FRACTIONAL and fractional * options.urgency[row, group] > best_score:
                best, best_score = (row, group, early_share), fractional * options.urgency[row, group]
    return best
