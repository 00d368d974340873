"""`bench compare` and `bench nightly`."""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bench as api
from bench.experiment.results.reference import write_reference
from tests.support.running import ROOT, bench, refused, write


def runs(seed=0, /, **columns):
    """Twenty instances, with times that vary by about a fifth."""
    noise = np.random.default_rng(seed).lognormal(0, 0.2, 20)
    fixed = {
        "problem": "mkp",
        "family": "f",
        "solver": "s",
        "repeat": 0,
        "status": "ok",
        "guarantee": "holds",
        "machine": "a",
    }
    names = [f"i{index}" for index in range(20)]
    return pd.DataFrame(
        {**fixed, "instance": names, "instance_id": names, "value": 1000, "seconds": 0.01 * noise, **columns}
    )


def compared(base, new):
    base.to_csv("base.csv", index=False)
    new.to_csv("new.csv", index=False)
    result = bench("compare", "base.csv", "new.csv", "--json")
    found = json.loads(result.out)
    assert result.code == (1 if found["findings"] else 3 if found["undecided"] else 0)
    return [change["kind"] for change in found["findings"]], [change["kind"] for change in found["improvements"]]


def first(value, rest):
    return [value] + [rest] * 19


def few(value, rest):
    return [value] * 3 + [rest] * 17


@pytest.mark.parametrize(
    ("base", "new", "findings", "improvements"),
    [
        ({}, {"value": first(990, 1000)}, ["value"], []),
        ({"problem": "supply"}, {"problem": "supply", "value": first(990, 1000)}, [], ["value"]),
        ({"value": 10**18}, {"value": first(10**18 - 1, 10**18)}, ["value"], []),  # floats cannot tell
        ({}, {"status": first("error", "ok")}, ["failure"], []),
        ({"status": first("invalid", "ok")}, {}, [], ["repaired"]),
        ({}, {"guarantee": first("violated", "holds")}, ["violation"], []),
        ({}, {"guarantee": first("violated", "holds"), "known_false": True}, [], []),
        ({}, {"status": first("timeout", "ok"), "value": first(1, 1000)}, [], []),
        ({}, {"status": "timeout", "seconds": 5}, ["time"], []),
        ({}, {"seconds": runs(2)["seconds"] * 3}, ["time"], []),
        ({}, {"seconds": runs(2)["seconds"] * 3, "machine": "b"}, [], []),
        ({"seconds": 0.01}, {"seconds": few(0.03, 0.01), "family": few("g", "f")}, [], []),  # a busy moment
        ({"seconds": 0.01}, {"seconds": few(0.05, 0.01), "family": few("g", "f")}, ["time"], []),
        ({"seconds": 1e-5}, {"seconds": 5e-5}, [], []),  # below the noise floor
        ({"seconds": 0.01}, {"seconds": few(0.3, 0.01), "size": few(9, 5)}, ["time"], []),  # at one point of a grid
        ({"seconds": 0.01}, {"seconds": [0.03] * 6 + [0.01] * 14, "size": [9] * 6 + [5] * 14}, [], []),
        ({"seconds": 1}, {"seconds": [3] * 6 + [1] * 14, "size": [9] * 6 + [5] * 14}, ["time"], []),
        ({"seconds": 1}, {"seconds": [5] * 6 + [0.2] * 14, "size": [9] * 6 + [5] * 14}, ["time"], ["time"]),
        ({"seed": 1}, {"seed": 2, "value": few(900, 1000), "params": few("k=2", "k=1")}, [], []),  # three coins
        ({"seed": 1}, {"seed": 2, "value": [900] * 12 + [1170] * 8, "size": [9] * 12 + [5] * 8}, ["mean"], []),
        ({"seed": 1}, {"seed": 2, "value": [990, 1010] * 10}, [], []),
        ({"seed": 1}, {"seed": 2, "value": [985, 995] * 10}, ["mean"], []),
        ({"seed": 1, "value": 10**6}, {"seed": 2, "value": 10**6 - 1}, [], []),  # significant, but not material
    ],
)
def test_changes(base, new, findings, improvements):
    assert compared(runs(0, **base), runs(1, **new)) == (findings, improvements)


@pytest.mark.parametrize(("own", "others", "found"), [(2, 2, 0), (1.6, 0.7, 1), (1, 0.3, 0), (3, 1, 1), (3, 3, 2)])
def test_the_other_solvers_show_the_drift_of_the_machine(own, others, found):
    base, new = (
        pd.concat([runs(seconds=0.01 * mine), runs(solver="other", seconds=0.01 * theirs)])
        for mine, theirs in ((1, 1), (own, others))
    )
    assert compared(base, new)[0] == ["time"] * found


def test_noise_raises_no_alarm():
    assert all(compared(runs(seed), runs(seed + 100)) == ([], []) for seed in range(20))


