"""The pictures of solutions that follow from a problem's fields and its kind of solution."""

import numpy as np
import pytest

import bench as api
from bench.classics.makespan import Makespan
from bench.problems import Mkp
from bench.report.figures.kinds import graph_of
from bench.report.figures.pictures import picture
from bench.solutions import assignment, partition, permutation, routes, subset

KINDS = [
    (subset("thing"), [1, 0, 1], ["chosen", "left out"]),
    (permutation("thing"), [2, 0, 1], ["order"]),
    (assignment("thing", "boxes", optional=True), [1, -1, 1], ["left out", "boxes 1"]),
    (partition("thing"), [0, 1, 0], ["group 0", "group 1"]),
    (routes("thing"), [[2], [1]], ["route 0", "route 1"]),
]


def drawn(instance, solution):
    held = instance.as_solution(solution)
    (chart,) = picture("picture", instance, {"own": held, "best": held})
    return chart.draw().axes


@pytest.mark.parametrize(("kind", "solution", "groups"), KINDS)
def test_each_kind_is_drawn_as_bars(kind, solution, groups):
    class Things(api.Problem, name="things", maximise=True, solution=kind):
        sizes = api.numbers("thing")
        boxes = api.numbers()

        def evaluate(self, solution):
            return 0

    axes = drawn(Things(sizes=[4, 5, 6], boxes=2), solution)
    assert len(axes) == 2 and sorted(label.get_text() for label in axes[0].get_yticklabels()) == sorted(groups)
    assert "#2\n6" in [text.get_text() for text in axes[1].texts]


@pytest.mark.parametrize(("kind", "solution", "_"), KINDS)
def test_a_graph_is_drawn_as_a_graph(kind, solution, _):
    class Linked(api.Problem, name="linked", maximise=True, solution=kind):
        links = api.numbers("thing", "thing", symmetric=True)
        boxes = api.numbers()

        def evaluate(self, solution):
            return 0

    axes = drawn(Linked(links=[[0, 7, 0], [7, 0, 8], [0, 8, 0]], boxes=2), solution)
    assert [ax.get_title() for ax in axes] == ["own", "best"]
    assert sorted(filter(None, (text.get_text() for text in axes[0].texts))) == ["0", "1", "2", "7", "8"]


def test_a_problem_with_bars_and_a_kind_of_solution_gets_only_its_bars():
    """The bars show the profit 9 of the item, where the picture of an assignment would show its weight."""
    axes = drawn(Mkp(capacities=[10, 7], weights=[6, 5], profits=[9, 4]), [0, -1])
    assert [ax.get_title() for ax in axes] == ["own", "best"]
    assert "#0\n9" in [text.get_text() for text in axes[0].texts]


@pytest.mark.slow
def test_a_report_draws_a_worst_case_by_its_kind_of_solution():
    """All three jobs on one machine take 6, and the optimum is 3."""
    api.solver("makespan", name="first")(lambda instance: [0] * instance.size)
    suite = {"problem": "makespan", "instances": [Makespan(lengths=[1, 2, 3], machines=2)], "solvers": ["first"]}
    figure = api.run({"suite": [suite]}, "out", jobs=1, report=False).figures["makespan_first_worst"]
    assert [ax.get_title() for ax in figure.axes] == ["first: 6", "an optimum: 3"]


def test_a_list_of_edges_gives_its_graph():
    class Sparse(api.Problem, name="sparse", maximise=True):
        vertices = api.length("vertex")
        ends = api.indices("edge", 2, of="vertex")
        weights = api.numbers("edge")

        def evaluate(self, solution):
            return 0

    graph = graph_of(Sparse(vertices=4, ends=np.array([[0, 2], [2, 0], [1, 2]]), weights=[3, 4, 5]), "vertex")
    assert sorted(graph.edges(data="label")) == [(0, 2, "3, 4"), (1, 2, "5")] and len(graph) == 4
