"""What is proved, refuted and left open, and in which words."""

import itertools
import math
import re
from fractions import Fraction

import numpy as np
import pytest

import bench
from bench import InputError, Invalid, Problem, Skip, numbers, solver
from bench.model.registry.catalog import Catalog
from bench.solutions import assignment, subset
from bench.solvers.makespan import in_order
from bench.tools.prove.run import ProofOptions, question_of
from tests.support.proof_cases import KNOWN
from tests.support.proving import proved
from tests.support.running import write
from tests.support.textbook import TEXTBOOK


def as_they_come(instance):
    return in_order(instance, range(instance.size))


@pytest.mark.slow
@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known.name)
def test_known_worst_ratios(known, tmp_path):
    plugin = write(tmp_path / "textbook.py", TEXTBOOK)
    found = bench.prove(known.problem, known.solver, plugins=[plugin], seconds=600, jobs=1, **known.options)
    assert (found["verdict"], found["ratio"], found["attained"]) == ("proved", known.ratio, known.attained)
    assert found["proved_size"] == known.options["size"]
    distance = abs(Fraction(found["value"], found["optimum"]) - Fraction(known.ratio))
    assert distance == 0 if known.attained else 0 < distance < 0.01
    assert ("readable form" in found["statement"]) == (known.problem == "mkp")


@pytest.mark.parametrize("size", [4, 5, pytest.param(6, marks=pytest.mark.slow)])
def test_vertex_cover_by_enumeration(size, tmp_path):
    def by_highest_degree(edges):
        count = 0
        while edges:
            vertex = max(range(size), key=lambda vertex: sum(vertex in edge for edge in edges))
            edges, count = [edge for edge in edges if vertex not in edge], count + 1
        return count

    def least(edges):
        covers = (cover for count in range(size) for cover in itertools.combinations(range(size), count))
        return next(len(cover) for cover in covers if all(one in cover or other in cover for one, other in edges))

    pairs = list(itertools.combinations(range(size), 2))
    graphs = (edges for count in range(len(pairs)) for edges in itertools.combinations(pairs, count + 1))
    expected = str(max(Fraction(by_highest_degree(edges), least(edges)) for edges in graphs))
    if size == 6:
        assert expected == KNOWN[-1].ratio
    else:
        plugin = write(tmp_path / "textbook.py", TEXTBOOK)
        assert proved("vertexcover", "highest-degree", size, plugins=[plugin]).ratio == expected


def test_a_ratio_is_decided_to_the_last_digit():
    def verdict(ratio):
        return proved("makespan", "lpt", 5, machines=2, sorted="lengths", ratio=ratio)

    holds, fails = verdict(7 / 6), verdict("1.166666666666")
    assert (holds.verdict, holds.ratio, holds.proved_size) == ("proved", None, 5)
    assert "whose lengths are in non-increasing order, lpt is within 7/6" in holds.statement
    assert (fails.verdict, fails.proved_size, fails.value, fails.optimum) == ("refuted", 4, 7, 6)
    assert fails.instance["lengths"] == [3, 3, 2, 2, 2]


def test_a_ratio_just_above_a_half_is_refuted_for_max_gi():
    found = proved("mkp", "max-gi", 3, knapsacks=1, ratio="0.51")
    assert found.verdict == "refuted"
    assert Fraction(1, 2) < Fraction(found.value, found.optimum) < Fraction(51, 100)


def test_a_fault_that_needs_an_equation():
    def rarely_wrong(instance):
        lengths = instance.lengths.tolist()
        if len(lengths) == 3 and 1009 * lengths[0] == 1013 * lengths[1] + lengths[2] and lengths[2] > 5000:
            return [0, 0, 7]
        return as_they_come(instance)

    found = proved("makespan", rarely_wrong, 3, machines=2)
    a, b, c = found.instance["lengths"]
    assert (found.verdict, found.proved_size, found.value, 1009 * a) == ("refuted", 2, None, 1013 * b + c)
    assert "returns an invalid solution" in found.statement


