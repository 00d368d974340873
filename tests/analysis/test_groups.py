"""Where solvers win and lose, and sweeps: what is named, and what is not on pure noise."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import bench as api
from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.comparisons.groups import groupings_of, reversals
from bench.experiment.analysis.comparisons.sweeps import held_out
from bench.experiment.analysis.summary import measured
from bench.problems import Banknote, Mkp, Supply
from tests.support.made_up import made_up
from tests.support.own_problems import IMPORTS, PICK
from tests.support.running import bench, write

COUNT = 60


def noisy(rng, solvers, shift=lambda solver, index: 0):
    """Runs on a grid of two parameters, with two features that mean nothing."""
    names = [f"{rng.integers(10**12):012}" for _ in range(COUNT)]
    results = {
        solver: {name: [int(900 + shift(solver, index) + rng.normal(0, 10))] for index, name in enumerate(names)}
        for solver in solvers
    }
    runs, index = made_up("mkp", dict.fromkeys(names, (1000, 1000)), results), np.tile(np.arange(COUNT), len(solvers))
    columns = {
        "family.m": index % 2,
        "family.n": index % 3,
        "feature.a": index / 7,
        "feature.b": rng.random(COUNT)[index],
    }
    return runs.assign(**columns)


def named(runs):
    rows = measured(runs)
    return reversals(contest.losses(rows), groupings_of(rows))


@pytest.mark.slow
def test_equal_solvers_are_rarely_said_to_reverse():
    assert sum(bool(named(noisy(np.random.default_rng(seed), "xyz"))) for seed in range(100)) <= 8


@pytest.mark.parametrize(
    ("x_is_better", "groups"),
    [
        (lambda index: index % 2 == 0, ("m=0", "m=1")),
        (lambda index: index < 30, ("a=0..2", "a=4.29..6.29")),
    ],
)
def test_a_planted_reversal_is_found_in_its_parameter_or_feature(x_is_better, groups):
    runs = noisy(np.random.default_rng(0), "xy", lambda solver, index: 80 * (x_is_better(index) == (solver == "x")))
    (reversal,) = named(runs)
    assert [(lead.winner, lead.group) for lead in reversal.leads] == list(zip("xy", groups))


def test_a_lead_that_only_shrinks_is_no_reversal():
    assert not named(noisy(np.random.default_rng(0), "xy", lambda solver, index: 50 * (solver == "x") * (index % 2)))


@pytest.mark.slow
def test_a_sweep_of_equal_settings_does_not_beat_their_twin():
    settings, advantages, flattered, wins = [f"s{number}" for number in range(16)], [], [], 0
    for seed in range(40):
        runs = noisy(np.random.default_rng(seed), [*settings, "twin"])
        twin, swept = runs[runs["solver"] == "twin"], runs[runs["solver"] != "twin"]
        tuned = held_out(swept).assign(solver="tuned")
        assert sorted(tuned["instance"]) == sorted(twin["instance"])
        advantages.append(tuned["value"].mean() - twin["value"].mean())
        flattered.append(swept.groupby("solver")["value"].mean().max() - twin["value"].mean())
        pair = contest.head_to_head(contest.losses(measured(pd.concat([tuned, twin])))).iloc[0]
        wins += pair["first"] == "tuned" and pair["p"] < 0.05
    # The best of 16 normal means lies 1.77 standard errors up, which is 2.3 here.
    assert abs(np.mean(advantages)) < 1 < 1.5 < np.mean(flattered) and wins <= 4


def test_cross_validation_finds_a_setting_that_is_really_better():
    runs = noisy(np.random.default_rng(0), "abcd", lambda solver, _: 30 * (solver == "c"))
    assert set(held_out(runs)["solver"]) == {"c"}


@pytest.mark.slow
def test_a_run_names_a_reversal_and_shows_a_sweep_as_one_entry(tmp_path):
    @api.solver("mkp")
    def partial(instance, knapsacks: int = 1, tag: str = "a", unused=(1, 2)):
        """Optimal with this many knapsacks, and useless otherwise."""
        return api.solve(instance, "auto").solution if len(instance.capacities) == knapsacks else [-1] * instance.size

    sweep = {"name": "gi", "params": {"order": ["density", "profit"]}}
    two = {"name": "partial:tag=7", "params": {"knapsacks": 2, "unused": [[3, 4]]}, "label": "<two>"}
    suite = {"problem": "mkp", "family": "pisinger", "params": {"n": [6, 8], "m": [1, 2]}, "count": 8}
    results = api.run({"suite": [{**suite, "solvers": ["partial", two, sweep]}]}, "out", jobs=1)
    runs, page = results.runs, (tmp_path / "out" / "report.html").read_text()
    assert list(runs["solver"].unique()) == ["partial", "<two>", "gi:order=density", "gi:order=profit", "auto"]
    first = runs.iloc[1]
    assert [first[f"solver.{key}"] for key in ("knapsacks", "tag", "unused")] == [2, "7", "[3, 4]"]
    assert [first[name] for name in ("family.n", "family.range", "feature.items_per_knapsack")] == [6, 1000, 6]
    verdicts = page[: page.index('id="section-2"')]
    assert re.search("at m=1 partial beats &lt;two&gt; .*, but at m=2 &lt;two&gt; beats partial", verdicts)
    assert "cross-validation" in verdicts and "<two>" not in page
    summary = re.search(r'id="mkp-summary".*?</table>', page, re.DOTALL)[0]
    assert "gi (tuned)" in summary and "gi:order" not in summary and "partial:tag=7,knapsacks=2,unused=[3,4]" in page
    assert {"mkp-parameters", "mkp-features", "mkp_pisinger_grid"} < set(results.figures)
    assert results.figures["mkp-spread"].axes and "gi (tuned)" in results._repr_html_()
    row = runs.query("solver == '<two>'").iloc[-1]
    assert results.instance(row).value(results.solution(row)) == row["value"] == row["opt_upper"]


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ([{"name": "gi", "params": {"order": []}}], "order is an empty list"),
        ([{"name": "gi", "params": {"ordre": "profit"}}], "did you mean 'order'"),
        ([{"name": "gi", "parameters": {}}], "did you mean 'params'"),
        ([{"name": "gi", "params": {"order": ["density", "profit"]}, "label": "x"}], "a sweep cannot have a label"),
        ([{"name": "gi", "label": "tgi"}, "tgi"], "stands for both gi and tgi"),
        ([{"name": "gi:order=profit", "params": {"order": "density"}}], "given twice"),
        ([3], "each must be a name"),
    ],
)
def test_a_wrong_entry_of_solvers_is_refused(entries, cause):
    with pytest.raises(api.InputError, match=cause):
        api.run({"suite": [{"problem": "mkp", "family": "pisinger", "solvers": entries}]}, "out")


def test_the_features_of_the_built_in_problems():
    assert Mkp([3, 3], [2, 4, 6], [3, 2, 1]).features() == {
        "items_per_knapsack": 1.5,
        "tightness": 0.5,
        "correlation": -1,
    }
    supply = Supply([5], maximum=[4, 6], minimum=[1, 1], fixed_cost=[5, 5], unit_cost=[3, 3])
    assert supply.features() == {"tightness": 0.5, "minimum_share": 0.2, "fixed_cost_share": 0.25}
    assert Banknote([[1, 2], [3, 6]], [1, 4]).features() == {"currencies": 2, "tightness": 0.5, "correlation": 1}


@pytest.mark.slow
def test_an_edit_to_features_reruns_no_solver_and_their_fault_is_a_warning(tmp_path):
    write(
        tmp_path / "c.toml", 'plugins = ["own.py"]\n[[suite]]\nproblem = "pick"\nfamily = "ramp"\nsolvers = ["first"]'
    )
    found = []
    for body in ('{"top": self.prizes.max()}', '{"top": self.prizes.min()}', "1 / 0"):
        text = PICK.replace("    def validate(", f"    def features(self):\n        return {body}\n\n    def validate(")
        write(tmp_path / "own.py", IMPORTS + text)
        result = bench("run", "c.toml", "--out", "out", "--jobs", 1, "--no-report")
        assert result.code == 0 and "Rerunning" not in result.err
        found.append(json.loads(api.load("out").runs.filter(like="feature.").iloc[0].to_json()))
    assert found == [{"feature.top": 2}, {"feature.top": -3}, {}] and "features of pick failed" in result.err
