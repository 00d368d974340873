"""Solvers drawn from a grammar, with planted faults. Each verdict is held against all instances with small numbers.

BENCH_PROOFS draws so many more of them.
"""

import itertools
import math
import os
import random
import re
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.proving import proved

SIZE, LARGEST = 3, 7
SEEDS = 120 * int(os.environ.get("BENCH_PROOFS", 1))

KEYS = ["i", "-x[i]", "x[i]", "-i", "x[i] % 2", "abs(x[i] - 3)", "-x[i] * (i + 1)", "x[i] // 2", "x[i] > 2"]
TERMS = ["x[0]", "x[-1]", "x[i]", "2 * x[0]", "x[0] + x[-1]", "sum(x)", "max(x)", "x[i] % 3", "3 * x[i] - 2", "4", "7"]
TERMS += ["Fraction(sum(x), 2)", "min(x) + 1", "x[0] * x[-1]"]
RELATIONS = ["==", "==", "==", "<", ">=", "!="]

SCHEDULE = """
def solve(instance):
    x = instance.lengths.tolist()
    places, loads = [0] * len(x), {loads}
    for i in sorted(range(len(x)), key=lambda i: {key}):
        places[i] = {choice}
        if {trigger}:
            {fault}
        loads[places[i] % 2] += x[i]
    return places
"""
SCHEDULE_PARTS = {
    "loads": ["[0, 0]", "np.zeros(2)", "np.zeros(2, dtype=int)"],
    "choice": ["int(np.argmin(loads))", "0 if loads[0] < loads[1] else 1", "int(2 * loads[0] > 3 * loads[1])"],
    "fault": ["places[i] = 0", "places[i] = 1 - places[i]", "places[i] = 1", "places[i] = 2", "return None", "pass"],
}
PACK = """
def solve(instance):
    x, free = instance.weights.tolist(), int(instance.capacities[0])
    places = [-1] * len(x)
    for i in sorted(range(len(x)), key=lambda i: {key}):
        fits = {fits}
        if {trigger}:
            {fault}
        if fits:
            places[i], free = 0, free - x[i]
    return places
"""
PACK_PARTS = {
    "fits": ["x[i] <= free", "x[i] <= free", "x[i] < free"],
    "fault": ["fits = False", "fits = x[i] <= free + 1", "fits = fits and 2 * x[i] > free", "break", "1 / 0", "pass"],
}
SUBSET_SUM = """
import numpy as np
from bench import Invalid, Problem, numbers
from bench.solutions import assignment

class Fill(Problem, name="fill", maximise=True, unit="weight", solution=assignment("item", "box", optional=True)):
    weights: np.ndarray = numbers("item", unit="weight", low=1)
    capacities: np.ndarray = numbers("box", unit="weight", low=1)

    def evaluate(self, places):
        load = self.weights[places == 0].sum()
        if load > self.capacities[0]:
            raise Invalid(f"it holds {load}")
        return load
"""


def drawn(rng, template, parts):
    comparisons = [f"{rng.choice(TERMS)} {rng.choice(RELATIONS)} {rng.choice(TERMS)}" for _ in range(rng.randint(1, 2))]
    chosen = {name: rng.choice(options) for name, options in parts.items()}
    return template.format(key=rng.choice(KEYS), trigger=" and ".join(comparisons), **chosen)


def schedule_value(lengths, places):
    if set(places) <= {0, 1}:
        return max(sum(length for length, place in zip(lengths, places) if place == own) for own in (0, 1))


def pack_value(weights, capacity, places):
    load = sum(weight for weight, place in zip(weights, places) if place == 0)
    return load if load <= capacity else None


def ratio_on(solve, fields):
    """By brute force, with checkers of its own. It is None where the solver fails."""
    try:
        answer = solve(SimpleNamespace(**{name: np.array(numbers) for name, numbers in fields.items()}))
    except ZeroDivisionError:
        return None
    if answer is None:
        return None
    if "lengths" in fields:
        solutions = [answer, *itertools.product((0, 1), repeat=len(answer))]
        value, *values = (schedule_value(fields["lengths"], places) for places in solutions)
        return value and Fraction(value, min(values))
    solutions = [answer, *itertools.product((0, -1), repeat=len(answer))]
    value, *values = (pack_value(fields["weights"], fields["capacities"][0], places) for places in solutions)
    optimum = max(own for own in values if own is not None)
    return None if value is None else Fraction(value, optimum) if optimum else Fraction(1)


def small_instances(problem, largest_size):
    for size in range(1, largest_size + 1):
        for numbers in itertools.product(range(1, LARGEST + 1), repeat=size):
            if problem == "makespan":
                yield {"lengths": numbers}
            else:
                yield from ({"weights": numbers, "capacities": [capacity]} for capacity in range(1, 2 * LARGEST))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_false_bound_is_proved(seed, tmp_path):
    rng, namespace = random.Random(seed), {"np": np, "Fraction": Fraction, "__name__": "drawn"}
    problem, shape, sign = rng.choice([("makespan", {"machines": 2}, 1), ("fill", {"box": 1}, -1)])
    source = drawn(rng, *((SCHEDULE, SCHEDULE_PARTS) if problem == "makespan" else (PACK, PACK_PARTS)))
    print(source)
    exec(source, namespace)
    solve, plugin = namespace["solve"], tmp_path / "fill.py"
    plugin.write_text(SUBSET_SUM)

    # z3 need not decide a product of unknowns beside a remainder, so such a solver may be proved one size lower.
    is_hard = "x[0] * x[-1]" in source and re.search(r"x\[i\] (%|//)", source)
    size, found = SIZE, proved(problem, solve, SIZE, plugins=[plugin], seconds=15 if is_hard else 300, **shape)
    if is_hard and found.verdict == "open":
        size, found = SIZE - 1, proved(problem, solve, SIZE - 1, plugins=[plugin], seconds=300, **shape)
    print(found)
    assert found.verdict in ("proved", "refuted")
    ratios = [ratio_on(solve, fields) for fields in small_instances(problem, size)]
    fields = {name: numbers for name, numbers in found.instance.items() if isinstance(numbers, list)}
    if found.verdict == "refuted":
        assert ratio_on(solve, fields) is None
        return
    assert None not in ratios
    assert ratio_on(solve, fields) == (Fraction(found.value, found.optimum) if found.optimum else 1)
    worst, seen = Fraction(found.ratio), sign * max(sign * ratio for ratio in ratios)
    assert sign * seen <= sign * worst
    assert found.attained == (ratio_on(solve, fields) == worst)
    assert found.attained or (seen != worst and math.isclose(ratio_on(solve, fields), worst, abs_tol=0.01))
    if seen != 1:
        slightly_better = seen - sign * Fraction(1, 1000)
        assert proved(problem, solve, size, ratio=slightly_better, plugins=[plugin], **shape).verdict == "refuted"