def test_a_branch_that_only_fractions_could_take_is_no_fault():
    def wrong_on_no_instance(instance):
        return (
            [0] * instance.size if 2 * instance.lengths[0] == 4 * instance.lengths[-1] + 1 else as_they_come(instance)
        )

    assert proved("makespan", wrong_on_no_instance, 2, machines=2).ratio == "1"


def test_a_false_guarantee_is_refuted_beside_the_true_ratio():
    solver("makespan", ratio=1.4)(as_they_come)
    found = proved("makespan", "as-they-come", 3, machines=2)
    assert (found.verdict, found.ratio, found.attained, found.proved_size) == ("refuted", "3/2", True, 2)
    assert (found.instance["lengths"], found.value, found.optimum) == ([1, 1, 2], 3, 2)


@pytest.mark.parametrize("share, verdict", [(Fraction(1, 2), "proved"), (Fraction(49, 100), "refuted")])
def test_a_guarantee_that_depends_on_the_numbers(share, verdict):
    """List scheduling ends at most (1 − 1/m) of the longest job after the optimum."""
    solver("makespan", additive=lambda instance: share * instance.lengths.max().item())(as_they_come)
    assert proved("makespan", "as-they-come", 3, machines=2).verdict == verdict


def test_an_irrational_ratio_stays_open_between_close_fractions():
    def together_if_unlike(instance):
        a, b = instance.lengths[0], instance.lengths[-1]
        return [0] * instance.size if a * a > 2 * b * b else as_they_come(instance)

    found = proved("makespan", together_if_unlike, 2, machines=2)
    low, high = map(Fraction, re.search(r"between (\S+) and (\S+),", found.text).groups())
    assert (found.verdict, found.ratio, found.attained, found.proved_size) == ("open", None, None, 2)
    assert low < 1 + math.sqrt(0.5) < high < low + 1e-5


def test_a_ratio_without_a_bound():
    class Pick(Problem, name="pick", maximise=False, unit="cost"):
        costs: np.ndarray = numbers("box", unit="cost", low=1)

        def evaluate(self, solution):
            return self.costs[solution[0]]

        def candidates(self):
            return ([box] for box in range(self.size))

    found = proved("pick", lambda instance: [0], 2)
    assert (found.verdict, found.ratio, found.attained) == ("proved", "inf", False)
    assert found.value >= 1000 * found.optimum
    assert any("candidates" in assumption for assumption in found.assumptions)
    by_density = proved("mkp", "gi", 2, knapsacks=1)  # a light item keeps out one that is worth any multiple of it
    assert (by_density.ratio, by_density.attained) == ("0", False)


def test_negative_values_are_held_against_the_optimum_alone():
    """Against the solution with the value -1, the ratio would be 11. That is no optimum, as the third box has -5."""

    class Pick(Problem, name="pick", maximise=False, unit="cost", signed=True):
        scale: int = numbers(unit="cost", low=1)

        def evaluate(self, solution):
            return [9, -1, -5][solution[0]] * self.scale

        def candidates(self):
            return [[0], [1], [2]]

    assert proved("pick", lambda instance: [0], 1).ratio == "19/5"


def test_validate_narrows_the_instances():
    class Alike(Problem, name="alike", maximise=False, solution=assignment("job", "machines", alike=True)):
        lengths: np.ndarray = numbers("job", low=1)
        machines: int = numbers(low=1)

        def evaluate(self, solution):
            return np.bincount(solution, weights=self.lengths).max()

        def validate(self):
            if 3 * self.lengths.min() < self.lengths.max() or 3 * self.lengths[-1] > 2 * self.lengths[0]:
                raise InputError(f"{self.lengths} are not allowed")

    found = proved("alike", lambda instance: [0] * instance.size, 2, machines=2)
    assert (found.ratio, found.instance["lengths"]) == ("5/3", [3, 2])


def test_a_solver_may_call_the_checker_and_record():
    def keeps_what_fits(instance):
        places = [-1] * instance.size
        for item in range(instance.size):
            try:
                bench.record(value=instance.value([*places[:item], 0, *places[item + 1 :]]))
            except Invalid:
                continue
            places[item] = 0
        return places

    assert proved("mkp", keeps_what_fits, 1, knapsacks=1).ratio == "1"
    assert proved("mkp", keeps_what_fits, 2, knapsacks=1).ratio == "0"


