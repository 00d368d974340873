"""Solution files as people save them, and `bench verify`. Each expected value is worked out by hand."""

import pytest

from bench.classics.cvrp import Cvrp
from bench.classics.jobshop import JobShop
from bench.classics.maxcut import MaxCut
from bench.classics.setcover import SetCover
from bench.classics.tsp import Tsp
from bench.errors import Invalid
from bench.formats.jsonfile import dumps
from bench.formats.solutions import SolutionFormat
from bench.problems import Mkp, Supply
from tests.support.running import bench, refused, write

RECTANGLE = Tsp(coordinates=[[0, 0], [3, 0], [3, 4], [0, 4]])  # 14 around it
ROUTES = Cvrp(demands=[0, 1, 1, 1], capacity=2, coordinates=[[0, 0], [3, 0], [3, 4], [0, 4]])  # 12 + 8
SHOP = JobShop(machines=2, routing=[[0, 1], [1, 0]], durations=[[3, 2], [4, 1]])
DECIMAL_SHOP = JobShop(machines=2, routing=[[0, 1], [1, 0]], durations=[[0.3, 0.2], [0.3, 0.1]])
KNAPSACKS = Mkp(capacities=[5, 5], weights=[5, 5, 5], profits=[1, 2, 4])
COVER = SetCover(costs=[1, 2, 4], covers=[[1, 0], [0, 1], [1, 1]])
SUPPLY = Supply(
    demands=[1.5, 2], maximum=[9, 9], minimum=[[0, 0]] * 2, fixed_cost=[[0, 0]] * 2, unit_cost=[[2, 9], [9, 3]]
)


def value_in(text, instance, name="a.txt", **keys):
    stated = SolutionFormat(**keys).from_file(text, name, instance)
    value = instance.value(stated.solution)
    stated.require_stated_value(instance, value)
    return float(instance.units.value(value))


@pytest.mark.parametrize(
    ("instance", "text", "keys", "value"),
    [
        (RECTANGLE, "[0, 1, 2, 3]", {}, 14),
        (RECTANGLE, "[0 1 2 3]", {}, 14),
        (RECTANGLE, "0 -> 1 -> 2 -> 3 -> 0", {}, 14),
        (RECTANGLE, "1-2-3-4-1", {"count_from": 1}, 14),
        (RECTANGLE, "# the best\n1\n3\n2\n4\n", {"count_from": 1}, 18),
        (RECTANGLE, "COMMENT : Length = 14\nTOUR_SECTION\n1\n2\n3\n4\n-1\nEOF\n", {}, 14),
        (RECTANGLE, "4\n0 1 2 3\n", {"name": "a.sol"}, 14),
        (RECTANGLE, '{"tour": [3, 2, 1, 0], "cost": 14.0, "seconds": 3}', {}, 14),
        (ROUTES, "Route #1: 1 2\nRoute #2: 3\nCost 20\n", {}, 20),
        (ROUTES, "Route #1: 1 2\nDistance: 12\nRoute #2: 3\nDistance: 8\n", {}, 20),
        (ROUTES, "0 1 2 0 3 0", {}, 20),
        (ROUTES, "3\n1 2\n", {}, 20),
        (ROUTES, "1 2 3 1\n1 4 1\n", {"count_from": 1}, 20),
        (ROUTES, "[[2, 3], [4]]", {"count_from": 1}, 20),
        (ROUTES, "log 7\nRoutes: (1, 2) (3)\n", {"pattern": "Routes: (.*)"}, 20),
        (ROUTES, "found:\nRoute #1: 1 2\nRoute #2: 3\n", {"pattern": "(?s)found:(.*)"}, 20),
        (ROUTES, "[[0, 1, 2, 0], [0, 3, 0]]", {}, 20),
        (ROUTES, "[1, 2]\n[3]\n", {}, 20),
        (MaxCut(3, [[0, 1], [1, 2]], [1, 2]), "001", {}, 2),
        (SHOP, "[[0 4]\n [0 4]]", {}, 6),
        (SHOP, "0 4 0 4", {}, 6),
        (SHOP, "Makespan: 6\n0.0 4.0\n0.0 4.0\n", {}, 6),
        (SHOP, "Makespan: 7\nStarts: 0 5 0 4\nMakespan: 6\nStarts: 0 4 0 4\n", {"pattern": "Starts: (.*)"}, 6),
        (DECIMAL_SHOP, "0 0.30000000000000004 0 0.3", {}, 0.5),
        (DECIMAL_SHOP, "0 1 0 1", {}, 1.2),
        (KNAPSACKS, "-1 0 1", {}, 6),
        (KNAPSACKS, "0 1 2", {"count_from": 1}, 6),
        (KNAPSACKS, "-1, 1, 2", {"count_from": 1}, 6),
        (COVER, "Objective = 3\n1 2", {"count_from": 1}, 3),
        (SUPPLY, "1.5 0\n0 2\n", {}, 9),
    ],
)
def test_a_solution_is_read(instance, text, keys, value):
    assert value_in(text, instance, **keys) == value


