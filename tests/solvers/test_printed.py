"""The printed forms do what the papers print, and the examples of docs/errata.md have the values that it gives."""

import math
import random
from fractions import Fraction
from itertools import permutations, product

import pytest

import bench
from bench.problems import Banknote, Mkp, Supply
from bench.solvers.banknote import sweep
from bench.solvers.banknote.halving import bisection_printed
from bench.solvers.mkp.claims import exchange
from bench.solvers.mkp.claims.divisible import Divisible, fitting_pairs
from bench.solvers.supply.greedy import greedy_printed
from tests.support.enumeration import optimum, shipment_cost
from tests.support.samples import samples


def lots_of_the_literal_greedy(instance):
    """Return what each supplier ships under the rule of section 1, or None if the demand cannot be met."""
    least, most = instance.minimum[:, 0].tolist(), instance.maximum.tolist()
    needed, lots = int(instance.demands[0]), [0] * instance.size
    while needed > 0:
        offers = {i: min(max(needed, least[i]), most[i]) for i, lot in enumerate(lots) if not lot}
        prices = {
            i: Fraction(shipment_cost(instance, i, 0, lot), min(needed, most[i]))
            for i, lot in offers.items()
            if max(least[i], 1) <= most[i]
        }
        if not prices:
            return None
        chosen = min(prices, key=prices.get)
        lots[chosen] = offers[chosen]
        needed -= offers[chosen]
    return lots


def test_the_printed_greedy_ships_what_a_literal_reading_ships():
    instances = samples("supply", 200, consumers=1)
    expected = [lots_of_the_literal_greedy(instance) for instance in instances]
    assert sum(lots is not None for lots in expected) >= 100
    for instance, lots in zip(instances, expected):
        shipped = greedy_printed(instance)
        assert (None if shipped is None else shipped.tolist()) == lots, instance


def test_algorithm_one_finds_the_optimum_where_the_printed_greedy_pays_11_for_5():
    instance = Supply([8], maximum=[5, 2, 8], minimum=[5, 2, 8], fixed_cost=[3, 3, 5], unit_cost=[0, 0, 0])
    assert bench.solve(instance, "greedy-printed").value == 11
    assert bench.solve(instance, "dp-printed").value == optimum(instance) == 5


def test_from_an_epsilon_of_2_the_printed_scheme_is_the_greedy():
    (decoys,) = bench.generate("supply", "decoys", d=3)
    assert optimum(decoys) == 1000
    assert [bench.solve(decoys, "fptas-printed", epsilon=epsilon).value for epsilon in (2, 5)] == [3697, 3697]


def test_algorithm_one_keeps_the_last_of_equal_costs():
    instance = Supply([19], maximum=[8, 12], minimum=[6, 10], fixed_cost=[278, 120], unit_cost=[11, 16])
    assert bench.solve(instance, "fptas-printed", epsilon=1).value == 662


def costs_of_the_literal_scheme(instance, epsilon):
    """Return the costs that Algorithm 1 may pay, by enumeration. The paper leaves ties within a set S(n, c) open."""
    n, demand, upper = instance.size, int(instance.demands[0]), instance.value(greedy_printed(instance))
    least, most = instance.minimum[:, 0].tolist(), instance.maximum.tolist()
    fixed, unit = instance.fixed_cost[:, 0].tolist(), instance.unit_cost[:, 0].tolist()
    delta = max(Fraction(epsilon * upper, 4 * n), 1)
    alpha = [math.ceil((fixed[i] + unit[i] * least[i]) / delta) for i in range(n)]
    beta = [math.ceil(unit[i] * (most[i] - least[i]) / delta) for i in range(n)]
    best = limit = upper / delta + 2 * n
    for j in range(n):
        choices = [
            [(0, 0)] if i == j else [(0, 0), (alpha[i], least[i]), (alpha[i] + beta[i], most[i])] for i in range(n)
        ]
        by_cost = {}
        for choice in product(*choices):
            by_cost.setdefault(sum(cost for cost, _ in choice), []).append([lot for _, lot in choice])
        for c in sorted(cost for cost in by_cost if cost <= limit):
            phi = max(map(sum, by_cost[c]))
            lot = 0 if demand <= phi else max(demand - phi, least[j])
            total = c + (alpha[j] + Fraction(beta[j] * (lot - least[j]), most[j] - least[j] or 1) if lot else 0)
            if lot <= most[j] and total <= best:
                best, kept = total, [[*lots[:j], lot, *lots[j + 1 :]] for lots in by_cost[c] if sum(lots) == phi]
    return {instance.value(lots) for lots in kept}


