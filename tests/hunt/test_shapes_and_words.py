"""A hunt's shape and starts, and that what it says does not mislead."""

import json

import pytest

import bench as api
from bench.formats.jsonfile import dumps
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp
from bench.tools.hunt import output, sentences
from bench.tools.hunt.family.patterns import checked_pattern
from bench.tools.hunt.family.polynomials import K
from bench.tools.hunt.run import HuntOptions, hunt
from tests.support.own_problems import IMPORTS
from tests.support.running import bench, refused, write
from tests.support.textbook import TEXTBOOK

PICK = """
class Pick(Problem, name="pick", maximise=True):
    prizes = numbers("box", low=1, high={high})

    def evaluate(self, solution):
        return self.prizes[solution[0]]

    def candidates(self):
        return [[box] for box in range(self.size)]

    def validate(self):
        if {refuses}:
            raise InputError("these are no prizes")


@solver("pick"{guarantee})
def own(instance{parameters}):
    prizes = instance.prizes
    return [{choice}]
"""


def pick(tmp_path, choice, *, high=9, refuses="False", guarantee="", parameters=""):
    source = PICK.format(choice=choice, high=high, refuses=refuses, guarantee=guarantee, parameters=parameters)
    return ["pick", "own", "--plugin", write(tmp_path / "own.py", IMPORTS + source)]


def said(*arguments, code=0):
    result = bench("hunt", *arguments, "--jobs", 1, "--no-report", "--out", "out")
    assert result.code == code, result
    return " ".join(result.out.split())


def concluded(problem, solver, plugins=(), **options):
    return hunt(problem, solver, Catalog(plugins), HuntOptions(**options, jobs=1, report=False, out="out")).conclusion


@pytest.mark.slow
def test_the_size_grows_while_nothing_is_found_unless_it_is_given(tmp_path):
    blind_beyond_eight = pick(tmp_path, "prizes[:8].argmax()")
    assert "is 0.1111." in said(*blind_beyond_eight, "--tries", 4000)
    fixed = said(*blind_beyond_eight, "--tries", 500, "--size", 6)
    assert "of size up to 6 is 1. " in fixed and "A larger instance may still be worse" in fixed


@pytest.mark.slow
def test_a_limit_that_binds_is_named_and_one_that_does_not_is_not(tmp_path):
    assert "at the limit on size" in said(*pick(tmp_path, "prizes[:2].argmax()"), "--tries", 500, "--size", 3)
    loose = said(*pick(tmp_path, "0"), "--tries", 3000)
    assert "of size up to 6" in loose and "at the limit" not in loose


@pytest.mark.slow
def test_lpt_for_max_min_gets_the_eight_jobs_that_it_needs(tmp_path):
    found = concluded("maxmin", "lpt", [write(tmp_path / "t.py", TEXTBOOK)], shape={"machines": 3}, tries=70_000)
    assert found.record()["ratio"] == 4 / 5 and found.readable.instance.size == 8


@pytest.mark.slow
def test_refused_instances_are_told_and_a_start_helps(tmp_path):
    rare = pick(tmp_path, "0", high=10**6, refuses="len(set(self.prizes)) > 1 and self.prizes.sum() != 987_654")
    alone = said(*rare, "--tries", 300, "--size", 5)
    assert "is 1. " in alone and "Pick.validate refused" in alone and "may be far worse" in alone
    start = write(tmp_path / "start.json", json.dumps({"problem": "pick", "prizes": [300_000, 687_654]}))
    assert json.loads(said(*rare, "--tries", 300, "--size", 5, "--from", start, "--json"))["ratio"] < 0.1


@pytest.mark.slow
def test_a_start_is_tried_as_it_is_and_gives_its_shape():
    @api.solver("mkp")
    def needle(instance):
        return [-1] * instance.size if instance.weights.sum() == 7_654_321 else api.solve(instance, "auto").solution

    start = Mkp([10**7] * 3, [7_654_314, *[1] * 7], [5] * 8)
    found = api.worst_case("mkp", "needle", from_=start, tries=5, jobs=1, report=False)
    assert found["ratio"] == 0 and len(found["instance"]["capacities"]) == 3


