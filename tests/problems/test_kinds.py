"""Kinds of solution, against the numbers that combinatorics gives for them."""

import random
from itertools import combinations, islice, pairwise, permutations, product

import numpy as np
import pytest

from bench import InputError, Invalid, Problem, length, numbers
from bench.model.problem import lengths_of
from bench.model.solutions.kinds import Assignment, Partition, Permutation, Routes
from bench.solutions import assignment, groups, partition, permutation, routes, subset

# For 1 to 5 items, and 2 boxes.
COUNTS = {
    subset("item"): [2, 4, 8, 16, 32],
    permutation("item"): [1, 2, 6, 24, 120],
    permutation("item", cyclic=True): [1, 1, 2, 6, 24],
    assignment("item", "boxes"): [2, 4, 8, 16, 32],
    assignment("item", "boxes", optional=True): [3, 9, 27, 81, 243],
    assignment("item", "boxes", alike=True): [1, 2, 4, 8, 16],
    assignment("item", "boxes", optional=True, alike=True): [2, 5, 14, 41, 122],  # (3^n + 1) / 2
    partition("item"): [1, 2, 5, 15, 52],  # Bell's numbers
    routes("item"): [1, 1, 3, 13, 73],  # the sets of lists of n - 1 items
}


def declare(kind, evaluate=lambda self, solution: 0, **members):
    members |= {"items": length("item"), "boxes": numbers(), "evaluate": evaluate, "__module__": __name__}
    return type("Own", (Problem,), members, name="own", maximise=False, solution=kind)


@pytest.mark.parametrize("kind", COUNTS, ids=repr)
def test_the_candidates_are_all_different_well_formed_and_as_many_as_they_should_be(kind):
    for items, count in enumerate(COUNTS[kind], 1):
        instance = declare(kind)(items, 2)
        candidates = list(instance.candidates())
        assert len(candidates) == len(set(candidates)) == count >= kind.fewest_candidates(lengths_of(instance))
        assert all(instance.value(candidate) == 0 for candidate in candidates)


def all_solutions(kind, items, boxes):
    """Every solution that a checker of this kind can get, by brute force."""
    if isinstance(kind, Routes):
        cuts = [inner for count in range(items) for inner in combinations(range(1, items - 1), count)]
        return [
            tuple(order[start:end] for start, end in pairwise((0, *inner, items - 1)) if start < end)
            for order in permutations(range(1, items))
            for inner in cuts
        ]
    if isinstance(kind, Permutation):
        return list(permutations(range(items)))
    if isinstance(kind, Partition):
        return [each for each in product(range(items), repeat=items) if set(each) == set(range(len(set(each))))]
    targets = range(-kind.optional, boxes) if isinstance(kind, Assignment) else range(2)
    return list(product(targets, repeat=items))


def invariant(kind, solution):
    """What interchangeable solutions have in common, and no others."""
    if isinstance(kind, Routes):
        return frozenset(solution)
    if isinstance(kind, Permutation) and kind.cyclic:
        return frozenset(pairwise(solution + solution[:1]))
    if isinstance(kind, Partition) or (isinstance(kind, Assignment) and kind.alike):
        return tuple(-1 if entry < 0 else solution.index(entry) for entry in solution)
    return solution


@pytest.mark.parametrize("kind", COUNTS, ids=repr)
def test_the_equivalents_of_the_candidates_are_all_solutions_once(kind):
    for items, boxes in product(range(isinstance(kind, Routes), 6), (0, 1, 3)):
        lengths, listed = {"item": items, "boxes": boxes}, []
        for candidate in kind.candidates(lengths):
            equivalents = list(kind.equivalents(candidate, lengths))
            assert equivalents[0] == candidate and len(equivalents) == kind.count_equivalents(candidate, lengths)
            assert {invariant(kind, each) for each in equivalents} == {invariant(kind, candidate)}
            listed += equivalents
        assert sorted(listed) == sorted(all_solutions(kind, items, boxes))
    assert kind.has_symmetry == (len(listed) > len(list(kind.candidates(lengths))))


@pytest.mark.parametrize("kind", COUNTS, ids=repr)
def test_random_equivalents_reach_all_equivalents_and_nothing_else(kind):
    lengths, rng = {"item": 4, "boxes": 3}, random.Random(0)
    for candidate in islice(kind.candidates(lengths), 15):
        drawn = {kind.random_equivalent(candidate, lengths, rng) for _ in range(200)}
        assert drawn == set(kind.equivalents(candidate, lengths))


