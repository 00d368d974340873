"""Up to which numbers floats and int64 do what exact arithmetic does, and which ties they leave to rounding."""

import math
import random

import numpy as np
import pytest

from bench.tools.prove.symbols.execution import Unsupported
from bench.tools.prove.symbols.paths import Branch
from tests.support.symbolic import all_paths, assert_as_predicted, input_of, on_the_path, path_at

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def function_of(expression):
    return eval(f"lambda c, w, p: {expression}", {"np": np, "math": math, "__name__": "mine"})


@pytest.mark.parametrize(
    "expression, largest",
    [
        ("w.sum() > c[0]", 10**18),  # 3 × 10^18 < 2^63
        ("w[0] * p[1] < w[1] * p[0]", 10**9),  # 10^18 < 2^63 < 10^20
        ("w[0] * w[1] * w[2] > c[0]", 10**6),
        ("int(w[0]) ** 9 > int(c[0])", 10**18),  # Python's integers have no limit
        ("w.astype(float).sum() / 2 > c[0]", 10**15),  # 3 × 10^15 < 2^53, and halving is exact
        ("p[0] / w[0] < p[1] / w[1]", 10**7),  # quotients keep their order below 2^25
        ("math.ceil(w.sum() / c[0])", 10**15),
        ("w[0] / c[0] <= 0.1", 10**14),  # both are the nearest float, so 1/10 ties with 0.1
        ("0.1 * w[0] < 0.1 * w[1]", 10**14),  # equal numbers give equal products
        ("p[0] / w[0] - p[1] / w[1] > 0", 10**7),
    ],
)
def test_the_largest_number(expression, largest):
    for numbers in ([3, 2, 2, 1, 4, 4, 1], [20, 2, 3, 1, 4, 5, 1]):  # with ties, and without
        assert largest / 10 <= path_at(function_of(expression), Branch(input_of(numbers))).largest <= largest * 10
    assert min(path.largest for path in all_paths(function_of(expression))) >= 10**6


@pytest.mark.parametrize(
    "expression, numbers",
    [
        ("w[0] / c[0] + w[1] / c[0] + w[2] / c[0] <= 1", [100, 56, 34, 10]),
        ("int(w[0] / c[0] * 100) == w[0]", [100, 29, 0, 0]),
        ("w[0] * (1 / c[0]) == 1", [49, 49, 0, 0]),
        ("w[0] * 0.1 <= w[1] / 10", [1, 3, 3, 0]),
        ("w[0] // (c[0] / 10) == 10", [1, 1, 0, 0]),
        ("round(w[0] * 0.7) == 32", [1, 45, 0, 0]),
    ],
)
def test_a_tie_that_rounding_decides_is_unsupported(expression, numbers):
    """In exact arithmetic each is true, and with floats false."""
    assert not function_of(expression)(np.array(numbers[:1]), np.array(numbers[1:]), None)
    with pytest.raises(Unsupported, match="--exact-arithmetic"):
        path_at(function_of(expression), Branch(input_of([*numbers, 0, 0, 0])))


def test_a_power_that_overflows_on_small_numbers_is_unsupported():
    with pytest.raises(Unsupported, match="63 bits"):
        path_at(function_of("w[0] ** 7"), Branch(input_of([1] * 7)))


def drawn_expression(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(["w[0]", "w[1]", "c[0]", "w[0]", "w[1]", "0.1", "0.5", "3", "1e-6", "1.0"])
    return f"({drawn_expression(rng, depth - 1)} {rng.choice('+-*//')} {drawn_expression(rng, depth - 1)})"


@pytest.mark.parametrize("seed", range(4))
def test_a_comparison_of_drawn_floats_has_one_answer_on_its_whole_path(seed):
    """Nearly equal numbers near the limit are where rounding would first show."""
    rng, tested = random.Random(seed), 0
    for _ in range(100):
        left = drawn_expression(rng, 2)
        right = rng.choice([left.replace("w[0]", "w[2]"), drawn_expression(rng, 2)])
        function = function_of(rng.choice([f"{left} < {right}", f"{left} == {right}", f"np.floor({left}) > 2"]))
        numbers = [rng.randint(1, 3) for _ in range(7)]
        try:
            path = path_at(function, Branch(input_of(numbers)))
        except Unsupported:
            continue
        for _ in range(30):
            factor = rng.randint(1, rng.choice((50, path.largest // 4)))
            near = [number * factor + rng.choice((0, 0, 1, -1)) for number in numbers]
            if valuation := on_the_path(path, input_of(near)):
                assert_as_predicted(function, path, valuation)
                tested += 1
    assert tested > 1000
