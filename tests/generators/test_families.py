"""Adversarial families meet their closed forms, and random ones their descriptions."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import bench
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Family
from bench.solvers.banknote.sweep import swaps, sweep_readable


def draw(problem, name, index=0, **params):
    family, values = Catalog().family(problem, name, params)
    return family.draw(values, 0, index)


def trap_price(d, s):
    grid = Fraction(s + 7999 * d + 10_000, 40 * (s + d + 2))
    return math.floor(grid * (s + math.ceil(10_000 / grid) - 1))


CLOSED_FORMS = [
    *[
        ("mkp", "half-tight", {"m": m, "k": k}, "max-gi", m * (k + 2), 2 * m * k)
        for m, k in ((1, 10), (3, 100), (5, 10**9))
    ],
    *[("mkp", "density-trap", {"k": k}, "gi", 2, k) for k in (3, 100, 10**12)],
    *[("mkp", "profit-trap", {"k": k}, "gi:order=profit", 2, k) for k in (3, 10, 17)],
    *[
        ("mkp", "split-trap", {"m": m, "k": k}, "whole-or-best-item", k + 2, (m + 1) * k)
        for m, k in ((1, 5), (4, 50), (9, 10**6))
    ],
    *[("supply", "decoys", {"d": d}, "greedy-printed", 899 * d + 1000, 1000) for d in (2, 5, 9)],
    *[("supply", "two-tight", {"k": k}, "greedy", 2 * k - 4, k) for k in (5, 100, 10**12)],
    *[
        ("supply", "rounding-trap", {"d": d, "s": s}, "fptas-printed", trap_price(d, s), s + 10_000)
        for d, s in ((7, 20), (9, 20), (12, 30))
    ],
    *[
        ("banknote", "specialists", {"r": r, "k": k}, solver, r * k + k, r * k + 1)
        for r, k in ((1, 2), (2, 3), (1, 4))
        for solver in ("lp-round", "primal-dual-k")
    ],
]


@pytest.mark.parametrize(("problem", "name", "params", "solver", "value", "optimum"), CLOSED_FORMS)
def test_closed_forms(problem, name, params, solver, value, optimum):
    instance = draw(problem, name, **params)
    assert (bench.solve(instance, solver).value, bench.optimum(instance)) == (value, optimum)
    assert name != "rounding-trap" or value > 1.1 * optimum


@pytest.mark.parametrize("notes", [6, 15, 40])
def test_all_cross(notes):
    instance = draw("banknote", "all-cross", notes=notes)
    assert len(swaps(instance.notes.tolist())) == math.comb(notes, 2)
    assert sweep_readable(instance).swaps >= math.comb(notes, 2) / 2
    assert bench.optimum(instance) == notes // 2


@pytest.mark.parametrize("notes", [4, 9, 16])
def test_subset_sum(notes):
    assert bench.optimum(draw("banknote", "subset-sum", notes=notes)) == notes // 2
    evens = tuple(range(2, 2 * notes + 1, 2))
    assert bench.optimum(draw("banknote", "subset-sum", weights=evens, c=2, goal=2 * notes + 1)) == 3


@pytest.mark.parametrize("size", [3, 5, 7])
def test_partition(size):
    powers = tuple(2**power for power in range(size))
    assert bench.optimum(draw("supply", "partition", numbers=(*powers, sum(powers)))) == size + 1
    assert bench.optimum(draw("supply", "partition", numbers=(2,) * size)) is None


@pytest.mark.parametrize("vertices", [3, 4, 5])
def test_vertex_cover(vertices):
    one_dear_edge = (vertices - 2) + (vertices + 1) if vertices > 3 else None  # a triangle has no edge to spare
    complete = {"vertices": vertices, "edges": tuple(combinations(range(vertices), 2))}
    assert bench.optimum(draw("supply", "vertex-cover", cover=vertices - 1, **complete)) == vertices - 1
    assert bench.optimum(draw("supply", "vertex-cover", cover=vertices - 2, **complete)) == one_dear_edge


@pytest.mark.parametrize("family", Catalog().all(Family), ids=lambda family: f"{family.problem}-{family.name}")
def test_the_seed_decides_the_instance(family):
    assert family.draw({}, 1, 0) == family.draw({}, 1, 0)
    assert (family.draw({}, 1, 0) != family.draw({}, 1, 1)) == family.randomised


@pytest.mark.parametrize("m", [1, 2, 7, 50])
def test_pisinger(m):
    similar, unlike = (
        draw("mkp", "pisinger", n=200, m=m, correlation="strong", capacities=c) for c in ("similar", "dissimilar")
    )
    for instance in (similar, unlike):
        assert instance.capacities.sum() == instance.weights.sum() // 2 and len(instance.capacities) == m
        assert np.all(instance.profits == instance.weights + 10) and instance.weights.min() >= 10
    assert np.all(abs(similar.capacities / (similar.weights.sum() / m) - 0.5) <= 0.101)


@pytest.mark.parametrize("correlation", [-1, -0.5, 0, 0.8])
def test_banknote_correlation(correlation):
    notes = draw("banknote", "uniform", notes=20_000, correlation=correlation).notes
    assert np.corrcoef(notes.T)[0, 1] == pytest.approx(correlation, abs=0.03)


def test_phones_are_distributions():
    instance = draw("banknote", "phones", epsilon=0.25)
    assert instance.notes.sum(axis=0).tolist() == [10**9] * 2 and instance.targets.tolist() == [750_000_000] * 2
