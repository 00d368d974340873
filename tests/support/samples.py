"""Seeded small instances full of zeros, duplicates, near ties and exact fits."""

import random

from bench.problems import Banknote, Mkp, Supply

SCALES = (3, 10, 100, 10**4, 10**6, 10**9, 10**15)


def _numbers(rng, top):
    """A source of numbers up to `top`, many of them equal or nearly so."""
    base, style = rng.randint(1, max(1, top // 4)), rng.random()

    def draw():
        if rng.random() < 0.07:
            return 0
        if style < 0.55:
            return min(top, max(0, base * rng.randint(1, 3) + rng.randint(-2, 2)))
        return rng.randint(0, top)

    return draw


def _near_a_sum(rng, values, top):
    return min(top, max(0, sum(value for value in values if rng.random() < 0.5) + rng.choice((-1, 0, 0, 1))))


def mkp(rng, top, size, knapsacks=None):
    n, weight, profit = rng.randint(size // 3, size), _numbers(rng, top), _numbers(rng, rng.choice((20, top)))
    weights, m = [weight() for _ in range(n)], rng.choice((0, 1, 1, 2, 2, 2, 3, 3)) if knapsacks is None else knapsacks
    profits = [max(0, w - rng.randint(0, 2)) for w in weights] if rng.random() < 0.3 else [profit() for _ in weights]
    return Mkp([_near_a_sum(rng, rng.sample(weights, n // m), top) for _ in range(m)], weights, profits)


def supply(rng, top, size, consumers=None, concave=None):
    m = rng.choice((1, 1, 2, 3)) if consumers is None else consumers
    concave = rng.random() < 0.25 if concave is None else concave
    n = rng.randint(size // m // 3, (min(size, 6) if concave else size) // m)
    amount, charge = _numbers(rng, top), _numbers(rng, top)
    price = _numbers(rng, min(rng.choice((1, 9, top)), 10**17 // top))
    maximum = [amount() for _ in range(n)]
    minimum = [[rng.choice((0, most, most // m, rng.randint(0, most), amount())) for _ in range(m)] for most in maximum]
    fixed, unit = ([[draw() for _ in range(m)] for _ in range(n)] for draw in (charge, price))
    discounts = None
    if concave:
        starts = [sorted({rng.randint(0, most + 1) for _ in range(rng.randint(0, 2))}) for most in maximum]
        discounts = [
            [[start, min(row) // (2 + step)] for step, start in enumerate(own)] for own, row in zip(starts, unit)
        ]
    demands = [_near_a_sum(rng, rng.sample(maximum, n // m), top) for _ in range(m)]
    return Supply(demands, maximum, minimum, fixed, unit, discounts)


def banknote(rng, top, size, currencies=None):
    n, k = rng.randint(size // 3, size), rng.choice((1, 2, 2, 2, 3, 4)) if currencies is None else currencies
    worth = _numbers(rng, top)
    notes = [[worth() for _ in range(k)] for _ in range(n)]
    if k > 1 and rng.random() < 0.4:  # on one line, or nearly
        slack = rng.choice((0, 1))
        notes = [[note[0], max(0, top - note[0] - rng.randint(0, slack)), *note[2:]] for note in notes]
    chosen = [note for note in notes if rng.random() < 0.4]
    return Banknote(notes, [max(0, sum(note[c] for note in chosen) + rng.choice((-1, 0, 0, 1))) for c in range(k)])


def samples(problem, count, *, size=7, scales=SCALES, seed=0, **shape):
    rng = random.Random(f"{problem} {seed}")
    make = {"mkp": mkp, "supply": supply, "banknote": banknote}[problem]
    return [make(rng, scales[index % len(scales)], size, **shape) for index in range(count)]
