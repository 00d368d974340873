"""Fitting a family in k to an instance."""

import random
from fractions import Fraction

import pytest

from bench.model.registry.catalog import Catalog
from bench.problems import Mkp
from bench.search.budget import SearchBudget
from bench.search.climbing import InstanceSearch
from bench.search.evaluator import SolverEvaluator
from bench.search.samples import encode_rows
from bench.search.space.layout import Layout
from bench.search.target import Target
from bench.tools.hunt.family.fitting import complexity, find_families, fitted, in_base, limit_objective
from bench.tools.hunt.family.patterns import checked_pattern, encoded_at
from bench.tools.hunt.family.polynomials import K, coefficients
from tests.support.enumeration import optimum

LAYOUT = Layout.shaped(Mkp, {"knapsacks": 1})


def search_for(solver, tries=3000):
    evaluator = SolverEvaluator(Target(Catalog().solver("mkp", solver)), lambda *_: None)
    return InstanceSearch(LAYOUT, limit_objective(evaluator, LAYOUT), SearchBudget(tries), random.Random(0))


def three_items(k):
    """Both greedy orders take the first item alone, and the other two are worth 2k."""
    return encode_rows(LAYOUT, [[k + 1, k + 2], [k, k], [k, k]], [2 * k])


def test_numbers_are_written_in_a_base_exactly():
    rng = random.Random(0)
    for _ in range(200):
        base, terms = rng.randint(30, 5000), [[rng.randint(-9, 9), rng.randint(-9, 9), rng.randint(1, 9)]]
        polynomials = in_base([sum(c * base**power for power, c in enumerate(own)) for own in terms], base, 2)
        assert [coefficients(number) for number in polynomials] == terms


def test_large_remainders_keep_their_order_and_their_ties():
    assert [coefficients(n) for n in in_base([1400, 1400, 1100, 1000, 800], 1000, 1)] == [
        [2, 1],
        [2, 1],
        [1, 1],
        [0, 1],
        [-1, 1],
    ]


def test_some_fit_is_the_family_that_an_instance_came_from():
    rng = random.Random(0)
    assert three_items(K).numbers in [fitted(LAYOUT, three_items(7919), rng).numbers for _ in range(100)]


def test_a_family_is_scored_by_its_limit_and_only_if_it_holds_at_another_k():
    search = search_for("max-gi")
    assert search.evaluate(three_items(K)).score == 1  # the optimum is twice the value
    only_at_large_k = encode_rows(LAYOUT, [[K + 1, K + 2], [K, K], [K, K]], [2 * K + 5000])
    assert search.evaluate(only_at_large_k) is None


def test_the_family_found_has_the_limit_and_simple_coefficients():
    blurred = encode_rows(LAYOUT, [[50_321, 50_400], [49_950, 49_900], [49_990, 49_870], [99_999, 3]], [100_000])
    best = find_families(search_for("max-gi"), [blurred])[0]
    assert best.score == 1 and best.encoded.size == 3 and complexity(best.encoded)[2] == 9
    member = LAYOUT.decode(encoded_at(best.encoded, 10**6))
    assert Target(Catalog().solver("mkp", "max-gi")).call(member).value / optimum(member) == pytest.approx(0.5, 1e-4)


@pytest.mark.parametrize(("values", "depends"), [(lambda k: (17 * k, 20 * k), False), (lambda k: (k + 1, 2 * k), True)])
def test_a_family_whose_ratio_is_constant_has_no_k_in_it(values, depends):
    family = encode_rows(LAYOUT, [[1, 1]], [K])
    assert checked_pattern(LAYOUT, family, lambda member: values(int(member.capacities[0]))).depends_on_k == depends


@pytest.mark.parametrize(("ratio", "first"), [(1, 1), (Fraction(81, 160), 80), (Fraction(1, 2), 10**6 + 3)])
def test_the_first_member_that_is_bad_enough_need_not_be_a_checked_one(ratio, first):
    """(k + 1) / 2k is at most 81/160 from k = 80 on, and never 1/2."""
    family = encode_rows(LAYOUT, [[1, 1]], [K])
    pattern = checked_pattern(
        LAYOUT, family, lambda member: (int(member.capacities[0]) + 1, 2 * int(member.capacities[0]))
    )
    assert pattern.first_k(lambda value, optimum: value <= ratio * optimum) == first
