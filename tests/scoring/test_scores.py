"""The number that a candidate gets. Expected values are worked out by hand, or by enumeration."""

import itertools
import json
import re
from fractions import Fraction

import numpy as np
import pytest

import bench
from bench.classics.makespan import Makespan
from bench.experiment.analysis.row import COLUMNS
from bench.problems import Banknote, Mkp
from tests.support import running
from tests.support.running import refused, write
from tests.support.scoring import FIRST_ITEM, FIRST_ITEMS_SCORE, KNAPSACKS, config_of

SIGNED = """
import numpy as np
from bench import Invalid, Problem, numbers

class Pick(Problem, name="pick", maximise=True, unit="prize"):
    prizes: np.ndarray = numbers("box", unit="prize", low=None)

    def evaluate(self, solution):
        if solution.shape != (1,) or not 0 <= solution[0] < self.size:
            raise Invalid("pick one box")
        return self.prizes[solution[0]]

    def candidates(self):
        return ([box] for box in range(self.size - 1))  # the last is left out, as a wrong baseline might
"""
PLUGIN = """
from bench import solver

@solver("mkp")
def only(instance, item: int = 0):
    return [0 if index == item else -1 for index in range(instance.size)]
"""


@pytest.fixture(scope="module")
def scorer(tmp_path_factory):
    plugin = write(tmp_path_factory.mktemp("plugin") / "plugin.py", PLUGIN)
    with bench.Scorer({**config_of(KNAPSACKS), "repeats": 3}, jobs=1, plugins=[plugin]) as scorer:
        yield scorer


def test_the_score_is_the_mean_share_of_the_optimum(scorer, tmp_path):
    result = scorer.score(write(tmp_path / "first.py", FIRST_ITEM))
    assert (result.score, result.complete) == (pytest.approx(FIRST_ITEMS_SCORE), True)
    assert list(result.runs.columns) == [*COLUMNS, "reference", "score"]
    assert result.runs[["value", "reference", "opt_upper"]].values.tolist() == [[2, 10, 10], [6, 8, 8], [5, 5, 5]]
    assert result.runs["score"].tolist() == [0.2, 0.75, 1]
    assert "It loses most on:\n- instances#0 (size 2): score 0.2000, value 2, and the optimum is 10" in result.feedback


def test_a_candidate_is_a_file_a_function_or_a_label(scorer, tmp_path):
    second = (1 + Fraction(4, 8) + Fraction(1, 5)) / 3
    several = write(tmp_path / "two.py", PLUGIN + PLUGIN.replace("only", "the_other").replace("= 0)", "= 1)"))
    write(tmp_path / "beside.py", "ITEM = 1")
    plain = write(tmp_path / "plain", "import beside\npick = lambda i: [-1, 0] + [-1] * (i.size - beside.ITEM - 1)")
    results = [
        scorer.score("only:item=1"),
        scorer.score("only", params={"item": "1"}),
        scorer.score(lambda instance, item: [-1] * item + [0] + [-1] * (instance.size - 2), params={"item": 1}),
        scorer.score(several, function="the_other"),
        scorer.score("two.py", function="the-other"),
        scorer.score(several, function="only", params={"item": 1}),
        scorer.score(str(plain), function="pick"),
    ]
    assert [result.score for result in results] == pytest.approx([second] * len(results))
    assert set(results[0].runs["solver"]) == {"only:item=1"}


@pytest.mark.parametrize(
    ("candidate", "options", "cause"),
    [
        ("missing.py", {}, "missing.py: no such file"),
        ("onyl", {}, "did you mean 'only'"),
        ("only", {"params": {"itme": 1}}, "did you mean 'item'"),
        ("only", {"params": {"item": "x"}}, "item = 'x'"),
        ("only:item=1", {"params": {"item": 1}}, "item is given twice"),
        ("only", {"function": "f"}, "the candidate is not a file"),
        ("two.py", {}, "two.py has several solvers, so say which function to score: only, other"),
        ("two.py", {"function": "third"}, "no function named third. It defines only, other"),
        (7, {}, "a file, a function or a label, not 7"),
    ],
)
def test_a_candidate_that_cannot_be_called_scores_0(scorer, tmp_path, candidate, options, cause):
    write(tmp_path / "two.py", PLUGIN + PLUGIN.replace("only", "other"))
    result = scorer.score(candidate, **options)
    assert (result.score, result.complete) == (0, True) and cause in result.feedback
    assert result.runs["status"].tolist() == ["error"] * 3


def test_an_edit_within_the_same_second_counts(scorer, tmp_path):
    file, scores = write(tmp_path / "c.py", "from beside import solve"), []
    for place in ("+0", "-1"):
        write(tmp_path / "beside.py", f"def solve(instance): return [{place}] + [-1] * (instance.size - 1)")
        scores.append(scorer.score(file).score)
    assert scores == pytest.approx([FIRST_ITEMS_SCORE, 0])


