"""Settling a region by listing the few packings that the LP's prices leave in question.

At any prices, a solution is worth the bound less its losses: what each knapsack's packing gains less than the best
one, the price of each item that is left out, and what its number of items earns less than the best number. So a
solution that reaches a target near the bound uses only packings that lose little. Those are options, and so are
leaving out a cheap item and having some number of items. A solution covers each item, each knapsack and a row for
that number with exactly one option. If there is no such cover, the target is out of reach.

Where a least number of items must be packed, there is a second budget: the capacity that the lightest of them would
leave. Empty space wastes some of it, and so does each heavier item that is packed and each lighter one that is not.
"""

import math
from typing import NamedTuple

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray

from ...milp.highs import Floats
from .covering import CoverSearch, Effort, Options
from .packings import Packings, Pricing, best_gains, list_packings
from .patterns import Mask, Patterns, Region, Solved

_MOST_ROWS = 600  # of a cover, as its LP keeps a square table
_SHORT_LENGTHS = (4, 3)  # of packings; most of a long list are longer ones, of which a good solution has few
_STEP = 0.5  # from one target to the next, as a share of the distance from the LP's bound
_URGENCY_OF_LEAVING_OUT, _URGENCY_OF_COUNT = 1e4, 1e8  # of a branch, where the choice of a knapsack has up to 1


class _Budget(NamedTuple):
    """What a solution may do if it is to reach a target."""

    loss: int
    waste: int
    extra_weights: IntArray  # of each item, over the heaviest of the lightest that must be packed
    is_possible: Mask  # for each number of items


