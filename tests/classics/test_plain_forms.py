"""The solvers that keep heaps give the very solutions of their plain forms. Small numbers make ties common."""

import numpy as np
import pytest

from bench.classics.jobshop import JobShop
from bench.classics.maxcut import MaxCut
from bench.classics.setcover import SetCover
from bench.generators import jobshop as shops
from bench.report.figures.pictures import picture
from bench.solvers import jobshop, maxcut, setcover
from tests.support.proving import proved

SEEDS = range(400)


def plain_dispatch(instance, priority):
    starts, next_steps = np.zeros_like(instance.durations), [0] * instance.size
    job_free, machine_free = [0] * instance.size, [0] * instance.machines
    for _ in range(starts.size):
        start, _, job, step = min(
            (max(job_free[job], machine_free[instance.routing[job, step]]), priority(job, step), job, step)
            for job, step in enumerate(next_steps)
            if step < starts.shape[1]
        )
        starts[job, step], next_steps[job] = start, step + 1
        job_free[job] = machine_free[instance.routing[job, step]] = start + instance.durations[job, step]
    return starts


@pytest.mark.parametrize(
    ("solver", "priority"),
    [(jobshop.shortest_first, lambda left: left[0]), (jobshop.most_work_remaining, lambda left: -left.sum())],
)
def test_dispatching(solver, priority):
    """Steps may take no time, and a job may come back to a machine."""
    for rng in map(np.random.default_rng, SEEDS):
        machines, shape = int(rng.integers(1, 6)), rng.integers(1, 9, 2)
        durations = rng.integers(rng.choice([2, 4, 100]), size=shape)
        instance = JobShop(machines, rng.integers(machines, size=shape), durations)
        expected = plain_dispatch(instance, lambda job, step, durations=durations: priority(durations[job, step:]))
        assert solver(instance).tolist() == expected.tolist(), instance


def plain_greedy_and_one_flip(instance):
    """On the graph's matrix, with the sides as 1 and -1."""
    weights = np.zeros((instance.vertices, instance.vertices), dtype=int)
    np.add.at(weights, tuple(instance.ends.T), instance.weights)
    weights = weights + weights.T
    np.fill_diagonal(weights, 0)
    signs = np.zeros(instance.vertices, dtype=int)
    for vertex, row in enumerate(weights):
        signs[vertex] = -1 if row @ signs > 0 else 1
    greedy, before = signs.copy(), None
    while not np.array_equal(before, signs):
        before = signs.copy()
        for vertex, row in enumerate(weights):
            if signs[vertex] * (row @ signs) > 0:
                signs[vertex] *= -1
    return (greedy < 0).tolist(), (signs < 0).tolist()


def test_greedy_and_one_flip():
    """With loops, repeated edges, lone vertices and weights of either sign."""
    for rng in map(np.random.default_rng, SEEDS):
        vertices, edges, largest = int(rng.integers(1, 40)), int(rng.integers(150)), rng.choice([1, 3, 1000])
        weights = rng.integers(rng.choice([-largest, 0]), largest + 1, edges)
        instance = MaxCut(vertices, rng.integers(vertices, size=(edges, 2)), weights)
        assert (maxcut.greedy(instance), maxcut.one_flip(instance)) == plain_greedy_and_one_flip(instance), instance


@pytest.mark.slow
def test_a_proof_follows_one_flip():
    """Two edges on three vertices hold no odd cycle, and a cut that no single move improves is then optimal."""
    found = proved("maxcut", "one-flip", 3, edge=2)
    assert (found.verdict, found.ratio) == ("proved", "1")


def test_greedy_set_cover():
    """Costs near 10^17 give prices that floats cannot tell apart."""
    for rng in map(np.random.default_rng, SEEDS):
        sets, elements = rng.integers(1, 25, 2)
        covers = rng.random((sets, elements)) < rng.choice([0.05, 0.3, 0.7])
        covers[rng.integers(sets, size=elements), np.arange(elements)] = True
        costs = rng.integers(1, rng.choice([2, 5, 100]), sets) + rng.choice([0, 10**17])
        instance = SetCover(costs, covers)
        assert setcover.greedy(instance) == setcover.greedy_readable(instance), instance


def test_a_large_table_of_truth_values_is_held_as_integers_that_cannot_change():
    covers = (np.random.default_rng(0).random((700, 500)) < 0.5).T
    held = SetCover([1] * 500, covers).covers
    assert held.dtype == np.int64 and np.array_equal(held, covers)
    with pytest.raises(ValueError, match="WRITEABLE"):
        held.setflags(write=True)


def test_a_gantt_chart_has_each_steps_bar_and_spans_the_longest_schedule():
    instance = JobShop(machines=2, routing=[[0, 1], [1, 0]], durations=[[3, 2], [4, 1]])
    solutions = {"short": np.array([[0, 4], [0, 4]]), "long": np.array([[0, 3], [5, 9]])}
    short, long = picture("chart", instance, solutions)[0].draw().axes
    bars = [[[*bar.min(0), *bar.max(0)] for bar in job.get_path().to_polygons()] for job in short.patches]
    assert np.allclose(bars, [[[0, -0.4, 3, 0.4], [4, 0.6, 6, 1.4]], [[0, 0.6, 4, 1.4], [4, -0.4, 5, 0.4]]])
    assert short.get_xlim() == long.get_xlim() == (0, 10)


def test_a_large_gantt_chart_has_few_shapes():
    """Matplotlib's time and memory go with their number."""
    instance = shops.uniform(np.random.default_rng(0), jobs=1000, machines=3)
    (axes,) = picture("chart", instance, {"own": jobshop.shortest_first(instance)})[0].draw().axes
    assert len(axes.get_children()) < 50
