"""Solving a region by listing packings, compared with trying all assignments of a few items."""

import itertools

import numpy as np
import pytest

from bench.execution.calls.progress import Progress
from bench.problems import Mkp
from bench.solvers.mkp.exact import listing
from bench.solvers.mkp.exact.listing import PackingListing
from bench.solvers.mkp.exact.patterns import MasterLp, NodeRegion, RegionResult

ITEMS, KNAPSACKS = 6, 3
PLACES = np.array(list(itertools.product(range(-1, KNAPSACKS), repeat=ITEMS)))


def random_case(seed):
    """Draw an instance, a region and arbitrary prices, since the bound must hold at any prices."""
    rng = np.random.default_rng(seed)
    largest = (12, 1000, 10**12)[seed % 3]
    weights = rng.integers(1, largest, ITEMS)
    profits = weights + rng.integers(1, 5, ITEMS) if seed % 2 else rng.integers(1, largest, ITEMS)
    instance = Mkp(np.sort(rng.integers(largest // 2, 3 * largest // 2, KNAPSACKS)), weights, profits)
    first = rng.choice([0, 0, 0, 1], ITEMS)
    last = rng.choice([-1, 1, 2, 2, 2, 2], ITEMS)
    fewest = int(rng.integers(0, 5))
    needed = (rng.random(ITEMS) < 0.2) & (first <= last)
    region = NodeRegion(first, last, needed, fewest, int(rng.integers(fewest, ITEMS + 1)))
    prices = np.append(rng.uniform(-0.3, 1, ITEMS) * profits, rng.choice([-0.3, 0, 0.3]) * largest)
    return instance, region, prices


def best_in(region, instance):
    """Return the best value in a region, or 0 if it has no solution."""
    packed = PLACES >= 0
    allowed = np.where(packed, (region.first <= PLACES) & (region.last >= PLACES), ~region.needed).all(axis=1)
    allowed &= (region.fewest <= packed.sum(axis=1)) & (packed.sum(axis=1) <= region.most)
    for knapsack, capacity in enumerate(instance.capacities):
        allowed &= (knapsack == PLACES) @ instance.weights <= capacity
    return int((packed @ instance.profits)[allowed].max(initial=0))


def listed(method, instance, region, prices, most_packings=10_000, work=10**12):
    """Return the bound that listing proves, and the best value that it finds."""
    progress = Progress(instance, 60)
    progress.offer([-1] * ITEMS)
    solved = RegionResult(int(instance.profits.sum()), None, prices)
    nowhere, all_open = np.full(ITEMS, -1), np.ones(KNAPSACKS, dtype=bool)
    search = PackingListing(MasterLp(instance), region, solved, progress, nowhere, all_open)
    method(search, most_packings, work)
    assert not progress.refusal
    return search.bound, progress.value


@pytest.mark.parametrize("method", [PackingListing.settle, PackingListing.descend])
@pytest.mark.slow
def test_listing_finds_and_proves_the_best_of_a_region_at_any_prices(method):
    for seed in range(300):
        instance, region, prices = random_case(seed)
        bound, value = listed(method, instance, region, prices)
        assert best_in(region, instance) <= bound <= value, seed


@pytest.mark.slow
@pytest.mark.parametrize("method", [PackingListing.settle, PackingListing.descend])
@pytest.mark.parametrize("limit", [{"most_packings": 6}, {"most_packings": 12}, {"work": 500_000}])
def test_listing_that_meets_a_limit_keeps_a_true_bound(method, limit):
    undecided = 0
    for seed in range(300):
        instance, region, prices = random_case(seed)
        bound, value = listed(method, instance, region, prices, **limit)
        assert best_in(region, instance) <= bound, seed
        undecided += bound > value
    assert undecided >= 20


def test_a_list_of_short_packings_finds_solutions_but_lowers_no_bound(monkeypatch):
    monkeypatch.setattr(listing, "_SHORT_LENGTHS", (1,))
    found_but_open = 0
    for seed in range(300):
        instance, region, prices = random_case(seed)
        bound, value = listed(PackingListing.descend, instance, region, prices, most_packings=12)
        assert best_in(region, instance) <= bound, seed
        found_but_open += 0 < value < bound
    assert found_but_open >= 5
