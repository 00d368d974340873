"""Solves the LP of a set partitioning problem by a dual simplex method with a dense inverse of the basis.

With a few hundred rows that is far quicker than a general solver, and a node of a search starts from a copy of its
parent's basis. It works in floating point, so its prices are only suggestions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.model.amounts.numbers import IntArray

from ...jit import compiled, reordered
from ...milp.highs import Floats
from .patterns import Mask

Rows = NDArray[np.uint16]

_ZERO = 1e-7  # a smaller value is noise
_LEAST_PIVOT = 1e-6
_TIE = 1e-11  # added to each reduced cost in the ratio test, so that the larger pivot wins a tie


class LpColumns(NamedTuple):
    """The columns of the LP. Each has a 1 in each of its `rows`, and its entry of `counts` in the LP's last row.

    The right-hand side is 0 for that last row, and 1 for every other row.
    """

    ids: IntArray
    rows: Rows  # padded with the number of the LP's rows, which names none of them
    counts: Floats
    reduced_costs: Floats


class Basis(NamedTuple):
    """A basis of the LP, with its inverse and its primal and dual values."""

    ids: IntArray  # of the columns; -1 for an artificial one
    inverse: Floats
    norms: Floats  # the squared length of each row of the inverse
    values: Floats
    prices: Floats  # of the rows, and a 0 for the padding

    def copy(self) -> "Basis":
        """Return a copy that can be pivoted independently."""
        return Basis(self.ids.copy(), self.inverse.copy(), self.norms.copy(), self.values.copy(), self.prices.copy())


def artificial_basis(row_count: int) -> Basis:
    """Return the basis of artificial columns, which is dual feasible if no cost is negative."""
    values = np.append(np.ones(row_count - 1), 0)
    return Basis(np.full(row_count, -1), np.eye(row_count), np.ones(row_count), values, np.zeros(row_count + 1))


@reordered
def optimise(columns: LpColumns, basis: Basis, is_allowed: Mask, cutoff: float, most_pivots: int) -> int:
    """Pivot until the basis is optimal or the dual value reaches the cutoff, and return the number of pivots.

    A result of `most_pivots` means that the LP is unfinished. `is_allowed` says for each basic column whether it may
    stay in the basis. That mask, the basis and the reduced costs are updated in place.
    """
    rows, counts, reduced_costs, prices = columns.rows, columns.counts, columns.reduced_costs, basis.prices
    last = len(basis.ids) - 1
    direction, slopes = np.zeros(len(prices)), np.empty(len(rows))
    for pivots in range(most_pivots):
        leaving, slack = _worst_position(basis, is_allowed), cutoff - prices[:last].sum()
        if leaving < 0 or slack <= 0:
            return pivots
        value = basis.values[leaving]
        for row in range(last + 1):
            direction[row] = np.sign(value) * basis.inverse[leaving, row]
        # The prices move in that direction until a reduced cost falls to 0, or until they reach the cutoff.
        entering, step = -1, slack / abs(value)
        for column in range(len(rows)):
            slope = counts[column] * direction[last]
            for index in range(rows.shape[1]):
                slope += direction[rows[column, index]]
            slopes[column] = slope
            if reduced_costs[column] + _TIE < step * slope and slope > _LEAST_PIVOT:
                entering, step = column, (reduced_costs[column] + _TIE) / slope
        if entering >= 0:
            step = reduced_costs[entering] / slopes[entering]
        for row in range(last + 1):
            prices[row] += step * direction[row]
        if entering < 0:
            return pivots
        for column in range(len(rows)):
            reduced_costs[column] = max(reduced_costs[column] - step * slopes[column], 0.0)
        _exchange(basis, leaving, rows[entering], counts[entering])
        basis.ids[leaving], is_allowed[leaving] = columns.ids[entering], True
    return most_pivots


@compiled
def _worst_position(basis: Basis, is_allowed: Mask) -> int:
    """Choose the basic column that leaves, by dual steepest edge, and return its position, or -1 if there is none.

    A column must leave if its value is negative, or if it is positive although the column is not allowed.
    """
    worst, steepest = -1, 0.0
    for position, value in enumerate(basis.values):
        is_wrong = value < -_ZERO or (value > _ZERO and not is_allowed[position])
        if is_wrong and value * value > steepest * basis.norms[position]:
            worst, steepest = position, value * value / basis.norms[position]
    return worst


@reordered
def _exchange(basis: Basis, leaving: int, rows: Rows, count: float) -> None:
    """Update the inverse, the norms and the values for a column that enters the basis at the position `leaving`."""
    inverse, norms, values, size = basis.inverse, basis.norms, basis.values, len(basis.ids)
    entries = count * inverse[:, size - 1]
    for row in rows:
        if row < size:
            for position in range(size):
                entries[position] += inverse[position, row]
    pivot = entries[leaving]
    pivot_row, pivot_value, pivot_norm = inverse[leaving] / pivot, values[leaving] / pivot, norms[leaving] / pivot**2
    for position in range(size):
        entry, norm = entries[position], 0.0
        if position != leaving and abs(entry) > _TIE:
            for row in range(size):
                changed = inverse[position, row] - entry * pivot_row[row]
                inverse[position, row] = changed
                norm += changed * changed
            norms[position] = norm
            values[position] -= entry * pivot_value
    inverse[leaving], values[leaving], norms[leaving] = pivot_row, pivot_value, pivot_norm