def test_a_start_that_does_not_fit_is_refused_by_name(tmp_path):
    start = write(tmp_path / "start.json", dumps(Mkp([9], [1, 2, 300], [1, 2, 3])))
    for options, cause in [
        (("gi", "--size", 2), "is above --size 2"),
        (("gi", "knapsacks=2"), "it has knapsacks=1, and the hunt has knapsacks=2"),
        (("gi", "--largest", 100), "above --largest"),
    ]:
        message = refused("hunt", "mkp", *options, "--from", start)
        assert cause in message and "start.json" in message
    assert "start.json" in refused("hunt", "makespan", "lpt", "--from", start)
    assert "nowhere.json" in refused("hunt", "mkp", "gi", "--from", "nowhere.json")


@pytest.mark.slow
def test_a_guarantee_that_differs_by_instance_is_neither_said_nor_drawn_as_one():
    for problem, solver, shape, lines in (("setcover", "greedy", {}, 0), ("makespan", "lpt", {"machines": 2}, 1)):
        found = concluded(problem, solver, shape=shape, tries=300, size=3)
        said = " ".join(text.text for text in sentences.headline(found))
        (growth,) = (section.blocks[0] for section in output._sections(found, "") if "Growth" in section.title)
        assert ("differs by instance" in said) == ("differs by instance" in growth.caption) == (not lines)
        assert [line.get_label() for line in growth.draw().axes[0].lines].count("guarantee") == lines
        assert "constant" not in growth.caption and "may have stalled" in growth.caption


def test_a_ratio_is_not_rounded_past_its_guarantee_and_no_axis_means_no_size(tmp_path):
    source = """
class Pair(Problem, name="pair", maximise=False):
    price: int = numbers(low=1, high=10**6)

    def evaluate(self, solution):
        return 10**6 + solution[0] * (self.price - 1)

    def candidates(self):
        return [[0]]

@solver("pair", ratio=Fraction(1_999_999, 10**6))
def dear(instance):
    return [1]
"""
    text = said("pair", "dear", "--plugin", write(tmp_path / "own.py", IMPORTS + source), "--tries", 500)
    assert "is 1.999999." in text and "2.0000" not in text and "size" not in text and "row" not in text
    assert not list((tmp_path / "out").glob("size-*"))


@pytest.mark.slow
def test_a_family_avoids_the_letter_of_a_parameter_and_admits_a_weaker_limit(tmp_path):
    found = concluded("pick", "own", pick(tmp_path, "0", high=None, parameters=", k=2")[-1:], tries=400, size=2)
    table, note = sentences.family(found)
    assert table.caption.startswith("A family in t") and "falls short" not in note.text
    layout = found.pattern.layout
    weaker = found.pattern.family._replace(numbers=[K + 1, 2 * K])
    found.pattern = checked_pattern(layout, weaker, lambda member: tuple(member.prizes.tolist()))
    table, note = sentences.family(found)
    assert "gets t + 1, and the optimum is 2t" in table.caption and "falls short of the worst ratio found" in note.text


@pytest.mark.slow
@pytest.mark.parametrize(("promise", "code", "verdict"), [(0.5, 0, "not shown to break"), (0.7, 1, "That breaks")])
def test_the_worst_mean_is_found_and_judged(tmp_path, promise, code, verdict):
    """Of two boxes, one at random gives a half of the larger prize and a half of the smaller: at worst 5/9."""
    guarantee = f", expected_ratio={promise}"
    either = pick(tmp_path, "rng.integers(instance.size)", guarantee=guarantee, parameters=", rng")
    text = said(*either, "--tries", 200, "--size", 2, code=code)
    smaller, larger = sorted(json.loads((tmp_path / "out/worst.json").read_text())["prizes"])
    assert verdict in text and (1 - smaller / larger) / 2 >= 0.98 * 4 / 9


@pytest.mark.slow
def test_a_random_cut_keeps_its_half_and_its_graph_has_no_isolated_vertex():
    found = api.worst_case("maxcut", "random", tries=300, jobs=1, report=False)
    assert found["seeds"]["ci_lower"] < 0.5 < found["seeds"]["ci_upper"] and found["guarantee"] != "violated"
    assert {end for ends in found["instance"]["ends"] for end in ends} == set(range(found["instance"]["vertices"]))


@pytest.mark.slow
def test_a_solver_with_an_unseeded_generator_is_hunted_by_its_mean(tmp_path):
    """Of two boxes, one at random gives at worst (1 + 9) / 2 of 9."""
    unseeded = pick(tmp_path, "__import__('numpy').random.default_rng().integers(instance.size)")
    first, second = (json.loads(said(*unseeded, "--tries", 200, "--size", 2, "--json", "--fresh")) for _ in range(2))
    assert first == second and 0.5 < first["seeds"]["mean_ratio"] < 0.65
