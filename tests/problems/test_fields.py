"""Lengths, indices, real numbers, metric distances and rounded values, wherever fields go."""

import itertools
import json
import math
import sys

import numpy as np
import pytest

import bench as api
from bench import InputError, Problem, indices, length, numbers
from bench.formats.jsonfile import dumps
from bench.model.packed import pack, unpack
from tests.support.own_problems import IMPORTS
from tests.support.running import bench, write

FIELDS = {
    "vertices": length("vertex"),
    "ends": indices("edge", 2, of="vertex"),
    "weights": numbers("edge", unit="weight", low=None),
    "points": numbers("site", 2, real=True, low=None),
    "distances": numbers("site", "site", symmetric=True, metric=True),
}
GIVEN = {
    "vertices": 1000,
    "ends": [[0, 999], [3, 3]],
    "weights": [-0.5, 2],
    "points": [[0.1, -1 / 3], [1e-300, 5e11], [0, 0]],
    "distances": [[0, 1, 2], [1, 0, 1], [2, 1, 0]],
}

# The shortest path through the points, from any of them.
WALK = """
class Walk(Problem, name="walk", maximise=False, solution=permutation("stop"), decimals=3, signed=False):
    points: np.ndarray = numbers("stop", 2, real=True, low=None)

    def evaluate(self, order):
        return np.hypot(*np.diff(self.points[order], axis=0).T).sum()


@solver("walk", ratio=1.2)
def as_given(instance):
    return list(range(instance.size))


@family("walk")
def bent():
    return Walk([[0, 0], [2, 2], [1, 1]])
"""


def declare(fields, **keywords):
    members = {**fields, "evaluate": lambda self, solution: 0, "__module__": __name__}
    return type("Own", (Problem,), members, **{"name": "own", "maximise": True, "unit": "weight", **keywords})


def test_the_fields_hold_what_was_given_through_json_and_the_store(tmp_path):
    instance = declare(FIELDS)(**GIVEN)
    assert (instance.size, instance.weights.tolist(), instance.points.dtype) == (1000, [-5, 20], np.float64)
    assert json.loads(dumps(instance)) == {"format": 1, "problem": "own", **GIVEN}
    copies = unpack(pack(instance)), api.read(write(tmp_path / "own.json", dumps(instance)))
    assert all(copy == instance and copy.points.tolist() == GIVEN["points"] for copy in copies)
    assert not any(copy.points.flags.writeable for copy in (instance, *copies))


def test_an_empty_list_takes_its_fixed_length():
    assert declare(FIELDS)(**GIVEN | {"ends": [], "weights": []}).ends.shape == (0, 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"vertices": 999}, r"ends\[0\]\[1\] is 999, but the axis vertex has 999 entries"),
        ({"vertices": 2.5}, "vertices has decimals"),
        ({"vertices": 10**12}, "limit"),
        ({"ends": [[0, -1], [0, 1]]}, "negative|at least 0"),
        ({"ends": [[0, 1, 2], [0, 1, 2]]}, "must have 2"),
        ({"points": [[0, math.nan], [0, 0], [0, 0]]}, "points"),
        ({"points": [["a", 0], [0, 0], [0, 0]]}, "points"),
        ({"distances": [[0, 1, 3], [1, 0, 1], [3, 1, 0]]}, r"triangle inequality, but distances\[0\]\[2\]"),
    ],
)
def test_numbers_that_do_not_fit_their_field_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        declare(FIELDS)(**GIVEN | change)


def test_indices_need_an_axis_whose_length_is_told():
    with pytest.raises(InputError, match=r'length\("vertex"\)'):
        declare({"ends": indices("edge", 2, of="vertex")})


@pytest.mark.parametrize(
    "name", ["solution", "decimals", "signed", "picture", "length", "indices", "kind", "traits", "neighbours", "real"]
)
def test_the_new_words_are_free_for_fields(name):
    assert getattr(declare({name: numbers("item")})([4]), name).tolist() == [4]


def test_a_value_with_decimals_is_rounded_once_and_the_report_says_so(tmp_path):
    own = write(tmp_path / "walk.py", IMPORTS + WALK)
    results = api.run({"plugins": [str(own)], "suite": [{"problem": "walk", "family": "bent"}]}, "out", jobs=1)
    row = results.runs.iloc[0]
    assert (row["value"], row["opt_lower"], row["proof"]) == (4.243, 2.828, "exact")  # 3√2 and 2√2
    assert (row["ratio_lower"], row["guarantee"]) == (4243 / 2828, "violated")
    assert "rounded once, to 3 decimals" in (tmp_path / "out" / "report.html").read_text()
    assert api.load("out").instance(0).points.tolist() == [[0, 0], [2, 2], [1, 1]]


@pytest.mark.slow
def test_check_finds_and_shrinks_a_breach_on_real_numbers(tmp_path):
    result = bench("check", write(tmp_path / "walk.py", IMPORTS + WALK))
    (instance,) = (json.loads(line) for line in result.out.splitlines() if line.lstrip().startswith("{"))
    assert result.code == 1 and "broke its guarantee" in result.out and len(instance["points"]) <= 4
    lengths = [sum(map(math.dist, walk, walk[1:])) for walk in itertools.permutations(instance["points"])]
    assert lengths[0] > 1.2 * min(lengths) and f"and {min(lengths):.3f} is possible" in result.out


def test_a_command_gets_the_new_fields_and_answers_with_routes(tmp_path):
    script = "import json, sys; own = json.load(sys.stdin); print([[1], [2]] if own['coordinates'][1][0] == 2.5 else 0)"
    instance = {"problem": "cvrp", "demands": [0, 1, 1], "capacity": 2, "coordinates": [[0, 0], [2.5, 0], [0, 4]]}
    config = {
        "solver": [{"name": "apart", "problem": "cvrp", "command": [sys.executable, "-c", script]}],
        "suite": [{"problem": "cvrp", "files": str(write(tmp_path / "i.json", json.dumps(instance)))}],
    }
    results = api.run(config, "out", jobs=1, report=False)
    row = results.runs.query("solver == 'apart'").iloc[0]
    assert (row["value"], row["opt_lower"]) == pytest.approx((2 * 2.5 + 2 * 4, 2.5 + math.hypot(2.5, 4) + 4))
    assert [route.tolist() for route in results.solution(row)] == [[1], [2]]


@pytest.mark.parametrize(("published", "baseline"), [("2.8284271", "none"), ("3", "auto")])
def test_a_published_figure_with_more_or_fewer_digits_gives_the_true_gap(tmp_path, published, baseline):
    own, table = write(tmp_path / "walk.py", IMPORTS + WALK), write(tmp_path / "t.csv", f"name,best\nw,{published}\n")
    file = write(tmp_path / "w.json", '{"problem": "walk", "points": [[0, 0], [2, 2], [1, 1]]}')
    suite = {"problem": "walk", "files": str(file), "optima": str(table), "baseline": baseline}
    row = api.run({"plugins": [str(own)], "suite": [suite]}, "out", jobs=1, report=False).runs.iloc[0]
    assert (row["best_known"], row["percent_gap"]) == (2.828, pytest.approx(50, abs=0.1))
