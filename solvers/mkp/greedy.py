"""The packings of Khutoretskii, Bredikhin and Zamyatin (2018), and the earlier ones that they compare with."""

from fractions import Fraction

import numpy as np

from bench import solver
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from . import readable
from .packing import best, divisible_fit, first_fit, items_by, truncated_fit
from .scans import Order

HALF = Fraction(1, 2)


@solver("mkp", exponent=1, readable=readable.gi)
def gi(instance: Mkp, order: Order = "density") -> IntArray:
    """Put each item, in order of density or of profit, into the smallest knapsack in which it still fits.

    Section 2.1.

    >>> gi(Mkp(capacities=[3], weights=[2, 2, 1], profits=[4, 3, 1])).tolist()
    [0, -1, 0]
    """
    return first_fit(instance, items_by(instance, order))


@solver("mkp", exponent=1, readable=readable.tgi)
def tgi(instance: Mkp, order: Order = "density") -> IntArray:
    """Pack as gi does, but close a knapsack at the first item that would fit it empty and no longer fits.

    Section 2.2.

    >>> tgi(Mkp(capacities=[3], weights=[2, 2, 1], profits=[4, 3, 1])).tolist()
    [0, -1, -1]
    """
    return truncated_fit(instance, items_by(instance, order))


@solver("mkp", ratio=HALF, exponent=1, readable=readable.max_gi)
def max_gi(instance: Mkp) -> IntArray:
    """Run gi by density and gi by profit, and keep the better packing.

    Corollary 5.

    >>> max_gi(Mkp(capacities=[10], weights=[1, 10], profits=[2, 10])).tolist()
    [-1, 0]
    """
    return best(instance, gi(instance, "density"), gi(instance, "profit"))


@solver("mkp", ratio=HALF, exponent=1, readable=readable.max_tgi)
def max_tgi(instance: Mkp) -> IntArray:
    """Run tgi by density and gi by profit, and keep the better packing.

    Theorem 3.
    """
    return best(instance, tgi(instance, "density"), gi(instance, "profit"))


@solver("mkp", ratio=HALF, exponent=1, readable=readable.whole_or_split)
def whole_or_split(instance: Mkp) -> IntArray:
    """Pack either the items that the fractional greedy GD places whole or the items that it cuts, whichever is better.

    A cut item goes to the knapsack of its first piece. Kellerer, Pferschy and Pisinger, Knapsack Problems, Theorem
    10.4.2, as the paper's introduction gives it.
    """
    relaxation = divisible_fit(instance, items_by(instance, "density"))
    return best(instance, relaxation.whole, relaxation.cut)


@solver("mkp", ratio=lambda instance: Fraction(1, len(instance.capacities) + 1), readable=readable.whole_or_best_item)
def whole_or_best_item(instance: Mkp) -> IntArray:
    """Pack either the items that the fractional greedy GD places whole or the best single item, whichever is better.

    After Martello and Toth. With m knapsacks, it gets at least 1/(m + 1) of the optimum.
    """
    alone, fits = np.full(instance.size, -1), instance.weights <= instance.capacities.max(initial=-1)
    if fits.any():
        item = np.where(fits, instance.profits, -1).argmax()
        alone[item] = (instance.capacities >= instance.weights[item]).argmax()
    return best(instance, divisible_fit(instance, items_by(instance, "density")).whole, alone)


@solver("mkp", ratio=HALF, readable=readable.best_of_both)
def best_of_both(instance: Mkp) -> IntArray:
    """Run max-gi and whole-or-split and keep the better packing, as the paper's conclusion advises."""
    return best(instance, max_gi(instance), whole_or_split(instance))
