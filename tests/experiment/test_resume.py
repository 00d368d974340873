"""Running again computes what is missing or outdated, and nothing else."""

import os
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pandas as pd
import pytest

import bench as api
from bench.experiment.store.reader import Store
from bench.model.registry.catalog import Catalog
from bench.report.write import write_report
from tests.support.plugins import COUNTED, HELPER
from tests.support.running import ROOT, bench, refused, write


@pytest.mark.slow
def test_only_what_an_edit_reaches_is_rerun(tmp_path):
    plugin, log = write(tmp_path / "mine.py", COUNTED), tmp_path / "calls.log"
    helper, late = (write(tmp_path / name, HELPER) for name in ("helper.py", "late.py"))

    def run(solvers=("plain", "helped", "lazy"), count=2, *flags):
        log.write_text("")
        suite = f'[[suite]]\nproblem = "mkp"\nfamily = "small"\ncount = {count}\nsolvers = {list(solvers)}\n'
        config = write(tmp_path / "c.toml", f'plugins = ["mine.py"]\nbaseline = "cbc"\n{suite}{suite}name = "again"')
        result = bench("run", config, "--out", "out", "--no-report", "--jobs", 1, *flags)
        runs = api.load("out").runs
        assert result.code == 0 and len(runs) == 2 * count * (len(solvers) + 1)
        return Counter(log.read_text().split()), runs[runs["solver"] == "cbc"]["seconds"].tolist()[:2], result.err

    def edit(file, old, new):
        file.write_text(file.read_text().replace(old, new))

    calls, baseline_times, _ = run(["plain", "helped"])
    assert calls == {"small": 2, "plain": 2, "helped": 2}  # once, though two suites hold each instance
    assert run()[:2] == ({"lazy": 2}, baseline_times)
    edit(plugin, "import helper", "# A comment moves every line.\nimport helper")
    assert run()[:2] == ({}, baseline_times)
    edit(plugin, "return [-1] * instance.size", "return instance.size * [-1]")
    calls, times, said = run()
    assert (calls, times) == (
        {"plain": 2},
        baseline_times,
    ) and "Rerunning plain on 2 stored runs: its code has changed" in said
    edit(helper, "[-1]", "(-1,)")
    edit(late, "[-1]", "(-1,)")
    assert run()[:2] == ({"helped": 2, "lazy": 2}, baseline_times)
    assert run(["plain"], 3)[:2] == ({"small": 1, "plain": 1}, baseline_times)
    edit(plugin, "Mkp([30]", "Mkp([31]")
    assert run(["plain"])[0] == {"small": 2, "plain": 2}
    assert run(["plain"], 2, "--fresh")[0] == {"small": 2, "plain": 2}


@pytest.mark.slow
def test_raising_a_limit_retries_the_rows_that_met_it():
    @api.solver("mkp")
    def slow(instance):
        import time

        time.sleep(0.4)
        return [-1] * instance.size

    @api.solver("mkp")
    def large(instance):
        api.require_memory(2 * 10**9)
        return [-1] * instance.size

    def run(**limits):
        hard = {"n": 60, "m": 20, "correlation": "strong"}
        suite = {"problem": "mkp", "family": "pisinger", "params": hard, "count": 1, "solvers": ["slow", "large", "gi"]}
        return api.run({"baseline": "cbc", **limits, "suite": [suite]}, "out", jobs=1, report=False).runs.set_index(
            "solver"
        )

    first, second = run(time_limit=0.2, memory_limit="1GB"), run(time_limit=1.5, memory_limit="3GB")
    assert first["status"].tolist() == ["timeout", "skipped", "ok", "timeout"]
    assert second["status"].tolist() == ["ok", "ok", "ok", "timeout"]
    assert second["seconds"]["gi"] == first["seconds"]["gi"] and second["seconds"]["cbc"] != first["seconds"]["cbc"]
    assert run(time_limit=0.2, memory_limit="1GB")["status"].tolist() == first["status"].tolist()


def plugin_run(folder, source):
    write(folder / "p.py", f"import os, pathlib, bench\n{source}")
    suite = '[[suite]]\nproblem = "mkp"\nfamily = "half-tight"\nsolvers = ["mine"]'
    return ["run", write(folder / "c.toml", f'plugins = ["p.py"]\n{suite}'), "--no-report", "--jobs", 1]