@pytest.mark.parametrize(
    ("signature", "draw"),
    [
        ("instance, rng", "rng.random()"),
        ("instance", "random.random()"),
        ("instance", "np.random.random()"),
        ("instance", "np.random.default_rng().random()"),
        ("instance", "random.Random().random()"),
        ("instance", "random.SystemRandom().random()"),
    ],
)
def test_a_randomised_candidate_gets_the_same_seeds(scorer, tmp_path, signature, draw):
    source = f"""
        import random, numpy as np, bench
        at_import = random.random() + np.random.default_rng().random()

        def solve({signature}):
            bench.record(drawn={draw}, at_import=at_import)
            return [-1] * instance.size
    """
    first, second = (scorer.score(write(tmp_path / name, source)).runs for name in ("a.py", "b.py"))
    assert first["repeat"].tolist() == [0, 1, 2] * 3 and first["record.drawn"].nunique() == 9
    columns = ["seed", "record.drawn", "record.at_import"]
    assert first[columns].equals(second[columns])


def test_the_seeds_are_those_of_a_run(scorer, tmp_path):
    plugin = write(tmp_path / "p.py", PLUGIN.replace("item: int = 0", "rng").replace("== item", "== rng.integers(1)"))
    config = {**config_of(KNAPSACKS, solvers=["only"]), "repeats": 3, "baseline": "none"}
    ran = bench.run(config, "out", jobs=1, plugins=[plugin], report=False).runs
    assert scorer.score(plugin).runs["seed"].tolist() == ran["seed"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "repeats"),
    [
        ("pass", 1),
        ("instance.profits[0] == 5 and random.random()", 3),  # it draws only on the last instance
        ("chosen = instance.profits[0] == 5 and next_turn() % 2", 3),  # no generator shows that its answers vary
    ],
    ids=["deterministic", "draws late", "answers differ"],
)
def test_a_candidate_gets_as_many_repeats_as_in_a_run(scorer, tmp_path, body, repeats):
    source = f"""
        import random
        from bench import solver

        def next_turn():
            with open({str(tmp_path / "turns")!r}, "ab") as file:
                return file.write(b".") and file.tell()

        @solver("mkp")
        def varying(instance):
            chosen = 0
            {body}
            return [0 if item == chosen else -1 for item in range(instance.size)]
    """
    plugin = write(tmp_path / "varying.py", source)
    config = {**config_of(KNAPSACKS, solvers=["varying"]), "repeats": 3, "baseline": "none"}
    ran = bench.run(config, tmp_path / "out", jobs=1, plugins=[plugin], report=False).runs
    scored = scorer.score(plugin).runs
    assert scored["repeat"].tolist() == list(range(repeats)) * 3
    assert scored[["instance_id", "repeat"]].equals(ran[["instance_id", "repeat"]])
    assert scored["seed"][ran["seed"].notna()].equals(ran["seed"].dropna())


@pytest.mark.parametrize(("stop_below", "runs"), [(0.74, 1), (0.7, 2), (0.65, 3), (0, 3), (1.01, 0)])
def test_it_stops_as_soon_as_the_score_is_out_of_reach(scorer, stop_below, runs):
    result = scorer.score("only", stop_below=stop_below)
    assert (len(result.runs), result.complete) == (runs, runs == 3)
    assert result.score == pytest.approx(sum([0.2, 0.75, 1][:runs]) / 3)
    assert ("stop_below was out of reach" in result.feedback) == (runs < 3)


@pytest.mark.parametrize("options", [{"stop_below": "high"}, {"stop_below": np.nan}, {"hunt": -1}, {"hunt": True}])
def test_a_wrong_option_is_the_callers_fault(scorer, options):
    with pytest.raises(bench.InputError, match=f"{next(iter(options))} must be"):
        scorer.score("only", **options)


def test_a_cost_is_set_against_the_candidates_own_value():
    with bench.Scorer(config_of([Makespan([0.3, 0.3, 0.2, 0.2, 0.2], 2)]), jobs=1) as scorer:
        result = scorer.score("lpt", hunt=500)
    assert result.score == 6 / 7 and "value 0.7, and the optimum is 0.6" in result.feedback

    shown = json.loads(re.search(r"loses:\n(.*)", result.feedback)[1])
    lengths, machines = shown["lengths"], range(shown["machines"])
    (own, own_value), (better, better_value) = re.findall(r": (\[.*\]), value (\d+)", result.feedback)

    def makespan(places):
        return max(sum(length for length, place in zip(lengths, places) if place == machine) for machine in machines)

    assert len(lengths) <= 7 and max(lengths) < 100
    assert json.loads(own) == bench.solve(Makespan(lengths, len(machines)), "lpt").solution.tolist()
    assert makespan(json.loads(own)) == int(own_value) > int(better_value) == makespan(json.loads(better))


def test_a_hunt_accuses_no_optimal_candidate(scorer):
    def exact(instance):
        packings = itertools.product((-1, 0), repeat=instance.size)
        fitting = [p for p in packings if instance.weights[np.array(p) == 0].sum() <= instance.capacities[0]]
        return max(fitting, key=instance.value)

    result = scorer.score(exact, hunt=100)
    assert result.score == 1 and "A hunt found no loss on 100 small instances." in result.feedback


