"""Enumeration with checkers that respect or break the symmetry of their kind. The optima come from brute force."""

import math
import random
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from bench import Invalid, Problem, numbers
from bench.classics.binpacking import BinPacking
from bench.classics.cvrp import Cvrp
from bench.classics.makespan import Makespan
from bench.classics.tsp import Tsp
from bench.execution.calls.progress import Progress
from bench.model.problem import lengths_of
from bench.model.symmetry import symmetry_fault
from bench.search.samples import random_instances
from bench.solutions import assignment, partition, permutation, routes
from bench.solvers.derived import auto, enumeration
from tests.support.own_problems import IMPORTS
from tests.support.running import bench, write

KINDS = {
    "alike": assignment("item", "boxes", alike=True),
    "partition": partition("item"),
    "cyclic": permutation("item", cyclic=True),
    "routes": routes("item"),
}
WEIGHTS = [4, 9, 2, 7, 1, 8, 3, 6]
BOXES = 3
SMALL, LARGER = 4, 6  # items, for fewer and for more than the 500 solutions that are all tried in a hurry
UP_TO_SYMMETRY = "enumeration up to symmetry"


def plain(solution):
    return [route.tolist() for route in solution] if isinstance(solution, list) else solution.tolist()


def instance_of(name, cost, items, boxes=BOXES, maximise=False, **members):
    """Return an instance whose checker is `cost`, a function of lists that returns None for an invalid solution."""

    def evaluate(self, solution):
        if (value := cost(plain(solution))) is None:
            raise Invalid("not this one")
        return value

    members |= {"weights": numbers("item"), "boxes": numbers(), "evaluate": evaluate, "__module__": __name__}
    problem = type("Own", (Problem,), members, name="own", maximise=maximise, solution=KINDS[name])
    return problem(WEIGHTS[:items], boxes)


def all_solutions(name, items):
    if name == "alike":
        return [list(each) for each in product(range(BOXES), repeat=items)]
    if name == "partition":
        return [list(each) for each in product(range(items), repeat=items) if len(set(each)) == max(each) + 1]
    if name == "cyclic":
        return [list(each) for each in permutations(range(items))]
    cuts = [[place for place, cut in enumerate(mask, 1) if cut] for mask in product((0, 1), repeat=items - 2)]
    return [
        [list(order[start:end]) for start, end in pairwise([0, *inner, items - 1])]
        for order in permutations(range(1, items))
        for inner in cuts
    ]


def searched(instance, baseline=enumeration, seconds=60, in_a_hurry=True):
    progress = Progress(instance, seconds, in_a_hurry=in_a_hurry)
    baseline(instance, progress)
    return progress


def proved(progress):
    outcome = progress.outcome()
    return progress.value, outcome.exact_bound, outcome.method


def loads(solution):
    return [sum(WEIGHTS[item] for item, own in enumerate(solution) if own == box) for box in range(max(solution) + 1)]


def tour_length(tour):
    return sum(abs(WEIGHTS[one] - WEIGHTS[other]) for one, other in pairwise([*tour, tour[0]]))


SYMMETRIC = {
    "alike": lambda solution: max(loads(solution)),
    "partition": lambda solution: max(loads(solution)) + 3 * len(set(solution)),
    "cyclic": tour_length,
    "routes": lambda trips: sum(tour_length([0, *trip]) + len(trip) ** 2 for trip in trips),
}
# Each has no optimal solution among the candidates.
ASYMMETRIC = {
    "alike": lambda solution: max(loads(solution)) + loads(solution)[0] + BOXES - solution[0],
    "partition": lambda solution: loads(solution)[0] + len(set(solution)),
    "cyclic": lambda tour: sum(place * WEIGHTS[city] for place, city in enumerate(tour)),
    "routes": lambda trips: sum(
        (len(trips) - place) * WEIGHTS[trip[0]] + 99 * len(trip) ** 2 for place, trip in enumerate(trips)
    ),
}


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("items", [SMALL, LARGER])
@pytest.mark.parametrize("name", KINDS)
def test_a_checker_that_breaks_its_symmetry_gets_the_true_optimum(name, items, maximise):
    sign = -1 if maximise else 1
    instance = instance_of(name, lambda solution: sign * ASYMMETRIC[name](solution), items, maximise=maximise)
    best = sign * min(map(ASYMMETRIC[name], all_solutions(name, items)))
    assert best not in map(instance.value, instance.candidates())
    assert proved(searched(instance)) == (best, best, "enumeration")


def test_the_symmetry_is_tested_without_a_hurry_too():
    """There are 8! orders, and the best one starts with the heaviest city."""
    best = sum(place * weight for place, weight in enumerate(sorted(WEIGHTS, reverse=True)))
    progress = searched(instance_of("cyclic", ASYMMETRIC["cyclic"], 8), in_a_hurry=False)
    assert proved(progress) == (best, best, "enumeration")


@pytest.mark.parametrize("otherwise", [1, None], ids=["better", "valid"])
@pytest.mark.parametrize("name", KINDS)
def test_any_single_solution_of_a_small_instance_is_found(name, otherwise):
    wanted = []
    instance = instance_of(name, lambda solution: 0 if solution in wanted else otherwise, SMALL)
    for solution in all_solutions(name, SMALL):
        wanted[:] = [solution]
        assert proved(searched(instance)) == (0, 0, "enumeration")


@pytest.mark.parametrize("name", KINDS)
def test_an_instance_is_not_infeasible_because_its_candidates_are(name):
    refused = set()
    instance = instance_of(name, lambda solution: None if str(solution) in refused else 5, LARGER)
    refused.update(str(instance.solution_in_units(instance.as_solution(each))) for each in instance.candidates())
    assert proved(searched(instance)) == (5, 5, "enumeration")


