"""The budget, the climb and the shrinker, on scores that are written down here."""

import random

import pytest

import bench as api
from bench import InputError
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp
from bench.search import Climb, find_counter_example, settings
from bench.search.budget import SearchBudget
from bench.search.climbing import InstanceSearch, ScoredInstance, climb, random_start
from bench.search.samples import encode_rows
from bench.search.shrinking import in_order, shrink, shrink_instance
from bench.search.space.layout import Layout
from bench.search.target import Target


def search_for(score_of, tries, *, refuses=lambda numbers: False):
    """Among lists of numbers from 0 to 50."""

    class Row(api.Problem, name="row", maximise=False):
        entries = api.numbers("entry", high=50)

        def evaluate(self, solution):
            return 0

        def validate(self):
            if refuses(self.entries.tolist()):
                raise InputError("refused")

    def objective(encoded, instance, threshold):
        return ScoredInstance(score_of(instance.entries.tolist()), encoded)

    return InstanceSearch(Layout.shaped(Row, {}), objective, SearchBudget(tries), random.Random(1))


def start_at(search, *numbers):
    return search.evaluate(encode_rows(search.layout, [[number] for number in numbers], []))


def step(layout, encoded, rng):
    return layout.changed(encoded, {0: encoded.numbers[0] + rng.choice((-1, 1))})


def test_what_a_part_spends_counts_in_the_whole():
    whole = SearchBudget(100)
    first = whole.part(0.8)
    first.spend(80)
    second = whole.part(0.5)
    assert first.is_spent() and not second.is_spent() and whole.fraction_spent() == 0.8
    second.spend(20)
    assert second.is_spent() and whole.evaluations == 100


def test_a_climb_spends_its_evaluations_and_reaches_the_top():
    search = search_for(lambda numbers: -sum(abs(number - 17) for number in numbers), 3000)
    assert climb(search, random_start(search, 3)).encoded.numbers == [17, 17, 17] and search.budget.evaluations == 3000


def test_a_climb_drifts_across_a_plateau_and_stops_at_enough():
    search = search_for(lambda numbers: numbers[0] == 15, 5000)
    assert (
        climb(search, start_at(search, 0), step, enough=1).encoded.numbers == [15] and search.budget.evaluations < 5000
    )


@pytest.mark.parametrize(("heat", "top"), [(0, 0), (0.5, 3)])
def test_only_heat_leads_through_a_valley(heat, top):
    search = search_for(lambda numbers: {0: 1, 1: 0.9, 2: 0.9, 3: 2}.get(numbers[0], -9), 500)
    assert climb(search, start_at(search, 0), step, heat).encoded.numbers == [top]


def test_refused_instances_are_counted_apart_and_end_a_climb():
    search = search_for(sum, 10, refuses=lambda numbers: numbers != [5])
    climb(search, start_at(search, 5), step)
    assert (search.budget.evaluations, search.budget.refused) == (1, settings.MOST_REFUSED)


def test_the_shrinker_drops_rows_and_lowers_numbers_that_must_stay_equal():
    search = search_for(lambda numbers: any(numbers.count(number) > 1 and number >= 7 for number in numbers), 5000)
    assert shrink(search, start_at(search, 3, 41, 50, 8, 41), 1).encoded.numbers == [7, 7]


@pytest.mark.parametrize(
    ("keeps", "expected"),
    [(lambda row: True, [3, 2, 1]), (lambda row: row[-1] > 1, [1, 2, 3]), (lambda row: row[1] == 1, [2, 1, 3])],
)
def test_rows_are_sorted_only_where_the_score_stays(keeps, expected):
    search = search_for(keeps, 10)
    assert in_order(search, start_at(search, 2, 1, 3), 1).encoded.numbers == expected


def test_an_instance_shrinks_to_the_least_that_fails():
    def fails(instance):
        return instance.profits.sum() >= 10 and instance.size >= 2

    small = shrink_instance(Mkp([900], [500, 400, 70, 3], [800, 7, 60, 5]), fails)
    assert (small.size, small.profits.sum(), small.weights.sum(), small.capacities.sum()) == (2, 10, 0, 0)


def test_isolated_vertices_and_idle_edges_are_dropped():
    graph = Catalog().problems["maxcut"](vertices=6, ends=[[0, 5], [1, 3], [3, 4]], weights=[4, 9, 2])
    small = shrink_instance(
        graph, lambda smaller: any(w >= 5 and a != b for (a, b), w in zip(smaller.ends, smaller.weights))
    )
    assert (small.vertices, sorted(small.ends.ravel().tolist()), small.weights.tolist()) == (2, [0, 1], [5])


def test_idle_columns_are_dropped():
    sets = Catalog().problems["setcover"](costs=[1, 1], covers=[[1, 0, 1, 1], [0, 1, 1, 1]])
    small = shrink_instance(sets, lambda smaller: not smaller.covers.all(axis=1).any())
    assert sorted(small.covers.tolist()) == [[0, 1], [1, 0]]


def test_with_an_aim_a_smaller_optimum_is_no_gain():
    """The way from 3 bins for 2 to 7 for 4 leads up at each step, and the aim never raises a score."""
    target = Target(Catalog().solver("binpacking", "first-fit"))
    scores = [target.score_on_a_plateau(value, optimum, 4) for value, optimum in ((3, 2), (5, 4), (6, 4), (7, 4))]
    assert scores == sorted(set(scores)) and scores[-1] == 0.75
    assert target.score_on_a_plateau(9, 6, 4) == 0.5 and scores[0] < target.score(3, 2)


def sum_below_100(instance, origin):
    """Three or more numbers whose sum reaches 100 fail in one way, and fewer numbers in another."""
    total = int(instance.entries.sum())
    return total, total >= 100 and ("many" if instance.size >= 3 else "few")


def test_the_driver_climbs_to_a_counter_example_and_shrinks_it_to_one_of_the_same_kind():
    layout = search_for(sum, 0).layout
    found = find_counter_example(sum_below_100, [], random.Random(0), [Climb(layout, 4, SearchBudget(500))])
    assert (found.size, found.entries.sum()) == (3, 100)


def test_the_driver_returns_the_first_given_instance_that_fails_unshrunk_if_asked():
    row = search_for(sum, 0).layout.problem
    given = [("given", row(numbers)) for numbers in ([1, 2], [50, 50, 7], [50, 50])]
    assert find_counter_example(sum_below_100, given[:1], random.Random(0)) is None
    assert find_counter_example(sum_below_100, given, random.Random(0), may_shrink=lambda _: False) is given[1][1]