def test_giving_up_is_right_only_where_there_is_no_solution():
    with bench.Scorer(config_of([Banknote([[1, 1]], [5, 5]), Banknote([[5, 5]], [5, 5])]), jobs=1) as scorer:
        runs = scorer.score(lambda instance: None).runs
    assert runs[["status", "score"]].values.tolist() == [["infeasible", 1], ["gave-up", 0]]


def test_negative_values_and_a_wrong_optimum(tmp_path):
    prizes = [[-4, -3, -9], [-2, 5, 0], [0, 0, -1], [1, 2, 4]]
    for number, own in enumerate(prizes):
        write(tmp_path / "data" / f"{number}.json", json.dumps({"problem": "pick", "prizes": own}))
    config = {"plugins": [write(tmp_path / "pick.py", SIGNED)], "suite": [{"problem": "pick", "files": "data"}]}
    with bench.Scorer(config, jobs=1) as scorer:
        first, last = scorer.score(lambda instance: [0]), scorer.score(lambda instance: [2])
    assert first.runs["score"].tolist() == [0.75, 0, 1, 0.5]
    assert last.runs["score"].tolist() == [1 / 3, 0, 0, 1.5]
    assert "On 3.json (size 3) it beats the optimum, so the baseline or the checker is wrong" in last.feedback


def test_an_open_optimum_gives_way_to_the_best_known_value(tmp_path):
    """Both have the optimum 10. The first has the published value 8, and the second only the 2 that `only` finds."""
    for name, heavy in (("a", 10), ("b", 9)):
        instance = {"problem": "mkp", "capacities": [10], "weights": [2, heavy], "profits": [2, 10]}
        write(tmp_path / "data" / f"{name}.json", json.dumps(instance))
    write(tmp_path / "best.csv", "name,best known\na.json,8\n")
    suite = {"problem": "mkp", "files": "data", "optima": "best.csv", "solvers": ["only"]}
    config = {"baseline": "none", "plugins": [write(tmp_path / "plugin.py", PLUGIN)], "suite": [suite]}
    with pytest.warns(UserWarning, match="no optimum for 1 of 2"), bench.Scorer(config, jobs=1) as scorer:
        better = scorer.score("only:item=1", stop_below=1.4)
        assert scorer.score("only").runs[["reference", "score"]].values.tolist() == [[8, 0.25], [2, 1]]
    assert better.complete and better.runs["score"].tolist() == [1.2, 1.8]
    assert "It beats the best known value on 2." in better.feedback


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"suite": [{"problem": p, "family": "uniform"} for p in ("tsp", "supply")]}, "one problem.*tsp and supply"),
        ({"suite": [{"problem": "mkp", "family": "pisinger", "solvers": ["nobody"]}]}, "unknown mkp solver"),
        ({"suite": []}, "suite"),
        ({**config_of([Mkp([5], [1], [1])], solvers=["only:item=0"]), "baseline": "none"}, "nothing to score against"),
    ],
)
def test_a_bad_config_raises(config, cause, tmp_path):
    failing = write(tmp_path / "plugin.py", PLUGIN.replace("return [", "return 1 / 0, ["))
    with pytest.raises(bench.InputError, match=cause):
        bench.Scorer(config, jobs=1, plugins=[failing])


@pytest.mark.slow
def test_the_command_keeps_the_instances_for_the_next_call(tmp_path):
    family = """
        from bench import family

        @family("mkp")
        def logged():
            open("draws", "a").write(".")
            return dict(capacities=[10], weights=[1, 10], profits=[2, 10])
    """
    write(tmp_path / "family.py", family)
    write(tmp_path / "mine.py", PLUGIN)
    write(tmp_path / "train.toml", 'plugins = ["family.py"]\n[[suite]]\nproblem = "mkp"\nfamily = "logged"')
    plain = running.bench("score", "train.toml", "mine.py", "--out", "kept", "--jobs", 1)
    assert (plain.code, plain.out) == (0, "0.2\n") and "It loses most on" in plain.err
    record = json.loads(running.bench("score", "train.toml", "mine.py", "item=1", "--out", "kept", "--json").out)
    assert (list(record), record["score"], record["complete"]) == (["score", "complete", "feedback"], 1, True)
    assert (tmp_path / "draws").read_text() == "."
    assert running.bench("score", "train.toml", "missing.py", "--out", "kept").out == "0.0\n"
    assert "no such file" in refused("score", "missing.toml", "mine.py")


@pytest.mark.slow
def test_a_runs_folder_keeps_its_rows():
    config = config_of(KNAPSACKS, solvers=["gi", "max-gi"])
    before = bench.run(config, "out", jobs=1, report=False).runs
    bench.Scorer(config, "out", jobs=1)
    assert bench.load("out").runs.equals(before)
