"""The halving of the exchange rate, as the end of section 2 of Dinic and Karzanov (1978) outlines it."""

from fractions import Fraction

import numpy as np

from bench import solver
from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from .sweep import ranked, require_two_currencies


@solver("banknote")
def bisection_printed(instance: Banknote) -> IntArray | None:
    """Halve the interval of exchange rates until the most valuable notes form a cover, as printed. Ties can stall it.

    It stops when the shortest prefix that meets one target, or that prefix and the next note, meets both. The result is
    at most one note above the optimum. It gives up after `most_rates` rates, but only where three notes tie.

    >>> bisection_printed(Banknote(notes=[[3, 0], [0, 3], [1, 1]], targets=[1, 1])).tolist()
    [0, 1]
    """
    require_two_currencies(instance)
    if not instance.feasible:
        return None
    notes, targets, by_rank = instance.notes, instance.targets, ranked(instance)
    # The initial part, and its mirror image: the largest notes in one currency that meet its target.
    for currency, order in enumerate([by_rank, np.lexsort((-notes[:, 0], -notes[:, 1]))]):
        met = _targets_met(notes[order], targets)
        if met[size := met[:, currency].argmax()].all():
            return np.sort(order[:size])

    first, second = notes[by_rank].T.astype(object)
    low, high, rate = Fraction(0), None, Fraction(1)
    for _ in range(most_rates(instance)):
        order = by_rank[np.argsort(-(rate.denominator * first + rate.numerator * second), kind="stable")]
        met = _targets_met(notes[order], targets)
        size = met.any(axis=1).argmax()  # one note fewer misses both targets, so the optimum is no less
        if met[size].all():
            return np.sort(order[:size])
        if met[size + 1].all():
            return np.sort(order[: size + 1])
        low, high = (rate, high) if met[size, 0] else (low, rate)
        rate = 2 * rate if high is None else (low + high) / 2
    return None


def _targets_met(notes: IntArray, targets: IntArray) -> np.ndarray:
    """Return a table whose row c says for each target whether the first c notes meet it."""
    met: np.ndarray = np.vstack([np.zeros_like(targets), notes.cumsum(axis=0)]) >= targets
    return met


def most_rates(instance: Banknote) -> int:
    """Return how many rates to try before giving up: 4w + 4, where the largest value has w bits.

    By then the interval holds only one rate at which notes change places, as such rates are below 2^w, and any two are
    at least 2^(−2w) apart.
    """
    return 4 * int(instance.notes.max(initial=0)).bit_length() + 4
