"""Every solver against enumeration. The guarantees are written out here, not read from the registry."""

import csv
from fractions import Fraction
from functools import cache

import pytest

import bench
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp, Supply
from tests.support.enumeration import optimum, supply_by_quantities
from tests.support.samples import SCALES, samples

HALF = Fraction(1, 2)
SMALL = SCALES[:3]
LINEAR = {"consumers": 1, "concave": False}

# solver: (the shape of its instances, its promise)
GUARANTEES = {
    "mkp": {
        "gi": ({}, None),
        "tgi": ({}, None),
        "max-gi": ({}, lambda i, opt: HALF * opt),
        "max-tgi": ({}, lambda i, opt: HALF * opt),
        "whole-or-split": ({}, lambda i, opt: HALF * opt),
        "whole-or-best-item": ({}, lambda i, opt: Fraction(opt, len(i.capacities) + 1)),
        "best-of-both": ({}, lambda i, opt: HALF * opt),
        "local-search:effort=1": ({}, lambda i, opt: HALF * opt),
        "local-search:effort=3": ({}, lambda i, opt: HALF * opt),
    },
    "supply": {
        "greedy-printed": ({"consumers": 1}, None),
        "greedy": ({"consumers": 1}, lambda i, opt: 2 * opt),
        "dp-printed": ({**LINEAR, "scales": SMALL}, lambda i, opt: opt),
        "dp": ({**LINEAR, "scales": SMALL}, lambda i, opt: opt),
        "fptas-printed": (LINEAR, None),
        "fptas": (LINEAR, lambda i, opt: Fraction(11, 10) * opt),
        "fptas:epsilon=0.01": (LINEAR, lambda i, opt: Fraction(101, 100) * opt),
        "fptas:epsilon=3": (LINEAR, lambda i, opt: 4 * opt),
        "sequential": ({}, None),
        "slope-scaling": ({}, None),
    },
    "banknote": {
        "sweep": ({"currencies": 2}, lambda i, opt: opt + 1),
        "bisection-printed": ({"currencies": 2}, None),
        "bisection": ({"currencies": 2}, lambda i, opt: opt + 1),
        "primal-dual": ({"currencies": 2}, lambda i, opt: opt + 1),
        "primal-dual-k": ({}, lambda i, opt: opt + i.currencies - 1),
        "lp-round": ({}, lambda i, opt: opt + i.currencies - 1),
        "greedy": ({}, None),
    },
}
MAY_GIVE_UP = ("sequential", "slope-scaling", "bisection-printed")


@cache
def solved(problem, shape):
    return [(instance, optimum(instance)) for instance in samples(problem, 400, **dict(shape))]


def test_no_solver_is_missing_here():
    for problem, guarantees in GUARANTEES.items():
        assert {algorithm.label for algorithm in Catalog().runnable(problem)} == {
            name.partition(":")[0] for name in guarantees
        }


@pytest.mark.parametrize(
    ("problem", "name"), [(problem, name) for problem in GUARANTEES for name in GUARANTEES[problem]]
)
def test_valid_and_within_the_guarantee(problem, name):
    shape, promise = GUARANTEES[problem][name]
    for instance, best in solved(problem, tuple(shape.items())):
        result = bench.solve(instance, name)
        if result.value is None:
            assert result.status in ("infeasible", "gave-up"), (result, instance)
            assert best is None or name in MAY_GIVE_UP, instance
            continue
        worst = promise(instance, best) if promise else result.value
        assert worst <= result.value <= best if instance.maximise else best <= result.value <= worst, instance


def test_the_two_supply_enumerations_agree():
    for instance in samples("supply", 150, size=6, scales=(3, 8)):
        assert optimum(instance) == supply_by_quantities(instance), instance


@pytest.mark.parametrize("name", ["dp", "dp-printed", "fptas:epsilon=1e-12"])
def test_a_table_that_would_not_fit_is_skipped_with_the_reason(name):
    result = bench.solve(Supply([5], [3, 3], [1, 1], [10**15, 10**15], [1, 1]), name)
    assert result.status == "skipped" and "memory limit is 4 GB" in result.message


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "count"), [("mkp-small", 54), ("mkp-fk1", 48), ("mkp-fk4", 24)])
def test_local_search_is_within_one_percent_on_published_instances(data, folder, count):
    table = csv.DictReader((data / folder / "optima.csv").read_text().splitlines())
    ratios = [
        bench.solve(bench.read(data / folder / row["file"]), "local-search").value / int(row["optimum"])
        for row in table
    ]
    assert len(ratios) == count and sum(ratios) / count >= 0.99


def test_sequential_finds_a_solution_where_stock_is_tight():
    family = Catalog().family("supply", "uniform", {})[0]
    grid = [
        {"suppliers": 5, "consumers": 3, "demand": demand, "lot": lot} for demand in (0.6, 0.9) for lot in (0.3, 0.8)
    ]
    feasible = [
        i for params in grid for index in range(15) if bench.optimum(i := family.draw(params, 0, index)) is not None
    ]
    found = [bench.solve(instance, "sequential").status == "ok" for instance in feasible]
    assert len(found) > 30 and sum(found) >= 0.95 * len(found)


@pytest.mark.parametrize("k", [10**power + 1 for power in range(4, 17)])
def test_the_documented_family_shows_that_local_search_has_no_better_guarantee(k):
    instance = Mkp([2 * k, 1], [k, k + 1, 2, k], [k, k + 2, 1, k])
    assert (bench.solve(instance, "local-search").value, optimum(instance)) == (k + 3, 2 * k)
