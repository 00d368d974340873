"""Experiments in which a figure easily goes wrong, each with the one that is right."""

import math
import re
import shutil
import sqlite3
import subprocess
import sys
import warnings

import pandas as pd
import pytest
from PIL import Image

import bench as api
from tests.laws.running import PLUGIN, run
from tests.support.running import CASES, ROOT, bench, write


def seesaws(solvers, name="a", **keys):
    drawn = {"family": "drawn", "params": {"n": 6, "top": 1000}, "count": 10}
    return {"problem": "seesaw", "name": name, "solvers": solvers, **drawn, **keys}


def test_zero_is_no_bound_where_a_field_may_be_negative(tmp_path):
    ledger = write(tmp_path / "l.json", '{"problem": "ledger", "entries": [-2, 3, -3]}')
    suite = {"problem": "ledger", "files": str(ledger), "solvers": ["poor"]}
    runs = api.run({"plugins": [PLUGIN], "suite": [suite]}, "out", jobs=1, report=False).runs
    assert (set(runs["opt_lower"]), set(runs["opt_upper"]), set(runs["proof"])) == ({-5}, {-5}, {"exact"})
    alone = api.run({"plugins": [PLUGIN], "baseline": "none", "suite": [suite]}, "alone", jobs=1, report=False).runs
    assert (set(alone["opt_lower"]), set(alone["proof"])) == ({float("-inf")}, {""})


def test_a_deterministic_solver_ties_with_its_repeated_twin():
    report = run([seesaws(["poor", "poor-with-rng"], count=40, repeats=3)])
    (duel,) = report.table("seesaw-pairs")
    assert (duel["wins"], duel["ties"], duel["losses"]) == ("0", "40", "0")
    assert not any(re.search(r"\b(is|jointly) best", sentence) for sentence in report.sentences())


def test_each_grid_of_a_solver_names_its_own_best_setting():
    grids = [{"name": "nth", "params": {"place": [60, best]}} for best in (0, 1)]
    report = run([seesaws([grids[0]]), seesaws([grids[1]], "b", seed=1)])
    said = re.findall(r"The best setting on all instances is (\S+)\.", " ".join(report.sentences()))
    assert said == ["nth:place=0", "nth:place=1"]
    tuned = [
        (row["family"], row["n"], row["mean"]) for row in report.table("seesaw-summary") if "tuned" in row["solver"]
    ]
    assert tuned == [("a", "10", "1"), ("b", "10", "1")]  # a solution and its mirror image have the same value


def test_copies_of_one_instance_allow_no_interval_and_no_test():
    report = run([{"problem": "seesaw", "name": "a", "solvers": ["exact", "poor"], "files": [(3, 4)] * 30}])
    assert set(report.summary["instances"]) == {1} and report.summary["ci_lower"].isna().all()
    assert [duel["p"] for duel in report.table("seesaw-pairs")] == ["–"]
    assert any("the 30 instances of a are all the same" in warning for warning in report.warnings)


def test_a_ratio_of_infinity_is_shown_and_drawn(tmp_path):
    write(tmp_path / "p.py", 'import bench\n@bench.solver("seesaw")\ndef lopsided(instance):\n    yield [0, 0]')
    file = write(tmp_path / "s.json", '{"problem": "seesaw", "weights": [4, 4]}')
    suite = {"problem": "seesaw", "files": str(file), "solvers": ["lopsided"]}
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        results = api.run({"plugins": [PLUGIN, "p.py"], "suite": [suite]}, "out", jobs=1)
    assert results.runs["ratio_lower"].tolist() == [math.inf, 1]
    assert ">∞<" in (results.folder / "report.html").read_text() and "seesaw-anytime" in results.figures


def test_a_problem_without_axes_is_solved_and_gets_a_page(tmp_path):
    file = write(tmp_path / "t.json", '{"problem": "ticket", "rides": 7, "fare": 3, "season": 30}')
    suite = {"problem": "ticket", "files": str(file), "solvers": ["poor"]}
    results = api.run({"plugins": [PLUGIN], "suite": [suite]}, "out", jobs=1)
    assert results.runs["value"].tolist() == [30, 21] and "1.4286" in (results.folder / "report.html").read_text()
    assert "1.4286" in bench("solve", file, "--plugin", PLUGIN, "--solver", "poor").out