def test_the_printed_scheme_pays_what_a_literal_reading_pays():
    rng = random.Random(0)
    for _ in range(600):
        least = [rng.randint(0, 10) for _ in range(rng.randint(1, 4))]
        most = [low + rng.randint(low == 0, 4) for low in least]
        fixed, unit = [rng.randint(1, 300) for _ in least], [rng.randint(0, 20) for _ in least]
        instance = Supply([rng.randint(1, sum(most))], most, least, fixed, unit)
        assert bench.solve(instance, "fptas-printed", epsilon=1).value in costs_of_the_literal_scheme(instance, 1)


def has_three_tied_notes(instance):
    """Return whether three notes are worth the same at a positive rate, a case that section 2 excludes."""
    return any(
        a > c and b < d and (c - a) * (f - b) == (d - b) * (e - a)
        for (a, b), (c, d), (e, f) in permutations(instance.notes.tolist(), 3)
    )


def test_printed_halving_answers_within_one_unless_three_notes_tie():
    answered = 0
    for instance in samples("banknote", 400, size=9, currencies=2):
        chosen, best = bisection_printed(instance), optimum(instance)
        if chosen is None:
            assert best is None or has_three_tied_notes(instance), instance
        else:
            assert best <= instance.value(chosen) <= best + 1, instance
            answered += 1
    assert answered >= 200


@pytest.mark.parametrize(
    ("notes", "targets", "expected"),
    [
        ([[5, 1], [1, 5], [4, 4]], [9, 5], [0, 2]),  # the initial part: the largest a that meet the first target
        ([[5, 1], [1, 5], [4, 4]], [5, 9], [1, 2]),  # its mirror image
        ([[5, 1], [1, 5], [4, 4]], [4, 4], [2]),  # the first rate, 1
        ([[9, 0], [0, 5], [4, 3]], [4, 3], [0, 2]),  # at the rate 1, the dearest note and the next; the optimum is 1
        ([[12, 0], [10, 0], [0, 6], [7, 3]], [7, 3], [3]),  # the rate 1 fails; at 2 the last note is the dearest
    ],
)
def test_printed_halving_chooses_the_notes_that_the_steps_of_section_2_lead_to(notes, targets, expected):
    assert bisection_printed(Banknote(notes, targets)).tolist() == expected


def test_printed_halving_gives_up_on_a_tie_that_our_variant_settles():
    """At every rate, the dearest four notes are all of one kind."""
    instance = Banknote([[1, 0]] * 4 + [[0, 1]] * 4, [2, 2])
    assert bisection_printed(instance) is None and bench.solve(instance, "bisection").value == 4


def test_printed_halving_reaches_a_rate_that_is_far_away():
    far = 10**17
    instance = Banknote([[far, 0], [far - 5, 1], [0, 2], [1, 2]], [far - 4, 3])
    assert instance.value(bisection_printed(instance)) <= optimum(instance) + 1


def test_a_literal_sweep_with_the_printed_key_takes_four_notes_for_two():
    instance = Banknote([[5, 5], [5, 0], [2, 3], [0, 5]], [2, 10])
    assert len(sweep.sweep_readable(instance, sweep.printed_key).chosen) == 4
    assert len(sweep.sweep_readable(instance).chosen) == optimum(instance) == 2


def test_swapping_equal_shares_overfills_a_knapsack(monkeypatch):
    instance, start = Mkp([2, 2], [2, 1, 1], [4, 1, 1]), {(0, 1): 1, (0, 2): 1, (1, 0): 1}
    problem, orders = Divisible.of(instance, fitting_pairs(instance)), exchange.Orders([0, 1], [0, 1, 2])
    assert problem.free_capacity(exchange.exchange(problem, orders, start, (0, 0), Fraction(1)), 0) == 0
    monkeypatch.setattr(exchange, "displaced_share", lambda *_: 1)
    assert problem.free_capacity(exchange.exchange(problem, orders, start, (0, 0), Fraction(1)), 0) == 2 - 3
