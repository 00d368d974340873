"""Every solver against enumeration. The promises are written out here, not read from the registry."""

from fractions import Fraction
from functools import cache

import pytest

import bench
from bench.registry.catalog import Catalog
from tests.support.enumeration import optimum, supply_by_quantities
from tests.support.samples import SCALES, samples

HALF = Fraction(1, 2)
SMALL = SCALES[:3]

# solver: (the shape of its instances, its promise)
PROMISES = {
    "mkp": {
        "gi": ({}, None),
        "tgi": ({}, None),
        "max-gi": ({}, lambda i, opt: HALF * opt),
        "max-tgi": ({}, lambda i, opt: HALF * opt),
    },
    "supply": {
        "greedy-printed": ({"consumers": 1}, None),
        "greedy": ({"consumers": 1}, lambda i, opt: 2 * opt),
    },
    "banknote": {
        "sweep": ({"currencies": 2}, lambda i, opt: opt + 1),
    },
}
MAY_GIVE_UP = ()


@cache
def solved(problem, shape):
    return [(instance, optimum(instance)) for instance in samples(problem, 400, **dict(shape))]


def test_no_solver_is_missing_here():
    for problem, promises in PROMISES.items():
        assert {choice.label for choice in Catalog().runnable(problem)} == {name.partition(":")[0] for name in promises}


@pytest.mark.parametrize(("problem", "name"), [(problem, name) for problem in PROMISES for name in PROMISES[problem]])
def test_valid_and_within_the_guarantee(problem, name):
    shape, promise = PROMISES[problem][name]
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