@pytest.mark.parametrize(
    ("instance", "text", "keys", "reason"),
    [
        (ROUTES, "Route #1: 1 2 3\nCost 14\n", {}, "overloaded"),
        (ROUTES, "Route #1: 1 2\nRoute #2: 3\nCost 19\n", {}, "its value is 20, and not the stated 19"),
        (RECTANGLE, "COMMENT : Length = 14\nTOUR_SECTION\n1\n3\n2\n4\n-1\n", {}, "not the stated 14"),
        (RECTANGLE, '{"solution": [0, 2, 1, 3], "value": 14}', {}, "not the stated 14"),
        (SHOP, "Makespan: 5\nStarts: 0 4 0 4", {"pattern": "Starts: (.*)"}, "not the stated 5"),
        (SHOP, "Schedule: 0 4 0 4", {"pattern": "Starts: (.*)"}, "does not match the output 'Schedule: 0 4 0 4'"),
        (SHOP, "Cost: 6\nS: 0 4 0 4\nS: 0 4 0 4\nCost: 5", {"pattern": "S: (.*)"}, "not the stated 5"),
        (SHOP, "Cost = 5, Time = 0.3\n0 4 0 4", {}, "not the stated 5"),
        (SHOP, "Cost 5 (optimal)\n0 4 0 4", {}, "not the stated 5"),
        (RECTANGLE, "Tour length: 3,000\n0 1 2 3", {}, "not the stated 3000"),
        (RECTANGLE, '{"tour": [0, 1, 2, 3], "length": "13"}', {}, "not the stated 13"),
        (Tsp(coordinates=[[0, 0], [1, 0], [1, 1]]), "Cost 3.414\n0 1 2", {}, "its value for unrounded distances"),
        (DECIMAL_SHOP, "", {"parse": lambda text, instance: [[0, 1], [0, 1]]}, "with each time times 10"),
        (SHOP, "0 4 0", {}, "expected 2 × 2 numbers, not 3"),
        (SHOP, "0 4.5 0 4", {}, "4.5 has more decimals"),
        (SHOP, "[[0, 4], [0, NaN]]", {}, "not numbers"),
        (RECTANGLE, "tour 0 1 2 3", {}, "'tour' is not a number"),
        (COVER, "2\n0 1\n", {}, "may be a count or a value"),  # read as three sets, it would be valid and cost 7
    ],
)
def test_a_false_or_doubtful_solution_is_refused(instance, text, keys, reason):
    with pytest.raises(Invalid, match=reason):
        value_in(text, instance, **keys)


def test_verify_prints_the_value_or_the_reason(tmp_path):
    shop = write(tmp_path / "shop.json", dumps(DECIMAL_SHOP))
    (tmp_path / "good").write_text("0 0.3\r\n0 0.3\r\n", "utf-16")
    assert vars(bench("verify", shop, "good")) == {"code": 0, "out": "0.5\n", "err": ""}
    for text, reason in (("0 0.2 0 0.3", "starts before step 0 has ended"), ("Cost 0.4\n0 0.3 0 0.3", "stated 0.4")):
        result = bench("verify", shop, write(tmp_path / "bad", text))
        assert (result.code, result.out) == (1, "") and reason in result.err
    assert "no such file" in refused("verify", shop, "absent")
    assert "count_from is for indices" in refused("verify", shop, "good", "--count-from", 1)