def test_rows_from_after_an_edit_in_mid_run_are_not_reused(tmp_path):
    source = '@bench.solver("mkp")\ndef mine(instance):\n    pathlib.Path(__file__).touch()'
    run = plugin_run(tmp_path, source)
    assert "p.py was edited during the run" in bench(*run).err
    assert "Rerunning mine on 1 stored run" in bench(*run).err


def test_a_plugin_that_a_worker_cannot_import_stops_the_run_and_blames_no_solver(tmp_path):
    source = f'assert os.getpid() == {os.getpid()}\n@bench.solver("mkp")\ndef mine(instance): ...'
    assert "on a worker: plugin" in refused(*plugin_run(tmp_path, source))


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(ROOT / "tests" / "fixtures" / "format-1", tmp_path / "old")


def test_the_store_of_format_1_opens_whole(released):
    expected = pd.read_csv(released / "expected.csv", dtype=str)
    results = write_report(released, page=False)
    pd.testing.assert_frame_equal(pd.read_csv(released / "runs.csv", dtype=str)[list(expected)], expected)
    assert {"config", "versions", "commit", "machine"} <= set(results.meta)
    assert api.read(released / "instance.json").to_dict()["discounts"] == [[[20, 4]], []]


def test_a_store_of_format_1_is_of_the_built_in_problems_even_if_one_is_shadowed(released, tmp_path):
    source = "import bench\nclass Own(bench.Problem, name='mkp', maximise=False):\n    sizes = bench.numbers('a')\n"
    with pytest.warns(match="in place of the built-in"):
        Catalog([write(tmp_path / "own.py", source + "    def evaluate(self, solution): return 0")])
    with Store(released) as store:
        description = store.problems()["mkp"]
    assert description["maximise"] and {"capacities", "weights", "profits"} <= set(description["fields"])


def test_a_plugins_rows_of_format_1_are_computed_again_and_kept(tmp_path):
    """That format does not say what a solver read."""
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "format-1-plugin", tmp_path / "old")
    before = api.load(folder).runs
    after = api.run(folder / "mine.toml", folder, jobs=1, report=False).runs
    assert after["value"].tolist() == [2, 4, 2, 6] and after["instance_id"].equals(before["instance_id"])
    assert (after["seconds"] != before["seconds"]).all()
    with closing(sqlite3.connect(folder / "results.sqlite")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (5,)
        assert {seconds for (seconds,) in db.execute("SELECT seconds FROM results")} > set(before["seconds"])


def test_a_newer_format_is_refused_by_name(released):
    with sqlite3.connect(released / "results.sqlite") as db:
        db.execute("PRAGMA user_version = 99")
    assert "has format 99" in refused("report", released)
    assert "has format 99" in refused("run", "quick", "--out", released, "--fresh")


def test_a_report_is_replaced_whole_or_not_at_all(released, monkeypatch):
    write_report(released, page=False)
    mine, before = write(released / "figures" / "mine.txt", "mine"), (released / "runs.csv").read_bytes()

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("bench.report.document.page.write_page", full)
    assert "No space left" in refused("report", released)
    assert (released / "runs.csv").read_bytes() == before and mine.exists() and not (released / "report.html").exists()


def test_a_store_of_format_3_opens_whole_with_its_traces_and_conditions(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "format-3-plugin", tmp_path / "old")
    assert bench("report", folder).code == 1  # one of its solvers lies
    runs, expected = (pd.read_csv(folder / name, dtype=str) for name in ("runs.csv", "expected.csv"))
    pd.testing.assert_frame_equal(runs[list(expected)], expected)
    assert (folder / "traces.csv").read_text() == (folder / "expected-traces.csv").read_text()
    assert "a machine too many" in (folder / "report.html").read_text()
    resumed = api.run(folder / "mine.toml", folder, jobs=1, report=False).runs
    assert resumed["value"].equals(pd.read_csv(folder / "expected.csv")["value"])


def test_a_run_says_why_it_does_not_reuse_a_stored_result(tmp_path):
    source = '@bench.solver("mkp")\ndef mine(instance):\n    assert (pathlib.Path(__file__).parent / "t").read_text()'
    run, switch = plugin_run(tmp_path, source), write(tmp_path / "t", "")
    bench(*run)
    write(switch, "on")
    assert "Rerunning mine on 1 stored run: an error is always tried again." in bench(*run).err
    write(switch, "still on")
    assert "Rerunning mine on 1 stored run: the file t has changed." in bench(*run).err
    write(tmp_path / "c.toml", "min_time = 0.001\n" + (tmp_path / "c.toml").read_text())
    assert "Rerunning mine on 1 stored run: its limits or seed have changed." in bench(*run).err
