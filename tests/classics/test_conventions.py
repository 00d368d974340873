"""Unrounded distances and the number of vehicles, against enumeration; and what saved instances mean."""

import itertools
import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest

import bench as api
from bench import InputError, Invalid, numbers
from bench.classics.cvrp import Cvrp
from bench.classics.tsp import Tsp
from bench.formats.jsonfile import dumps
from bench.solutions import routes
from tests.support.running import CASES, ROOT, bench, interval, write


def shortest_tour(points):
    """By dynamic programming over the subsets, in floats."""
    others = range(1, len(points))
    best = {(frozenset([last]), last): math.dist(points[0], points[last]) for last in others}
    for size in range(2, len(points)):
        for visited in map(frozenset, itertools.combinations(others, size)):
            for last in visited:
                rest = visited - {last}
                best[visited, last] = min(best[rest, city] + math.dist(points[city], points[last]) for city in rest)
    return min(best[frozenset(others), last] + math.dist(points[last], points[0]) for last in others)


@pytest.mark.parametrize("side", [0.001, 1, 1000, 10**6])
def test_highs_proves_unrounded_optima_at_any_scale(side):
    points = (side * np.random.default_rng(side > 1).random((11, 2))).tolist()
    assert api.optimum(Tsp(coordinates=points)) == pytest.approx(shortest_tour(points), rel=1e-5)


def test_tours_that_tie_in_the_coarser_step_are_told_apart():
    rng = np.random.default_rng(0)
    distances = np.triu(10**9 + rng.integers(0, 50, (5, 5)), 1)
    instance = Tsp(distances=distances + distances.T)
    found = interval(instance, "highs")
    assert found.lower == found.upper == min(map(instance.value, itertools.permutations(range(5))))


def test_whole_coordinates_are_rounded_and_a_rule_may_be_named():
    corner = [[0, 0], [1, 1]]
    assert [api.optimum(Tsp(coordinates=corner, rule=rule)) for rule in (None, "EXACT_2D", 4)] == [
        2,
        2.828428,
        2.828428,
    ]
    with pytest.raises(InputError, match="63 bits"):
        Tsp(coordinates=[[0, 0], [10**12, 0]] * 4, rule=4)


def test_a_variants_lengths_are_scaled_with_its_distances():
    class Short(Tsp, name="short"):
        limit: int = numbers(unit="length")

        def evaluate(self, tour):
            if (length := super().evaluate(tour)) > self.limit:
                raise Invalid("too long")
            return length

    results = [api.solve(Short(coordinates=[[0, 0], [0, 1.5]], limit=limit), lambda _: [0, 1]) for limit in (3, 2.9)]
    assert [(result.status, result.value) for result in results] == [("ok", 3), ("invalid", None)]


def test_a_variant_whose_value_does_not_follow_the_unrounded_distances_is_an_error():
    class Floating(Tsp, name="floating", decimals=2):
        def evaluate(self, tour):
            points = self.coordinates[tour]
            return float(np.linalg.norm(points - np.roll(points, 1, 0), axis=1).sum())

    class Charged(Tsp, name="charged"):
        def evaluate(self, tour):
            return super().evaluate(tour) + 1

    class Priced(Tsp, name="priced", decimals=2):
        def evaluate(self, tour):
            return 1.5 * super().evaluate(tour) + 0.25

    class LongLegs(Tsp, name="long-legs", unit="count"):
        def evaluate(self, tour):
            return (self.distance(tour, np.roll(tour, 1)) > 35).sum()

    for variant, value in ((Floating, 120), (Charged, 121), (Priced, 180.25), (LongLegs, 2)):
        corners = [[0.5, 0], [30.5, 0], [30.5, 40]]
        result = api.solve(variant(coordinates=corners), lambda _: [0, 1, 2])
        assert (result.status, result.value) == ("error", None) and "give rule=0" in result.message
        assert api.solve(variant(coordinates=corners, rule=0), lambda _: [0, 1, 2]).value == value


@pytest.mark.filterwarnings("ignore:.*with a constant")
def test_a_constant_limit_on_unrounded_distances_proves_no_instance_infeasible():
    class Limited(Cvrp, name="limited", solution=routes("node")):
        def evaluate(self, solution):
            if (length := super().evaluate(solution)) > 125:
                raise Invalid("too long")
            return length

    api.solver("limited", name="one-route")(lambda instance: [[1, 2]])
    given = {"demands": [0, 1, 1], "capacity": 5, "coordinates": [[0.5, 0], [30.5, 0], [30.5, 40]]}
    suite = {"problem": "limited", "instances": [Limited(**given)], "solvers": ["one-route"]}
    runs = api.run({"suite": [suite]}, "out", jobs=1, report=False).runs
    assert runs["status"].tolist() == ["error", "error"] and set(runs["proof"]) == {""}
    assert runs["message"].str.contains("Make the constant a field").all()
    assert api.optimum(Limited(**given, rule=0)) == 120


