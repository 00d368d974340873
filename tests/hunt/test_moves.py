"""Moves, random instances and incumbent solutions."""

import random
from itertools import permutations, product

import numpy as np
import pytest

from bench.model.registry.catalog import Catalog
from bench.search.space.drawing import balanced_encoded, random_encoded, random_scale, resized
from bench.search.space.incumbents import neighbour
from bench.search.space.layout import Layout
from bench.search.space.moves import ON_AMOUNTS, ON_STRUCTURE, Moves, mutate
from tests.support.running import write
from tests.support.textbook import TEXTBOOK

NAMES = ["mkp", "supply", "banknote", "makespan", "binpacking", "setcover", "tsp", "cvrp", "maxcut", "jobshop"]


@pytest.fixture
def problems(tmp_path):
    return Catalog([write(tmp_path / "textbook.py", TEXTBOOK)]).problems


def usual_layout(problem):
    return Layout.shaped(problem, {})


def after(move, instance, seed):
    layout = Layout.around(instance)
    moves = Moves(layout, layout.encode(instance), random.Random(seed))
    move(moves)
    return layout.decode(moves.encoded())


@pytest.mark.parametrize("name", [*NAMES, "vertexcover"])
def test_whatever_a_hunt_builds_the_problem_itself_accepts(problems, name):
    layout, rng, built = usual_layout(problems[name]), random.Random(0), 0
    for draw, size in product((random_encoded, balanced_encoded), (1, 2, 5)):
        encoded = draw(layout, rng, size, random_scale(layout, rng))
        for _ in range(60):
            before, changed = encoded.numbers.copy(), mutate(layout, encoded, rng)
            assert encoded.numbers == before and changed.size == size
            if (instance := layout.decode_if_valid(changed)) is not None:
                assert type(instance)(**instance.to_dict()).to_dict() == instance.to_dict()
                encoded, built = changed, built + 1
        assert resized(layout, encoded, 3, rng).size == 3
    assert built >= 60


@pytest.mark.parametrize("move", [*ON_AMOUNTS, *ON_STRUCTURE], ids=lambda move: move.__name__)
def test_every_move_changes_something(problems, move):
    graph = problems["maxcut"](vertices=3, ends=[[0, 1], [1, 2]], weights=[40, 7])
    instance = problems["mkp"]([90], [50, 31, 7], [20, 44, 13]) if move in ON_AMOUNTS else graph
    assert sum(after(move, instance, seed) != instance for seed in range(40)) >= 10


def test_a_transfer_keeps_the_sums_of_the_incumbent(problems):
    instance = problems["makespan"](lengths=[30, 50, 20, 60], machines=2)
    layout = Layout.around(instance)
    for seed in range(50):
        moves = Moves(layout, layout.encode(instance)._replace(incumbent=np.array([0, 0, 1, 1])), random.Random(seed))
        moves.transfer()
        lengths = layout.decode(moves.encoded()).lengths
        assert (lengths[:2].sum(), lengths[2:].sum()) == (80, 80)


def test_a_moved_edge_keeps_one_end_and_a_copied_vertex_is_a_twin(problems):
    path = problems["vertexcover"](np.eye(5, k=1, dtype=int) + np.eye(5, k=-1, dtype=int))
    for seed in range(30):
        changes = np.argwhere(np.triu(after(Moves.move_edge, path, seed).edges - path.edges))
        assert len(changes) == 2 and len(set(changes.ravel().tolist())) == 3
        edges = after(Moves.copy_entry, path, seed).edges
        assert (edges == path.edges).all() or len({tuple(row) for row in edges.tolist()}) < 5


def test_distances_are_repaired_into_a_metric(problems):
    layout, rng = usual_layout(problems["tsp"]), random.Random(0)
    for _ in range(50):
        table = layout.decode(mutate(layout, random_encoded(layout, rng, 5, 100), rng)).distances
        assert all(table[a, c] <= table[a, b] + table[b, c] for a, b, c in permutations(range(5), 3))


def test_a_balanced_instance_fills_the_bins_of_its_incumbent_exactly(problems):
    layout, rng = usual_layout(problems["binpacking"]), random.Random(0)
    for size in [*range(2, 10)] * 5:
        instance = layout.decode(encoded := balanced_encoded(layout, rng, size, 1000))
        assert set(np.bincount(encoded.incumbent, instance.sizes)) == {instance.capacity}


def test_an_incumbent_follows_its_rows(problems):
    distances = [[0, 5, 6, 7], [5, 0, 8, 9], [6, 8, 0, 10], [7, 9, 10, 0]]
    tour, jobs = problems["tsp"](distances=distances), problems["makespan"](lengths=[8, 4, 2, 1], machines=2)
    for instance, solution, value in ((tour, [0, 2, 1, 3], 30), (jobs, [0, 1, 1, 0], 9)):
        layout = Layout.around(instance)
        for order in permutations(range(4)):
            encoded = layout.with_rows(layout.encode(instance)._replace(incumbent=np.array(solution)), order)
            assert layout.decode(encoded).value(encoded.incumbent) == value


def test_neighbours_come_from_the_kind_of_solution(problems):
    """Assigning three jobs to three machines looks like an order, and must not be changed as one."""
    rng, jobs = random.Random(0), problems["makespan"](lengths=[1, 1, 1], machines=3)
    assert {jobs.value(neighbour(jobs, np.arange(3), rng)) for _ in range(50)} == {1, 2}
    tour = problems["tsp"](distances=1 - np.eye(5, dtype=int))
    orders = {tuple(neighbour(tour, np.arange(5), rng)) for _ in range(50)}
    assert len(orders) > 5 and all(sorted(order) == [0, 1, 2, 3, 4] for order in orders)
