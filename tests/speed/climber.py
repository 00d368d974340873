"""A plain hill climber, which a hunt has to beat. It shares only the hunt's way of building and scoring an instance."""

import math
import random
import time

from bench.search.space.encoding import EncodedInstance

LARGEST = 100
WARMING_TRIES = 5
PATIENCE = 500  # tries without a gain, after which it starts afresh


def random_number(cell, rng):
    return rng.randint(cell.low, min(cell.high, cell.low + LARGEST))


def plain_climb(target, layout, size, seconds, seed):
    """Change one number at a time, and keep what is no better for the solver. Give the highest score and the faults."""
    rng, lengths, faults = random.Random(seed), layout.lengths_at(size), set()
    cells = layout.shape_of(lengths).cells

    def score_of(numbers):
        if (instance := layout.decode_if_valid(EncodedInstance(lengths, numbers))) is None:
            return -math.inf
        assessment = target.assess(instance, target.call(instance))
        faults.add(assessment.fault)
        return -math.inf if assessment.score is None else assessment.score

    for _ in range(WARMING_TRIES):  # the first calls compile, which does not count as time
        score_of([random_number(cell, rng) for cell in cells])
    best, end = -math.inf, time.monotonic() + seconds
    while time.monotonic() < end:
        numbers, score, idle = [random_number(cell, rng) for cell in cells], -math.inf, 0
        while idle < PATIENCE and time.monotonic() < end:
            changed, place = numbers.copy(), rng.randrange(len(cells))
            nudged = min(max(numbers[place] + rng.randint(-3, 3), cells[place].low), cells[place].high)
            changed[place] = rng.choice((nudged, random_number(cells[place], rng)))
            new_score = score_of(changed)
            idle = 0 if new_score > score else idle + 1
            if new_score >= score:
                numbers, score, best = changed, new_score, max(best, new_score)
    return best, faults - {""}