def test_equivalents_need_no_memory_for_idle_targets():
    equivalents = assignment("item", "boxes", alike=True).equivalents((0, 1, 0), {"item": 3, "boxes": 10**15})
    assert list(islice(equivalents, 2)) == [(0, 1, 0), (0, 2, 0)]


def test_groups_do_not_depend_on_their_numbers():
    for items in range(5):
        for solution in product((-1, 0, 1, 7), repeat=items):
            members = [[item for item in range(items) if solution[item] == number] for number in (0, 1, 7)]
            assert groups(np.array(solution, dtype=np.int64)) == sorted(filter(None, members))


@pytest.mark.parametrize("kind", COUNTS, ids=repr)
def test_neighbours_are_well_formed_and_lead_to_every_candidate(kind):
    instance, rng = declare(kind)(3, 2), random.Random(0)
    wanted = [instance.as_solution(candidate) for candidate in instance.candidates()]
    solution, seen = wanted[0], set()
    for _ in range(3000):
        solution = kind.neighbour(solution, lengths_of(instance), rng)
        assert instance.value(solution) == 0
        seen.add(str(solution.tolist()))
    assert {str(candidate.tolist()) for candidate in wanted} <= seen


@pytest.mark.parametrize(
    ("kind", "answer", "cause"),
    [
        (subset("item"), [0, 2], "a list of 3 entries, one for each item, not 2"),
        (subset("item"), [0, 2, 1], "item 1 has 2"),
        (subset("item"), {0, 1, 2}, "not a set"),
        (permutation("item"), [1, 2, 3], "there is no item 3"),
        (permutation("item"), [0, 1, 1], "item 1 is listed twice"),
        (permutation("item"), [[0, 1, 2]], "shape"),
        (assignment("item", "boxes"), [0, -1, 1], "item 1 is assigned to -1"),
        (assignment("item", "boxes", optional=True), [0, -1, 2], "from -1 to 1"),
        (partition("item"), [0, -1, 0], "numbered from 0"),
        (routes("item"), [1, 2], "not a flat list"),
        (routes("item"), [[0, 1, 2, 0]], "lists the depot"),
        (routes("item"), [[1]], "item 2 is missing"),
        (routes("item"), [[1, 2], [2]], "listed twice"),
        (routes("item"), [[1, -1, 2]], "from 0"),
    ],
)
def test_the_checker_never_sees_a_solution_of_another_form(kind, answer, cause):
    with pytest.raises(Invalid, match=cause):
        declare(kind, evaluate=lambda self, solution: 1 / 0)(3, 2).value(answer)


def test_the_checker_gets_routes_as_arrays_and_groups_without_gaps():
    seen = []
    for kind, answer in ((routes("item", depot=1), [[3, 0], [], (2,)]), (partition("item"), [7, 2, 7, 10**12])):
        declare(kind, evaluate=lambda self, solution: seen.append(solution) or 0)(4, 2).value(answer)
    assert [route.tolist() for route in seen[0]] == [[3, 0], [2]] and seen[1].tolist() == [1, 0, 1, 2]


def test_a_subset_may_be_a_mask():
    assert declare(subset("item"), lambda self, solution: solution.sum())(3, 2).value(np.arange(3) > 0) == 2


def test_own_candidates_win_and_a_variant_inherits_only_the_check():
    parent = declare(partition("item"), candidates=lambda self: [(0, 0, 0)])
    assert list(parent(3, 2).candidates()) == [(0, 0, 0)]
    variant = type("Variant", (parent,), {"__module__": __name__}, name="variant")
    assert not variant.defines("candidates")
    with pytest.raises(Invalid, match="3 entries"):
        variant(3, 2).value([0])


@pytest.mark.parametrize(
    ("kind", "cause"),
    [(subset("itme"), "itme"), (assignment("item", "bins"), "bins"), (subset, "a kind from bench.solutions")],
)
def test_a_kind_that_does_not_fit_the_fields_is_refused(kind, cause):
    with pytest.raises(InputError, match=cause):
        declare(kind)


@pytest.mark.parametrize("kind", COUNTS, ids=repr)
def test_without_items_there_is_one_empty_solution_but_no_depot(kind):
    if kind == routes("item"):
        with pytest.raises(InputError, match="no item 0, which is the depot"):
            declare(kind)(0, 2)
    else:
        assert list(declare(kind)(0, 2).candidates()) == [()]
