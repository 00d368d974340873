"""Solves a region of branch and price by listing the few packings whose reduced costs are small enough to matter.

At any prices, the value of a solution is the Lagrangian bound minus three kinds of loss: how much less each knapsack's
packing gains than its best packing, the price of each item that is left out, and how much less the number of packed
items earns than the best number. A solution that reaches a target near the bound can therefore use only packings with a
small loss.

This gives a set partitioning problem, which `covering` solves. Its rows are the items, the knapsacks, and one row for
the number of packed items. Its options are the listed packings, leaving out a cheap item, and each possible number of
items. If no choice of options covers every row exactly once, the target cannot be reached.

Where at least k items must be packed, there is a second budget, called waste: the capacity that the k lightest items
would leave free. Empty space uses up some of it, and so does each heavier item that is packed and each lighter item
that is not.
"""

import math
from typing import NamedTuple

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray

from ...milp.highs import Floats
from .covering import CoverOptions, CoverSearch, Effort
from .packings import Packings, Pricing, best_gains, list_packings
from .patterns import Mask, MasterLp, NodeRegion, RegionResult

_MOST_ROWS = 600  # of a set partitioning problem, since its LP keeps a dense square matrix
_SHORT_LENGTHS = (4, 3)  # items in a packing; long packings fill most of a list, but good solutions use few of them
_STEP = 0.5  # from one target to the next, as a fraction of the distance from the LP's bound
_URGENCY_OF_LEAVING_OUT, _URGENCY_OF_COUNT = 1e4, 1e8  # of a branch, where the choice of a knapsack has up to 1


class _TargetBudget(NamedTuple):
    """The limits that a solution must keep in order to reach a target."""

    loss: int
    waste: int
    extra_weights: IntArray  # of each item, over the heaviest of the lightest that must be packed
    is_possible: Mask  # for each number of items


class PackingListing:
    """A search among the solutions of a region that extend the partial packing `place` in the open knapsacks.

    Any such solution that beats the best one in `progress` is worth at most `bound`. The methods `settle` and `descend`
    lower `bound` where they can.
    """

    def __init__(
        self,
        patterns: MasterLp,
        region: NodeRegion,
        solved: RegionResult,
        progress: Progress,
        place: IntArray,
        is_open: Mask,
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
            patterns.grid_capacities[knapsacks],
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
        """Search in one go for any solution that beats the best one. Return whether all packings could be listed."""
        progress = self._progress
        if self.bound <= progress.value:
            return True
        budget = self._budget(int(progress.value) + 1)
        packings = self._packings(budget, most_packings, len(self._items))
        if packings is not None and self._search(packings, budget, Effort(work, progress.keep_going)):
            self.bound = int(progress.value)
        return packings is not None

    def descend(self, most_packings: int, work: int) -> None:
        """Try `settle`, and if there are too many packings, aim at ever lower targets, starting from the bound.

        Once the list for a target is too long, only short packings are listed. If even those are too many, the previous
        list is used again. Such incomplete searches can find a solution, but cannot lower the bound.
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

    def _budget(self, target: int) -> _TargetBudget:
        """Return the loss and the waste that a solution worth `target` can afford."""
        loss, weights = self._scaled_bound - target * self._scale, self._pricing.weights
        is_possible = self._count_losses <= loss
        lightest = weights[: self._counts[is_possible].min(initial=len(weights))]
        extra_weights = weights - lightest[-1] if len(lightest) else np.zeros_like(weights)
        return _TargetBudget(loss, int(self._pricing.capacities.sum() - lightest.sum()), extra_weights, is_possible)

    def _packings(self, budget: _TargetBudget, most: int, longest: int) -> Packings | None:
        """List the packings within the budget that have at most `longest` items. Return None if they exceed `most`."""
        extra_weights = np.maximum(budget.extra_weights, 0)
        is_complete, packings = list_packings(self._pricing, extra_weights, budget.loss, budget.waste, most, longest)
        return packings if is_complete else None

    def _search(self, packings: Packings, budget: _TargetBudget, effort: Effort) -> bool:
        """Offer the best solution that these packings form within the budget. Return whether the search finished."""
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

    def _options(self, packings: Packings, has_row: Mask, left_out: Mask, is_possible: Mask) -> CoverOptions:
        """Build the options: the packings, then the items that may be left out, then the possible numbers of items.

        The rows are the items marked in `has_row`, the knapsacks, and the number of items. An item's groups are the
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
        return CoverOptions(
            rows,
            np.concatenate([lengths, np.zeros_like(item_rows[left_out]), -counts]),
            np.concatenate([packings.losses, self._prices[left_out], self._count_losses[is_possible]]),
            np.concatenate([packings.knapsacks, np.full(left_out.sum(), knapsack_count), np.arange(len(counts))]),
            self._urgency(self._pricing.weights[has_row], len(counts)),
        )

    def _urgency(self, weights: IntArray, count_groups: int) -> Floats:
        """Return the branching priorities: the number of items, then whether an item is packed, then where.

        Among the items, heavier ones come first.
        """
        knapsack_count = len(self._knapsacks)
        urgency = np.zeros((len(weights) + knapsack_count + 1, max(knapsack_count + 1, count_groups)))
        urgency[: len(weights), :knapsack_count] = weights[:, None] / weights.max(initial=1)
        urgency[:, knapsack_count - 1] *= _URGENCY_OF_LEAVING_OUT
        urgency[-1] = _URGENCY_OF_COUNT
        return urgency

    def _solution(self, packings: Packings, cover: IntArray) -> IntArray:
        """Return the partial packing extended by the packings of a cover."""
        solution = self._place.copy()
        for packing in cover[cover < len(packings.losses)]:
            items = packings.items[packing]
            solution[self._items[items[items >= 0]]] = self._knapsacks[packings.knapsacks[packing]]
        return solution
