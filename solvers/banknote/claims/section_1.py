"""The claims of section 1, on exchange rates."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np

from bench import Skip, claim
from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from ...measures import optimum
from .. import bisection, sweep
from .setting import PAPER, require_solvable_pair

_NEAR = Fraction(1, 10**40)  # less than the distance between any two rates at which notes change places


@claim("banknote", source=f"{PAPER}, Theorem 1 and its refinement in section 3")
def dearest_notes(instance: Banknote) -> bool:
    """The sweep's answer is the most valuable notes at some exchange rate, and of a tied group it takes some notes from
    each end.
    """
    require_solvable_pair(instance)
    chosen, _, _, rate = sweep.sweep_readable(instance)
    notes = instance.notes.tolist()
    worth = [b if rate is None else a + rate * b for a, b in notes]
    least = min((worth[note] for note in chosen), default=math.inf)
    if any(worth[note] > least for note in range(len(notes)) if note not in chosen):
        return False
    group = sorted(notes[note] for note in range(len(notes)) if worth[note] == least)
    taken = sorted(notes[note] for note in chosen if worth[note] == least)
    return any(taken == group[:low] + group[len(group) - len(taken) + low :] for low in range(len(taken) + 1))


def nested_selections(instance: Banknote, rng: np.random.Generator) -> tuple[IntArray, IntArray]:
    """Return a random selection of notes, and a larger selection that contains it."""
    order, size = rng.permutation(instance.size), rng.integers(instance.size)
    return order[:size], order[: rng.integers(size, instance.size) + 1]


@claim("banknote", source=f"{PAPER}, Lemma 1")
def monotone(instance: Banknote, rng: np.random.Generator) -> bool:
    """With more notes, a selection still meets each target that it met, and is worth no less at any rate."""
    sweep.require_two_currencies(instance)
    if not instance.size:
        raise Skip("there is no note")
    fewer, more = (instance.notes[chosen].sum(axis=0).astype(object) for chosen in nested_selections(instance, rng))
    rate = rng.integers(1, 100, 2).astype(object)
    still_met = all(after >= target for before, after, target in zip(fewer, more, instance.targets) if before >= target)
    return still_met and bool(more @ rate >= fewer @ rate)


def notes_short_of(notes: list[list[int]], targets: dict[int, int]) -> int:
    """Return the length of the longest prefix of the notes that misses all of these targets, or −1 if none does."""
    sums = np.cumsum([(0, 0), *notes], axis=0)
    return int(np.all([sums[:, currency] < target for currency, target in targets.items()], axis=0).sum()) - 1


@claim("banknote", source=f"{PAPER}, Lemma 2", room="optimum − bound")
def lower_bound(instance: Banknote) -> int:
    """If the c most valuable notes at some exchange rate miss both targets, the optimum exceeds c. So the sweep's lower
    bound is valid.
    """
    require_solvable_pair(instance)
    notes, targets, best = instance.notes.tolist(), dict(enumerate(instance.targets.tolist())), optimum(instance)
    assert best is not None
    bounds = [sweep.sweep_readable(instance).lower_bound, bisection.search(instance).lower_bound]
    for rate in {Fraction(0), *(swap[0] for swap in sweep.swaps(notes))}:
        for tie in (1, -1):
            dearest = sorted((-(a + rate * b), tie * a, [a, b]) for a, b in notes)
            bounds.append(notes_short_of([note for _, _, note in dearest], targets) + 1)
    return best - max(bounds)


@claim("banknote", source=f"{PAPER}, the second Lemma 2", room="optimum − bound")
def lower_bound_by_one_currency(instance: Banknote) -> int:
    """If the c largest notes in one currency miss its target, the optimum exceeds c."""
    require_solvable_pair(instance)
    best, bounds = optimum(instance), []
    assert best is not None
    for currency, target in enumerate(instance.targets.tolist()):
        largest = instance.notes[np.argsort(-instance.notes[:, currency])].tolist()
        bounds.append(notes_short_of(largest, {currency: target}) + 1)
    return best - max(bounds)


@claim("banknote", source=f"{PAPER}, Lemma 3")
def one_crossing(instance: Banknote) -> bool:
    """Of two notes (a, b), the one with less b is worth more below their crossing rate β(i, j), and less above it. With
    equal b, their order is the same at every rate.
    """
    sweep.require_two_currencies(instance)
    if instance.size < 2:
        raise Skip("there is no pair of notes")
    for i, j in permutations(instance.notes.tolist(), 2):
        if i[1] <= j[1]:
            crossing = sweep.crossing_rate(i, j) if i[1] < j[1] else None
            rates = [Fraction(0), Fraction(1), 1 / _NEAR] + ([crossing - _NEAR, crossing + _NEAR] if crossing else [])
            for rate in (rate for rate in rates if rate >= 0):
                difference = (i[0] + rate * i[1]) - (j[0] + rate * j[1])
                stated = i[0] - j[0] if crossing is None else crossing - rate
                if (difference > 0, difference < 0) != (stated > 0, stated < 0):
                    return False
    return True
