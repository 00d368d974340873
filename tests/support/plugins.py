"""Plugin sources that several tests use."""

# Each is wrong in a way that random instances rarely or never show.
QUIET_FAULTS = """
import itertools

import numpy as np

import bench
from bench import solver
from bench.solvers.mkp.greedy import gi, max_gi


@solver("mkp", ratio=0.55)
def false_ratio(instance):
    return max_gi(instance)


@solver("mkp", ratio=0.5)
def slips_on_ties(instance):
    first, second = gi(instance), gi(instance, "profit")
    if instance.value(first) == instance.value(second) and (first != second).any():
        return np.minimum(first, second)
    return max(first, second, key=instance.value)


@solver("banknote")
def off_by_one(instance):
    for count in range(instance.size + 1):
        if (instance.notes[:count].sum(axis=0) >= instance.targets - 1).all() and instance.feasible:
            return range(count)


@solver("mkp")
def floating(instance):
    free, place = instance.capacities.astype(float), [-1] * instance.size
    for item, knapsack in itertools.product(range(instance.size), range(len(free))):
        if place[item] < 0 and instance.weights[item] <= free[knapsack]:
            place[item], free[knapsack] = knapsack, free[knapsack] - instance.weights[item]
    return place


@solver("supply")
def duplicates(instance):
    offers = zip(instance.maximum.tolist(), instance.fixed_cost[:, 0].tolist())
    sorted((offer, {"supplier": index}) for index, offer in enumerate(offers))
    return bench.solve(instance, "greedy").solution
"""
QUIET = {
    "false-ratio": "mkp",
    "slips-on-ties": "mkp",
    "off-by-one": "banknote",
    "floating": "mkp",
    "duplicates": "supply",
}

# Appends a line to calls.log on each call.
COUNTED = """
from pathlib import Path

from bench import family, solver
from bench.problems import Mkp

import helper

LOG = Path(__file__).with_name("calls.log")


def note(name):
    with LOG.open("a") as log:
        log.write(name + "\\n")


@solver("mkp")
def plain(instance):
    note("plain")
    return [-1] * instance.size


@solver("mkp")
def helped(instance):
    note("helped")
    return helper.pack(instance)


@solver("mkp")
def lazy(instance):
    import late

    note("lazy")
    return late.pack(instance)


@family("mkp")
def small(rng, n=4):
    note("small")
    return Mkp([30], rng.integers(1, 20, n), rng.integers(1, 1000, n))
"""
HELPER = "def pack(instance):\n    return [-1] * instance.size\n"