class Listing:
    """The solutions in a region that keep a `place`, and add items only to the open knapsacks.

    None of them is worth more than `bound`, unless `progress` has one as good. The searches lower it where they can.
    """

    def __init__(
        self, patterns: Patterns, region: Region, solved: Solved, progress: Progress, place: IntArray, is_open: Mask
    ) -> None:
        instance, self._scale, self._progress, self._place = patterns.instance, patterns.scale, progress, place
        items = np.flatnonzero((place < 0) & (region.first <= region.last))
        self._items = items = items[instance.weights[items].argsort(kind="stable")]
        self._knapsacks = knapsacks = np.flatnonzero(is_open)
        item_prices, count_price = patterns.whole_prices(region, solved.prices)
        self._prices, self._needed = item_prices[items], region.needed[items]
        self._pricing = Pricing(
            instance.weights[items],
            instance.capacities[knapsacks],
            patterns.sizes[items],
            patterns.rooms[knapsacks],
            instance.profits[items] * self._scale - self._prices - count_price,
            (region.first[items] <= knapsacks[:, None]) & (knapsacks[:, None] <= region.last[items]),
            patterns.table,
        )
        placed = int((place >= 0).sum())
        fewest, most = max(region.fewest - placed, 0), min(region.most - placed, len(items))
        for_the_count = count_price * (most if count_price > 0 else fewest)
        self._counts = np.arange(fewest, most + 1)
        self._count_losses = for_the_count - count_price * self._counts
        earned = int(instance.profits @ (place >= 0)) * self._scale
        self._scaled_bound = earned + int(self._prices.sum()) + for_the_count + best_gains(self._pricing)
        self.bound = min(solved.bound, max(self._scaled_bound // self._scale, 0))

    def settle(self, most_packings: int, work: int) -> bool:
        """Search at once for all that beats the best solution. Says whether the list for that was short enough."""
        progress = self._progress
        if self.bound <= progress.value:
            return True
        budget = self._budget(int(progress.value) + 1)
        packings = self._packings(budget, most_packings, len(self._items))
        if packings is not None and self._search(packings, budget, Effort(work, progress.keep_going)):
            self.bound = int(progress.value)
        return packings is not None

    def descend(self, most_packings: int, work: int) -> None:
        """Settle if possible. Otherwise aim at the bound, and then at ever lower targets, until one is reached.

        Once a list is too long, only short packings are listed, and in the end the last list has to do. Those
        searches can find a solution, but lower no bound.
        """
        if self.settle(most_packings, work):
            return
        progress, effort = self._progress, Effort(work, self._progress.keep_going)
        target, packings, lengths = self.bound, None, [len(self._items), *_SHORT_LENGTHS]
        while target > progress.value and effort.is_left:
            budget = self._budget(target)
            while lengths:
                if (new_list := self._packings(budget, most_packings, lengths[0])) is not None:
                    packings = new_list
                    break
                del lengths[0]
            if packings is None or not self._search(packings, budget, effort):
                return
            has_listed_all_lengths = len(lengths) > len(_SHORT_LENGTHS)
            if has_listed_all_lengths:
                self.bound = max(target - 1, int(progress.value))
            step = math.ceil(_STEP * (self._scaled_bound // self._scale + 1 - target))
            lowest = min(int(progress.value) + 1, target - 1)  # the last target is just above the best solution
            target = max(target - step, lowest)

    def _budget(self, target: int) -> _Budget:
        loss, weights = self._scaled_bound - target * self._scale, self._pricing.weights
        is_possible = self._count_losses <= loss
        lightest = weights[: self._counts[is_possible].min(initial=len(weights))]
        extra_weights = weights - lightest[-1] if len(lightest) else np.zeros_like(weights)
        return _Budget(loss, int(self._pricing.capacities.sum() - lightest.sum()), extra_weights, is_possible)

    def _packings(self, budget: _Budget, most: int, longest: int) -> Packings | None:
        """Those within the budget that have at most `longest` items. None if they are too many."""
        extra_weights = np.maximum(budget.extra_weights, 0)
        is_complete, packings = list_packings(self._pricing, extra_weights, budget.loss, budget.waste, most, longest)
        return packings if is_complete else None

    def _search(self, packings: Packings, budget: _Budget, effort: Effort) -> bool:
        """Offer the best solution within the budget that these packings make. Says whether the search was finished."""
        if not budget.is_possible.any() or budget.waste < 0:
            return True
        may_be_left_out = ~self._needed & (self._prices <= budget.loss) & (-budget.extra_weights <= budget.waste)
        has_row = ~may_be_left_out  # an item that is in no packing is simply left out, if it may be
        has_row[packings.items[packings.items >= 0]] = True
        if has_row.sum() + len(self._knapsacks) > _MOST_ROWS:
            return False
        options = self._options(packings, has_row, may_be_left_out & has_row, budget.is_possible)
        search = CoverSearch(options, budget.loss - int(self._prices[~has_row].sum()), self._scale)
        is_finished = search.run(effort)
        is_valid = search.best is None or self._progress.offer(self._solution(packings, search.best))
        return is_finished and is_valid

    def _options(self, packings: Packings, has_row: Mask, left_out: Mask, is_possible: Mask) -> Options:
        """The packings, then the items that may be left out, and then the possible numbers of items.

        The rows are the items that have one, the knapsacks, and the number of items. An item's groups are the
        knapsacks and, last, being left out. Each number of items is a group of its own.
        """
        knapsack_count, counts = len(self._knapsacks), self._counts[is_possible]
        first_knapsack_row = int(has_row.sum())
        count_row = first_knapsack_row + knapsack_count
        padding = count_row + 2
        item_rows = np.cumsum(has_row) - 1
        lengths = (packings.items >= 0).sum(axis=1)
        longest = lengths.max(initial=0)
        first_rows = [first_knapsack_row + packings.knapsacks, item_rows[left_out], np.full(len(counts), count_row)]
        rows = np.full((sum(map(len, first_rows)), 1 + longest), padding, dtype=np.uint16)
        rows[:, 0] = np.concatenate(first_rows)
        rows[: len(lengths), 1:] = np.append(item_rows, padding)[packings.items[:, :longest]]
        return Options(
            rows,
            np.concatenate([lengths, np.zeros_like(item_rows[left_out]), -counts]),
            np.concatenate([packings.losses, self._prices[left_out], self._count_losses[is_possible]]),
            np.concatenate([packings.knapsacks, np.full(left_out.sum(), knapsack_count), np.arange(len(counts))]),
            self._urgency(self._pricing.weights[has_row], len(counts)),
        )

    def _urgency(self, weights: IntArray, count_groups: int) -> Floats:
        """Branch on the number of items first, then on whether an item is packed, then on where. Heavy ones first."""
        knapsack_count = len(self._knapsacks)
        urgency = np.zeros((len(weights) + knapsack_count + 1, max(knapsack_count + 1, count_groups)))
        urgency[: len(weights), :knapsack_count] = weights[:, None] / weights.max(initial=1)
        urgency[:, knapsack_count - 1] *= _URGENCY_OF_LEAVING_OUT
        urgency[-1] = _URGENCY_OF_COUNT
        return urgency

    def _solution(self, packings: Packings, cover: IntArray) -> IntArray:
        solution = self._place.copy()
        for packing in cover[cover < len(packings.losses)]:
            items = packings.items[packing]
            solution[self._items[items[items >= 0]]] = self._knapsacks[packings.knapsacks[packing]]
        return solution