def test_the_best_candidate_is_compared_with_its_equivalents():
    """One tour of 720 breaks the symmetry. It is a rotation of the best candidate."""
    values = {(0, 3, 1, 5, 2, 4): 1, (5, 2, 4, 0, 3, 1): 0}

    def cost(tour):
        start = tour.index(0)
        return values.get(tuple(tour), values.get((*tour[start:], *tour[:start]), 2))

    assert proved(searched(instance_of("cyclic", cost, LARGER))) == (0, 0, "enumeration")


@pytest.mark.parametrize(("items", "method"), [(SMALL, "enumeration"), (LARGER, UP_TO_SYMMETRY)])
@pytest.mark.parametrize("name", KINDS)
def test_a_symmetric_checker_is_still_exact(name, items, method):
    best = min(map(SYMMETRIC[name], all_solutions(name, items)))
    assert proved(searched(instance_of(name, SYMMETRIC[name], items))) == (best, best, method)
    assert proved(searched(instance_of(name, lambda solution: None, items))) == (math.inf, math.inf, method)


def test_the_tests_of_a_symmetry_are_few_and_the_same_each_time():
    seen = []
    instance = instance_of("partition", lambda solution: seen.append(solution) or 0, LARGER)
    searched(instance)
    count = len(seen)
    searched(instance)
    assert seen[:count] == seen[count:] and 203 < count < 203 + 50  # Bell's number for 6 items


@pytest.mark.parametrize(("boxes", "seconds", "status"), [(1000, 60, "ok"), (100, 0.2, "timeout")])
def test_nothing_is_proved_if_a_broken_symmetry_leaves_too_many_solutions(boxes, seconds, status):
    outcome = searched(instance_of("alike", lambda solution: 1000 - solution[0], 4, boxes), seconds=seconds).outcome()
    assert (outcome.status, outcome.exact_bound) == (status, None) and outcome.solution is not None
    assert "breaks the symmetry" in outcome.message


def test_a_solution_from_another_method_can_show_that_the_symmetry_is_broken():
    wanted = [2, 2, 0, 1, 0, 2]
    instance = instance_of("alike", lambda solution: int(solution != wanted), LARGER)
    progress = Progress(instance, 60, in_a_hurry=True)
    progress.offer(wanted)
    enumeration(instance, progress)
    assert proved(progress) == (0, 0, "enumeration")


def test_auto_turns_to_the_model_once_the_symmetry_is_broken():
    """The 15 candidates stand for 1000^4 solutions."""

    def model(self, lp):
        box = lp.add_variable("box", 0, self.boxes - 1, cat="Integer")
        lp += 1000 - box
        return lambda: [round(box.value())] * self.size

    progress = searched(instance_of("alike", lambda solution: 1000 - solution[0], 4, 1000, model=model), auto)
    assert progress.closed and proved(progress) == (1, None, "highs")


def test_subclasses_of_a_built_in_problem_are_not_trusted():
    def evaluate(self, solution):
        return self.machines - int(solution[0])

    members = {"evaluate": evaluate, "__module__": __name__}
    unnamed = type("Unnamed", (Makespan,), members)
    variant = type("Variant", (Makespan,), members, name="variant", solution=Makespan.solution_kind)
    for problem in (unnamed, variant):
        assert proved(searched(problem(WEIGHTS[:LARGER], BOXES))) == (1, 1, "enumeration")


@pytest.mark.parametrize("problem", [Makespan, BinPacking, Tsp, Cvrp])
def test_the_built_in_checkers_respect_their_symmetries(problem):
    def verdict(instance, solution):
        try:
            return instance.value(solution)
        except Invalid:
            return None

    kind, instances = problem.solution_kind, list(random_instances(problem, random.Random(0), 15, 5))
    assert max(instance.size for instance in instances) == 5
    for instance in instances:
        lengths = lengths_of(instance)
        for candidate in kind.candidates(lengths):
            assert len({verdict(instance, each) for each in kind.equivalents(candidate, lengths)}) == 1


@pytest.mark.parametrize("name", KINDS)
def test_only_a_declared_symmetry_that_is_broken_is_a_fault(name):
    assert not symmetry_fault(instance_of(name, SYMMETRIC[name], SMALL))
    broken = instance_of(name, ASYMMETRIC[name], SMALL)
    assert bool(symmetry_fault(broken)) == (name != "routes")
    variant = type("Variant", (type(broken),), {"__module__": __name__}, name="variant")
    assert not symmetry_fault(variant(WEIGHTS[:SMALL], BOXES))


def test_floats_that_are_added_in_another_order_are_no_fault():
    class Ring(Problem, name="ring", maximise=False, solution=KINDS["cyclic"], decimals=0):
        lengths = numbers("item", real=True)

        def evaluate(self, tour):
            return np.cumsum(self.lengths[tour])[-1]

    instance = Ring([2.0**53, 1.0, 1.0])
    assert instance.value([0, 1, 2]) != instance.value([1, 2, 0]) and not symmetry_fault(instance)


def test_check_reports_a_broken_symmetry(tmp_path):
    source = """
class Speeds(Problem, name="speeds", maximise=False, solution=assignment("job", "machines", alike=True)):
    lengths = numbers("job", low=1, high=9)
    machines = numbers(low=2)

    def evaluate(self, solution):
        return int(self.lengths @ (solution + 1))
"""
    result = bench("check", write(tmp_path / "own.py", IMPORTS + source))
    assert result.code == 1 and "FAILED: problem speeds" in result.out and "breaks the symmetry" in result.out