def test_a_checker_may_round_its_own_value_and_demands_may_have_decimals():
    class Rounding(Cvrp, name="rounding", decimals=2):
        def evaluate(self, solution):
            return round(super().evaluate(solution) / 7, 2)

    given = {"demands": [0, 1.5, 1], "capacity": 2, "coordinates": [[0.5, 0], [30.5, 0], [30.5, 40]]}
    assert api.optimum(Cvrp(**given)) == api.optimum(Cvrp(**given, rule=0)) == 160
    assert api.solve(Rounding(**given), lambda _: [[1], [2]]).value == 22.86


def test_a_variants_own_field_follows_the_rule_and_may_have_decimals():
    class Fee(Cvrp, name="fee"):
        fee: int = numbers(unit="length")

        def evaluate(self, routes):
            return super().evaluate(routes) + self.fee * len(routes)

    instance = Fee([0, 1, 1], 5, None, [[0, 0], [3, 0], [3, 4]], 0, 2.5)
    assert instance.vehicles is None and api.solve(instance, lambda _: [[1, 2]]).value == 14.5


def shortest_routes(points, demands, capacity, vehicles):
    """Every order of the customers, cut in every way into so many routes."""
    lengths = []
    for order in itertools.permutations(range(1, len(points))):
        for cuts in itertools.combinations(range(1, len(order)), vehicles - 1):
            routes = [order[start:end] for start, end in itertools.pairwise((0, *cuts, len(order)))]
            if all(sum(demands[node] for node in route) <= capacity for route in routes):
                legs = (leg for route in routes for leg in itertools.pairwise((0, *route, 0)))
                lengths.append(sum(round(math.dist(points[one], points[other])) for one, other in legs))
    return min(lengths, default=None)


@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_is_met_exactly_or_the_heuristic_gives_up(seed):
    rng = np.random.default_rng(seed)
    points, demands = rng.integers(0, 100, (6, 2)).tolist(), [0, *rng.integers(1, 7, 5).tolist()]
    for vehicles in range(1, 7):
        instance = Cvrp(demands, 9, coordinates=points, vehicles=vehicles)
        assert api.optimum(instance) == shortest_routes(points, demands, 9, vehicles)
        for result in (api.solve(instance, "savings"), api.solve(instance, "sweep")):
            assert len(result.solution) == vehicles if result.status == "ok" else result.status == "gave-up"
            assert result.status == "ok" or vehicles != 5


def test_the_fleet_comes_from_the_comment_or_the_option(tmp_path):
    file = CASES / "reading" / "fleet-n5-k2.vrp"
    assert [api.optimum(api.read(file, format)) for format in (None, "vrplib:vehicles=free")] == [181, 116]
    assert api.read(file, "vrplib:vehicles=3").vehicles == 3
    for comment, vehicles in (("Min no of trucks: 3, Best value: 9", 3), ("Generated by Uchoa (2013)", None)):
        text = file.read_text().replace("No of trucks: 2, Optimal value: 181", comment)
        assert api.read(write(tmp_path / "X-n5-k2.vrp", text)).vehicles == vehicles


@pytest.fixture
def format_3(tmp_path):
    """Its instances have fractional coordinates and no rule, and were solved with rounded distances."""
    return shutil.copytree(ROOT / "tests" / "fixtures" / "format-3", tmp_path / "old")


def test_a_store_of_format_3_keeps_its_figures_and_its_rounded_distances(format_3, tmp_path):
    assert bench("report", format_3).code == 0
    runs, expected = (pd.read_csv(format_3 / name, dtype=str) for name in ("runs.csv", "expected.csv"))
    pd.testing.assert_frame_equal(runs[list(expected)], expected)
    results = api.load(format_3)
    for row in results.runs.itertuples():
        instance = results.instance(row)
        assert type(instance) in (Tsp, Cvrp) and instance.value(results.solution(row)) == row.value
        assert instance == type(instance)(**instance.to_dict()) == api.read(write(tmp_path / "again", dumps(instance)))


def test_a_store_of_format_4_keeps_its_figures_and_names_its_instances(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "format-4", tmp_path / "old")
    expected, results = pd.read_csv(folder / "expected.csv"), api.load(folder)
    columns = ["instance", "solver", "value", "seconds", "ratio_lower", "percent_gap"]
    pd.testing.assert_frame_equal(results.runs[columns], expected[columns], check_dtype=False)
    assert results.by_instance["name"].tolist() == ["tour", "routes"]


def test_saved_json_keeps_its_meaning_and_its_id(format_3):
    results = api.run(format_3 / "places.toml", format_3 / "new", jobs=1, report=False)
    expected = pd.read_csv(format_3 / "expected.csv")
    assert results.runs[["instance_id", "value"]].values.tolist() == expected[["instance_id", "value"]].values.tolist()
    coordinates = json.loads((format_3 / "tour.json").read_text())["coordinates"]
    assert api.read(format_3 / "tour.json") == Tsp(coordinates=coordinates, rule=0) != Tsp(coordinates=coordinates)
    assert api.read(write(format_3 / "exact.json", dumps(Tsp(coordinates=coordinates)))).rule == 4
