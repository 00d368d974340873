"""Small instances with known answers."""

import csv
import math
from fractions import Fraction

import pytest

import bench
from tests.support.enumeration import optimum
from tests.support.running import CASES, contains, interval

EXPECTED = {row["file"]: row["optimum"] for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())}


def expected(name):
    instance = bench.read(CASES / name)
    return instance, None if EXPECTED[name] == "infeasible" else Fraction(
        EXPECTED[name]
    ) * 10**instance.units.value_places


def test_every_case_has_an_answer():
    assert {path.name for path in CASES.glob("*.json")} == set(EXPECTED)


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.parametrize("baseline", ["cbc", "highs"])
def test_floating_point_baselines_close_in_range_and_are_never_wrong(name, baseline):
    instance, answer = expected(name)
    found = interval(instance, baseline)
    assert contains(found, answer)
    if name.startswith("mkp-big") or "rounding-trap" in name:
        assert found.proof != "solver"
    else:
        assert found.lower == found.upper == (math.inf if answer is None else answer)


@pytest.mark.parametrize("name", EXPECTED)
def test_auto_proves_each_case_exactly(name):
    instance, answer = expected(name)
    found = interval(instance, "auto")
    assert found.lower == found.upper == (math.inf if answer is None else answer) and found.proof == "exact"


@pytest.mark.parametrize("name", [name for name in EXPECTED if "rounding-trap" not in name])
def test_the_enumeration_that_other_tests_rely_on(name):
    instance, answer = expected(name)
    assert optimum(instance) == answer


@pytest.mark.parametrize(
    ("name", "solver", "value"),
    [
        ("mkp-one-knapsack-same", "gi", 5),
        ("mkp-one-knapsack-same", "tgi", 4),
        ("mkp-half-tight", "max-gi", 204),
        ("mkp-big-densities", "gi", 9999999998),  # the two densities are one double
        ("mkp-decimals", "gi", 2.5),
        ("supply-greedy-counterexample", "greedy-printed", 11),
        ("supply-greedy-counterexample", "greedy", 5),
        ("supply-two-tight", "greedy", 196),
        ("banknote-plus-one", "sweep", 2),
    ],
)
def test_solvers(name, solver, value):
    assert bench.solve(bench.read(CASES / f"{name}.json"), solver).value == value


def test_finding_none_is_infeasible_only_with_a_proof():
    assert bench.solve(bench.read(CASES / "supply-infeasible.json"), "greedy").status == "infeasible"

    @bench.solver("supply")
    def quitter(instance):
        return None

    assert bench.solve(bench.read(CASES / "supply-free.json"), "quitter").status == "gave-up"