def test_the_page_of_a_killed_run_says_that_runs_are_missing(tmp_path):
    suite = {"problem": "mkp", "family": "pisinger", "params": {"n": 5}, "count": 3, "solvers": ["gi"]}
    api.run({"suite": [suite]}, "out", jobs=1, report=False)
    with sqlite3.connect("out/results.sqlite") as db:
        db.execute("UPDATE jobs SET result = NULL WHERE rowid > 4")
    assert bench("report", "out").code == 0
    page = (tmp_path / "out" / "report.html").read_text()
    assert "2 of 6 runs are missing" in page and "No run failed" not in page


def test_a_label_like_a_number_is_no_cause_for_a_warning():
    solvers = [{"name": "gi", "label": "007"}]
    suite = {"problem": "mkp", "name": "1", "family": "pisinger", "params": {"n": 5}, "count": 2, "solvers": solvers}
    api.run({"suite": [suite]}, "out", jobs=1, report=False)
    result = bench("compare", "out", "out/runs.csv")
    assert (result.code, result.err) == (0, "")


@pytest.mark.slow
def test_no_figure_grows_with_the_families_or_the_solvers(tmp_path):
    for number in range(60):
        instance = f'{{"problem": "mkp", "capacities": [{number + 5}], "weights": [3, 4, 30], "profits": [4, 5, 31]}}'
        write(tmp_path / "files" / f"family-{number}" / "one.json", instance)
    solvers = [f"local-search:effort={effort}" for effort in range(1, 41)]
    suite = {"problem": "mkp", "files": "files/*/*.json", "solvers": ["gi", *solvers]}
    with warnings.catch_warnings(action="error", category=UserWarning):
        results = api.run({"suite": [suite]}, "out", jobs=1)
    sizes = [Image.open(file).size for file in (results.folder / "figures").glob("*.png")]
    assert len(sizes) > 2 and max(map(max, sizes)) <= 2800
    page = (results.folder / "report.html").read_text()
    assert "Of the 60 families, these are the 24" in page and "only the first 30 solvers" in page


@pytest.fixture
def format_2(tmp_path):
    return shutil.copytree(ROOT / "tests" / "fixtures" / "format-2", tmp_path / "old")


def test_a_store_of_format_2_opens_whole_with_its_blame_and_doubts(format_2):
    before = (format_2 / "results.sqlite").read_bytes()
    result = bench("report", format_2)
    assert (format_2 / "results.sqlite").read_bytes() == before
    runs, expected = (pd.read_csv(format_2 / name, dtype=str) for name in ("runs.csv", "expected.csv"))
    assert list(runs)[: len(expected.columns)] == list(expected)
    runs = runs[list(expected)]
    # The checker has given a negative value, so 0 is no longer taken for a bound.
    corrected = runs.filter(regex="^(opt_lower|(ratio|gap|integral)_|bound|note)").columns
    pd.testing.assert_frame_equal(runs.drop(columns=corrected), expected.drop(columns=corrected))
    assert set(runs["opt_lower"]) == {"-inf"}
    had_a_ratio = expected["ratio_lower"].notna()
    assert runs["ratio_lower"][had_a_ratio].tolist() == expected["ratio_lower"][had_a_ratio].tolist()
    assert (format_2 / "traces.csv").read_text() == (format_2 / "expected-traces.csv").read_text()
    for sentence in (
        "The checker of pay is at fault in 2 runs",
        "baseline of pay is in doubt",
        "an error in a library",
    ):
        assert sentence in " ".join(result.out.split())


@pytest.mark.slow
@pytest.mark.parametrize("keeps_its_log", [False, True])
def test_a_store_that_was_left_writing_ahead_opens_in_a_read_only_folder(keeps_its_log):
    suite = {"problem": "mkp", "files": str(CASES / "mkp-half-tight.json"), "solvers": ["gi"]}
    api.run({"suite": [suite]}, "out", jobs=1, report=False)
    with sqlite3.connect("out/results.sqlite") as db:
        db.executescript("PRAGMA journal_mode = WAL; UPDATE results SET message = 'written last'")
        if not keeps_its_log:
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        script = f"""
import os, shutil, tempfile, bench
bench.load("out")  # while all modules can still be read
with tempfile.TemporaryDirectory() as folder:
    for name in {["results.sqlite", "results.sqlite-wal"][: 1 + keeps_its_log]}:
        shutil.copy(f"out/{{name}}", folder)
    os.chmod(folder, 0o555)
    if os.fork() == 0:
        if os.getuid() == 0:
            os.setuid(65534)
        print(*bench.load(folder).runs["message"], flush=True)
        os._exit(0)
    os.wait()
"""
        result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert result.stdout == "written last written last\n", result.stderr