def test_a_rounded_checker():
    class Thirds(Problem, name="thirds", maximise=True, decimals=0, solution=subset("box")):
        prizes: np.ndarray = numbers("box", low=3, high=20)

        def evaluate(self, solution):
            return (self.prizes @ solution) / 3

    expected = min(Fraction(round(a / 3), round((a + b) / 3)) for a in range(3, 21) for b in range(3, 21))
    assert proved("thirds", lambda instance: [1, 0][: instance.size], 2).ratio == str(expected)


def test_skipping_and_giving_up():
    def skips(instance):
        if instance.lengths[-1] > instance.lengths[0]:
            raise Skip(f"{instance.lengths[-1]} is too long")
        return as_they_come(instance)

    def never_applies(instance):
        raise Skip("no")

    assert "except those that it skips" in proved("makespan", skips, 3, machines=2).statement
    with pytest.raises(InputError, match="nothing to prove"):
        proved("makespan", never_applies, 2, machines=2)
    gives_up = proved("makespan", lambda instance: None if instance.lengths[0] == 77 else [0], 1, machines=2)
    assert (gives_up.verdict, gives_up.instance["lengths"], gives_up.optimum) == ("refuted", [77], 77)


def test_candidates_that_depend_on_the_numbers_are_unsupported():
    class Pick(Problem, name="pick", maximise=True):
        prizes: np.ndarray = numbers("box")

        def evaluate(self, solution):
            return self.prizes[solution[0]]

        def candidates(self):
            yield [self.prizes.argmax()]

    assert "the candidates depend on the numbers" in proved("pick", lambda instance: [0], 2).message


def test_a_checker_that_crashes_on_another_solution_is_unsupported():
    class Pick(Problem, name="pick", maximise=True, solution=subset("box")):
        prizes: np.ndarray = numbers("box")

        def evaluate(self, solution):
            if solution[0] and self.prizes[0] == 99:
                raise KeyError("a bug")
            return 0

    found = proved("pick", lambda instance: [0], 1)
    assert (found.verdict, "a bug" in found.message) == ("unsupported", True)


def test_a_count_that_is_not_given_goes_through_its_usual_values():
    found = proved("makespan", "list-scheduling", 3)
    assert "with machines from 1 to 5 and up to 3 jobs" in found.statement
    assert (found.ratio, found.instance["machines"]) == ("3/2", 2)


@pytest.mark.parametrize(
    "problem, name, size, shape, ratio",
    [
        ("binpacking", "first-fit", 4, {}, "3/2"),  # two small items, and then two large ones
        ("setcover", "greedy", 2, {"element": 2}, "3/2"),  # Chvátal's bound
        ("supply", "greedy", 1, {}, "1"),
        ("banknote", "sweep", 1, {}, "1"),
        ("tsp", "two-opt", 4, {}, "1"),  # each tour of four cities is one move from each other
        ("mkp", "whole-or-best-item", 2, {"knapsacks": 1}, "1"),
        ("mkp", "max-tgi", 2, {"knapsacks": 1}, "1"),
        ("mkp", "best-of-both", 2, {"knapsacks": 1}, "1"),
    ],
)
def test_other_built_in_solvers(problem, name, size, shape, ratio):
    found = proved(problem, name, size, **shape)
    assert (found.verdict, found.ratio) == ("proved", ratio), found.text


def test_a_readable_form_that_differs_from_the_real_solver_is_caught():
    from bench import solver
    from bench.solvers.mkp import greedy, readable

    @solver("mkp", readable=readable.max_gi)
    def gi_with_another_form(instance):
        return greedy.gi(instance)

    assert "differ" in proved("mkp", gi_with_another_form, 2, knapsacks=1).message


def test_the_source_hash_covers_the_readable_form():
    def hash_with(readable):
        @solver("makespan", readable=readable)
        def together(instance):
            return [0] * instance.size

        catalog = Catalog()
        return question_of("makespan", "together", catalog, ProofOptions(1)).source_hash(catalog)

    def on_the_first(instance):
        return [0] * instance.size

    assert hash_with(on_the_first) == hash_with(on_the_first) != hash_with(as_they_come)
