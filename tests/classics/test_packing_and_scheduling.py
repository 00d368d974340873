"""Bin packing, makespan and set cover: their textbook worst cases, and published instances."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import bench as api
from bench.classics.binpacking import BinPacking
from bench.execution.calls.progress import Progress
from bench.solvers.binpacking.exact.arcflow import arc_flow
from bench.solvers.milp.search import solve_formulation
from tests.support.running import bench, interval, write

FOLDERS = {"binpacking": "binpacking", "makespan": "makespan", "setcover": "setcover-weighted"}


@pytest.mark.parametrize(
    ("instance", "values"),
    [
        # Four bins of 6 + 4; taken in order, the small items pair up and leave each large one alone.
        (
            {"problem": "binpacking", "sizes": [4, 4, 4, 4, 6, 6, 6, 6], "capacity": 10},
            {"first-fit": 6, "best-fit": 6, "first-fit-decreasing": 4, "auto": 4},
        ),
        # Graham's instance for LPT on three machines.
        (
            {"problem": "makespan", "lengths": [5, 5, 4, 4, 3, 3, 3], "machines": 3},
            {"list-scheduling": 11, "lpt": 11, "multifit": 9, "auto": 9},
        ),
        # Each single element is just cheaper than its share of the set that has all three.
        (
            {"problem": "setcover", "costs": [6, 3, 2, 7], "covers": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]},
            {"greedy": 11, "auto": 7},
        ),
    ],
    ids=FOLDERS,
)
def test_textbook_instances(tmp_path, instance, values):
    file = write(tmp_path / "instance.json", json.dumps(instance))
    found = json.loads(bench("solve", file, "--json").out)
    assert {row["solver"]: row["value"] for row in found["runs"]} == values and found["proof"]


@pytest.mark.slow
@pytest.mark.parametrize("name", FOLDERS)
def test_no_interval_excludes_a_published_optimum(data, name):
    config = {
        "time_limit": 30 if name == "setcover" else 2,
        "suite": [{"problem": name, "files": str(data / FOLDERS[name])}],
    }
    runs = api.run(config, "out", report=False).runs
    published = runs["instance"].map(pd.read_csv(data / FOLDERS[name] / "optima.csv").set_index("file")["optimum"])
    assert published.between(runs["opt_lower"], runs["opt_upper"]).all() and (runs["note"] == "").all()
    assert name != "setcover" or (set(runs["method"]), set(runs["proof"])) == ({"highs"}, {"solver"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("machines", "tries", "ratio"),
    [(2, 4000, Fraction(7, 6)), (3, 40_000, Fraction(11, 9))],
)
def test_a_hunt_finds_grahams_ratio_for_lpt(machines, tries, ratio):
    options = ["--tries", tries, "--json", "--no-report"]
    result = bench("hunt", "makespan", "lpt", f"machines={machines}", *options)
    found = json.loads(result.out)
    assert result.code == 0 and Fraction(found["value"], found["optimum"]) == ratio


def fewest_bins(sizes, capacity):
    """For each subset, the fewest bins and then the least load of the last one."""
    best = [(1, 0)]
    for subset in range(1, 2 ** len(sizes)):
        before = [(*best[subset ^ 1 << item], size) for item, size in enumerate(sizes) if subset >> item & 1]
        best.append(
            min((bins, load + size) if load + size <= capacity else (bins + 1, size) for bins, load, size in before)
        )
    return best[-1][0]


@pytest.mark.parametrize("capacity", [7, 30, 10**15])
def test_the_arc_flow_model_alone_gives_the_optimum(capacity):
    rng = np.random.default_rng(capacity)
    for _ in range(40):
        kinds = rng.integers(capacity // 6, rng.choice([capacity // 2, capacity]) + 1, rng.integers(1, 8))
        sizes = rng.choice(kinds, rng.integers(1, 11)).tolist()
        progress = Progress(BinPacking(sizes, capacity), 20)
        solve_formulation(arc_flow(sizes, capacity), "highs", progress, 1)
        assert progress.value == progress.bound == fewest_bins(sizes, capacity), sizes


def test_thousands_of_items_of_a_few_sizes_are_packed():
    """Each bin is planted full: 6 + 4, 5 + 5 or 4 + 3 + 3."""
    found = interval(BinPacking([6, 4, 5, 5, 4, 3, 3] * 1000, 10), "auto")
    assert (found.lower, found.upper, found.proof) == (3000, 3000, "exact")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("u120_00", 48), ("t60_00", 20)])
def test_falkenauers_instances_are_closed(data, name, optimum):
    found = interval(api.read(data / "binpacking" / f"Falkenauer_{name}.txt"), "auto", seconds=60)
    assert (found.lower, found.upper) == (optimum, optimum)
