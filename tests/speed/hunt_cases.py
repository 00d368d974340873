"""The hunts of the benchmark, each with what it has to give. Every wanted figure is a published one."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tests.support.plugins import QUIET

HALF = Fraction(1, 2)


class Case(NamedTuple):
    problem: str
    solver: str
    options: dict  # the size and the shape, as `bench.worst_case` takes them
    seconds: int
    wanted: str
    is_shown: Callable[[dict], bool]  # by what `bench.worst_case` gives


def largest_number(instance):
    return max(np.max(field, initial=0) for name, field in instance.items() if name not in ("problem", "discounts"))


def exactly(ratio, below=10_000, optimum=None):
    def is_shown(found):
        case = found["readable"]
        is_small = largest_number(case["instance"]) < below
        return Fraction(case["value"], case["optimum"]) == ratio and is_small and optimum in (None, case["optimum"])

    return is_shown


def at_least(ratio):
    return lambda found: found["ratio"] >= ratio and largest_number(found["readable"]["instance"]) < 10_000


def family(limits, ratios, items=math.inf, coefficients_below=math.inf):
    """Its limit and the worst ratio lie in these ranges, the readable case is small, and no true guarantee broke."""

    def is_shown(found):
        if (pattern := found["pattern"]) is None or not ratios[0] <= found["ratio"] <= ratios[1]:
            return False
        limit = math.inf if pattern["limit"] == "inf" else Fraction(pattern["limit"])
        coefficients = map(int, re.findall(r"\d+", str(pattern["instance"])))
        return (
            limits[0] <= limit <= limits[1]
            and len(pattern["instance"].get("weights", ())) <= items
            and max(coefficients) < coefficients_below
            and largest_number(found["readable"]["instance"]) < 10_000
        )

    return is_shown


def small_violation_and_4(found):
    smallest = found.get("smallest")
    return smallest and len(smallest["maximum"]) == 3 and largest_number(smallest) < 20 and found["ratio"] >= 4


def its_fault(found):
    return "smallest" in found


TOWARDS_A_HALF = "0.505; a family with the limit 1/2, of at most 4 items, with coefficients below 10"
CASES = [
    Case("supply", "greedy-printed", {}, 25, "4; a violation with 3 suppliers, below 20", small_violation_and_4),
    Case("supply", "greedy-printed", {"size": 3}, 15, "a limit of 2.9 or more", family((2.9, math.inf), (2, math.inf))),
    Case("supply", "greedy", {}, 3, "1.99; a family with the limit 2", family((2, 2), (1.99, 2))),
    Case("mkp", "max-gi", {}, 5, TOWARDS_A_HALF, family((HALF, HALF), (0.5, 0.505), 4, 10)),
    Case("mkp", "whole-or-split", {"knapsacks": 1}, 3, TOWARDS_A_HALF, family((HALF, HALF), (0.5, 0.505), 4, 10)),
    Case("mkp", "whole-or-split", {}, 3, "1/2 in numbers below 10", exactly(HALF, 10)),
    Case("mkp", "gi", {}, 1, "0.01; a family with the limit 0, of 2 items", family((0, 0), (0, 0.01), 2)),
    Case("banknote", "sweep", {}, 1, "a gap of 1", lambda found: found["gap"] == 1),
    Case("banknote", "lp-round", {"currencies": 3}, 4, "a gap of 2", lambda found: found["gap"] == 2),
    *(Case(problem, solver, {}, 10, "its fault", its_fault) for solver, problem in QUIET.items()),
    Case("makespan", "lpt", {"machines": 2}, 5, "7/6 in numbers below 20", exactly(Fraction(7, 6), 20)),
    Case("makespan", "lpt", {"machines": 3, "size": 7}, 10, "11/9 in numbers below 20", exactly(Fraction(11, 9), 20)),
    Case("makespan", "lpt", {"machines": 4, "size": 9}, 15, "5/4 in numbers below 20", exactly(Fraction(5, 4), 20)),
    Case("makespan", "list-scheduling", {"machines": 3, "size": 7}, 5, "5/3", exactly(Fraction(5, 3))),
    Case("makespan", "multifit", {"machines": 2}, 10, "8/7", exactly(Fraction(8, 7))),
    Case("binpacking", "first-fit", {"size": 9}, 20, "5 bins for 3", exactly(Fraction(5, 3), optimum=3)),
    Case("binpacking", "next-fit", {"size": 7}, 12, "7/4", exactly(Fraction(7, 4))),
    Case("setcover", "greedy", {"element": 4}, 15, "99% of 25/12", at_least(0.99 * 25 / 12)),
    Case("vertexcover", "highest-degree", {"size": 14}, 25, "2 or more", at_least(2)),
    Case("tsp", "nearest-neighbour", {"size": 7}, 40, "1.7 or more, of 7/4", at_least(1.7)),
    Case("maxmin", "lpt", {"machines": 3}, 25, "4/5", exactly(Fraction(4, 5))),
    # These three were written when the engine was finished.
    Case("coverage", "most-new", {"picks": 2}, 3, "3/4", exactly(Fraction(3, 4))),
    Case("colouring", "first-free", {"size": 10}, 10, "5 colours for 2", at_least(2.5)),
    Case("delivery", "schrage", {}, 3, "1.99; a family with the limit 2", family((2, 2), (1.99, 2))),
]
