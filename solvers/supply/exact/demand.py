"""Solves the case of one consumer by a dynamic program over the quantity bought, for concave costs of any size."""

from itertools import groupby

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Supply

from ...jit import compiled
from ..flow import Arc


def tabulate(instance: Supply, arcs: list[Arc], progress: Progress) -> None:
    """Find and prove the optimum. The instance must be feasible.

    The solution is recovered by divide and conquer over the suppliers, so no table of choices is stored.
    """
    suppliers = [np.array(list(lines)) for _, lines in groupby(arcs, key=lambda arc: arc.supplier)]
    shipped, parts = np.zeros(instance.size, dtype=np.int64), [(suppliers, int(instance.demands[0]))]
    while parts and progress.keep_going():
        group, needed = parts.pop()
        if needed and len(group) == 1:
            line = Arc(*group[0][0])
            shipped[line.supplier] = max(needed, line.least)
        elif needed:
            halves = group[: len(group) // 2], group[len(group) // 2 :]
            first, second = (_costs(np.concatenate(half), needed) for half in halves)
            least = needed - len(second) + 1  # that the first half must supply
            totals = first[least:] + second[::-1][: len(first) - least]
            if group is suppliers:
                progress.prove(int(totals.min()), "dynamic program", exact=True)
            from_first = least + int(totals.argmin())
            parts += [(halves[0], from_first), (halves[1], needed - from_first)]
    if not parts:
        progress.offer(shipped)
        progress.prove(instance.value(shipped), "dynamic program", exact=True)


@compiled
def _costs(arcs: IntArray, demand: int) -> IntArray:
    """Return the least cost of buying at least each quantity, up to the demand or to all that these arcs can ship."""
    before, after, window = (
        np.zeros(demand + 1, np.int64),
        np.zeros(demand + 1, np.int64),
        np.empty(demand + 1, np.int64),
    )
    reach = grown = 0
    for row in range(len(arcs)):
        fixed, unit, least, most = arcs[row, 2], arcs[row, 3], arcs[row, 4], arcs[row, 5]
        new_supplier = row == 0 or arcs[row, 0] != arcs[row - 1, 0]
        if new_supplier:
            before, after, reach, grown = after, before, grown, min(demand, grown + most)
        head = tail = 0  # of a queue of earlier quantities to build on, the best first
        for quantity in range(grown + 1):
            while head < tail and quantity - window[head] > most:
                head += 1
            base = quantity - least
            if 0 <= base <= reach:
                while head < tail and before[window[tail - 1]] + unit * (base - window[tail - 1]) >= before[base]:
                    tail -= 1
                window[tail], tail = base, tail + 1
            cost = fixed + (before[window[head]] + unit * (quantity - window[head]) if base > 0 else unit * least)
            if not new_supplier:
                cost = min(cost, after[quantity])
            after[quantity] = min(cost, before[quantity]) if quantity <= reach else cost
    return after[: grown + 1]
