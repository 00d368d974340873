"""The claims of section 3, on GD and the problem in which items may be cut."""

from fractions import Fraction
from itertools import product

import numpy as np

from bench import Skip, claim
from bench.problems import Mkp

from . import exchange
from .divisible import Divisible, Shares, fitting_pairs
from .exchange import Orders
from .setting import PAPER, any_order_of_pairs, densest_first, positive_instances, smallest_first


def _with_any_pairs(instance: Mkp, rng: np.random.Generator) -> Divisible:
    """Return the relaxation of the instance with a random set of allowed pairs."""
    pairs = any_order_of_pairs(instance, rng)
    return Divisible.of(instance, set(pairs[: rng.integers(len(pairs)) + 1]))


def _with_consistent_pairs(instance: Mkp, rng: np.random.Generator) -> tuple[Divisible, Orders]:
    """Return a random relaxation and orders such that an item allowed in a knapsack is allowed in all later ones."""
    knapsacks = rng.permutation(len(instance.capacities)).tolist()
    firsts = rng.integers(0, len(knapsacks) + 1, instance.size).tolist()
    allowed = {(knapsack, item) for item, first in enumerate(firsts) for knapsack in knapsacks[first:]}
    return Divisible.of(instance, allowed), Orders(knapsacks, densest_first(instance, rng))


@claim("mkp", source=f"{PAPER}, Lemma 2", instances=positive_instances)
def optimum_saturated(instance: Mkp, rng: np.random.Generator) -> bool:
    """In an optimal solution of the relaxation, each allowed pair has a full knapsack or a wholly placed item."""
    problem, pairs = _with_any_pairs(instance, rng), any_order_of_pairs(instance, rng)
    optimal = problem.optimal_solution(rng)
    # Scans that stop early are feasible too. Those that reach the optimum fall under the lemma.
    scanned = [problem.gd(pairs[:length]) for length in rng.integers(0, len(pairs) + 1, 3)]
    return all(
        problem.free_capacity(shares, knapsack) == 0 or problem.unplaced_share(shares, item) == 0
        for shares in [optimal, *scanned]
        if problem.value(shares) == problem.value(optimal)
        for knapsack, item in problem.allowed
    )


@claim("mkp", source=f"{PAPER}, Lemma 3", instances=positive_instances)
def gd_takes_most(instance: Mkp, rng: np.random.Generator) -> bool:
    """No feasible solution that agrees with GD's on the earlier pairs places more at the next pair than GD does."""
    problem, pairs = _with_any_pairs(instance, rng), any_order_of_pairs(instance, rng)
    shares = problem.gd(pairs)
    so_far: Shares = {}
    for pair in pairs:
        # Shares are whole units of weight. So if any more is feasible, half a unit more is, with nothing after it.
        half_a_unit = Fraction(1, 2 * problem.weights[pair[1]])
        if problem.is_feasible({**so_far, pair: shares.get(pair, 0) + half_a_unit}):
            return False
        if pair in shares:
            so_far[pair] = shares[pair]
    return problem.is_feasible(shares)


@claim("mkp", source=f"{PAPER}, Lemma 4, with our repair of case 3", instances=positive_instances)
def exchange_nears_gd(instance: Mkp, rng: np.random.Generator) -> bool:
    """Where an optimal solution first differs from GD's, an exchange keeps it optimal, and either removes that
    difference or lowers the proof's measure of distance, N.
    """
    problem, orders = _with_consistent_pairs(instance, rng)
    pairs = list(product(*orders))
    greedy, optimal = problem.gd(pairs), problem.optimal_solution(rng)
    if optimal == greedy:
        raise Skip("the optimal solution is GD's")

    def agree(shares: Shares, count: int) -> bool:
        return all(shares.get(pair, 0) == greedy.get(pair, 0) for pair in pairs[:count])

    for step, pair in enumerate(pairs):
        while optimal.get(pair, 0) != greedy.get(pair, 0):
            nearer = exchange.exchange(problem, orders, optimal, pair, greedy.get(pair, Fraction(0)))
            if nearer is None or not problem.is_feasible(nearer) or problem.value(nearer) != problem.value(optimal):
                return False
            before, after = (exchange.distance(problem, orders, shares, pair) for shares in (optimal, nearer))
            if not agree(nearer, step) or not (agree(nearer, step + 1) or after < before):
                return False
            optimal = nearer
    return True


def _gd_is_optimal(problem: Divisible, orders: Orders, rng: np.random.Generator) -> bool:
    shares = problem.gd(list(product(*orders)))
    return problem.is_feasible(shares) and problem.value(shares) == problem.optimum(rng)


@claim("mkp", source=f"{PAPER}, Theorem 1", instances=positive_instances)
def gd_optimal(instance: Mkp, rng: np.random.Generator) -> bool:
    """GD by density solves the relaxation, if an item allowed in one knapsack is allowed in all later ones."""
    return _gd_is_optimal(*_with_consistent_pairs(instance, rng), rng)


@claim("mkp", source=f"{PAPER}, Corollary 2", instances=positive_instances)
def gd_optimal_by_size(instance: Mkp, rng: np.random.Generator) -> bool:
    """GD by density, from the smallest knapsack up, solves the relaxation that allows an item wherever it fits."""
    orders = Orders(smallest_first(instance, rng), densest_first(instance, rng))
    return _gd_is_optimal(Divisible.of(instance, fitting_pairs(instance)), orders, rng)