def test_unpaired_rows_markdown_and_nothing_in_common():
    compared(runs(), pd.concat([runs(), runs(solver="<b>|")]))
    assert "| new | mkp | &lt;b&gt;\\| | 20 |" in bench("compare", "base.csv", "new.csv", "--markdown").out
    runs(solver="other").to_csv("new.csv", index=False)
    assert "in common" in refused("compare", "base.csv", "new.csv")
    assert "no such file" in refused("compare", "base.csv", "nowhere")


def test_new_time_outs_and_missing_rows_are_said_even_against_a_base_without_times():
    assert compared(runs().drop(columns="seconds"), runs(status="timeout")[:15]) == (["timeout"], [])
    said = bench("compare", "base.csv", "new.csv").out
    assert "15 runs newly reached the time limit" in said and "5 runs of the base had no counterpart" in said


@pytest.mark.slow
def test_comparing_two_folders_gives_no_warning():
    """With three problems the rows have so many columns that pandas may call them fragmented."""
    families = {"mkp": "half-tight", "supply": "two-tight", "banknote": "ties"}
    suites = [{"problem": problem, "family": family, "count": 1} for problem, family in families.items()]
    api.run({"suite": suites, "time_limit": 0.5}, "out", jobs=1, report=False)
    result = bench("compare", "out", "out")
    assert (result.code, result.err) == (0, "")


@pytest.mark.slow
def test_a_solver_of_the_default_list_that_comes_to_skip_everything_is_a_finding():
    def skips(instance):
        raise api.Skip("no longer")

    for folder, function in (("base", lambda instance: [-1] * instance.size), ("new", skips)):
        api.solver("mkp", name="mine")(function)
        api.run({"suite": [{"problem": "mkp", "family": "half-tight"}]}, folder, jobs=1, report=False)
    findings = json.loads(bench("compare", "base", "new", "--json").out)["findings"]
    assert [(finding["solver"], finding["detail"]) for finding in findings] == [("mine", "ok → skipped: no longer")]
    with pytest.raises(api.InputError, match="nothing to keep as a reference"):
        write_reference(Path("base"), Path("reference.csv"))


@pytest.mark.slow
def test_nights_are_compared_with_the_reference_and_with_each_other(tmp_path):
    plugin = write(
        tmp_path / "p.py",
        'import bench\n@bench.solver("mkp")\ndef mine(i):\n    return bench.solve(i, "max-gi").solution',
    )
    suite = '[[suite]]\nproblem = "mkp"\nfamily = "pisinger"\nparams = { n = 8 }\ncount = 3\nsolvers = ["mine"]\n'
    nightly = [
        "nightly",
        write(tmp_path / "c.toml", f'plugins = ["p.py"]\n{suite}seed = 1\n{suite}'),
        "--reference",
        "ref.csv",
        "--jobs",
        1,
    ]
    assert bench(*nightly, "--date", "2030-01-01", "--update-reference").code == 0
    assert len(pd.read_csv("ref.csv")) == 3 * 2
    plugin.write_text(plugin.read_text().replace("max-gi", "whole-or-best-item"))
    result = bench(*nightly, "--date", "2030-01-02")
    tonight = tmp_path / "results" / "nightly" / "2030-01-02"
    assert (
        result.code == 1
        and result.out.count("Regressions") == 2
        and "last night on this machine, 2030-01-01" in result.out
    )
    assert "Trends" in (tonight / "report.html").read_text() and "Unpaired" in (tonight / "comparison.md").read_text()


@pytest.mark.slow
def test_the_solvers_still_give_the_values_of_the_kept_reference():
    config = tomllib.loads((ROOT / "configs" / "nightly.toml").read_text())
    fixed = [suite for suite in config["suite"] if "seed" in suite]
    api.run({**config, "baseline": "bound", "suite": fixed}, "out", jobs=1, report=False)
    found = json.loads(bench("compare", ROOT / "results" / "reference" / "runs.csv", "out", "--json").out)
    assert found["paired"] > 300 and found["findings"] == found["improvements"] == []


@pytest.mark.slow
def test_an_unfinished_run_is_refused_as_the_new_result():
    config = {"suite": [{"problem": "makespan", "family": "uniform", "count": 2, "params": {"n": 3}}]}
    api.run(config, "whole", jobs=1, report=False)
    shutil.copytree("whole", "killed")
    with closing(sqlite3.connect("killed/results.sqlite")) as store, store:
        store.execute("DELETE FROM results WHERE id = (SELECT MAX(id) FROM results)")
    assert "killed is incomplete" in bench("compare", "whole", "killed").err
    assert [bench("compare", *folders).code for folders in (("whole", "killed"), ("killed", "whole"))] == [2, 0]
