"""What earlier runs into a folder computed is kept, is judged under today's limits, and counts while it is valid."""

import pytest

import bench as api
from bench.classics.makespan import Makespan
from bench.problems import Mkp
from tests.support.running import write

TIMED = """
import time
import bench

@bench.solver("makespan")
def slow_once(instance):
    time.sleep(0.3)
    return [0, 1]

@bench.solver("makespan")
def search(instance):
    yield [0, 0]
    time.sleep(0.6)
    yield [0, 1]

@bench.baseline("makespan")
def slow_proof(instance, progress):
    time.sleep(0.6)
    progress.offer([0, 1])
    progress.prove(4, "by hand", exact=True)
"""


def timed(folder, solvers, **keys):
    suite = {"problem": "makespan", "instances": [Makespan([3, 4], 2)], "solvers": solvers}
    config = {"plugins": [write(folder / "p.py", TIMED)], "suite": [suite], **keys}
    return api.run(config, "out", jobs=1, report=False).runs.iloc[0]


def test_the_primal_integral_is_over_todays_limit(tmp_path):
    first, second = (timed(tmp_path, ["slow-once"], time_limit=limit) for limit in (100, 10))
    assert (second["time_limit"], second["seconds"]) == (10, first["seconds"])
    assert second["integral_lower"] == pytest.approx(first["seconds"] / 10)


@pytest.mark.slow
def test_a_short_run_leaves_the_rows_of_a_long_one(tmp_path):
    long, short, again = (timed(tmp_path, ["search"], time_limit=limit) for limit in (20, 0.3, 20))
    assert (long["value"], short["value"]) == (4, 7) and again.equals(long)


@pytest.mark.slow
def test_a_baseline_that_took_longer_than_todays_limit_is_run_again(tmp_path):
    rows = [timed(tmp_path, [], baseline="slow-proof", time_limit=limit) for limit in (20, 0.3, 20)]
    assert [row["status"] for row in rows] == ["ok", "timeout", "ok"] and rows[2].equals(rows[0])


PICKS = """
import bench
from bench.solutions import subset

class Pick(bench.Problem, name="pick", maximise=True, unit="money", solution=subset("item")):
    price = bench.numbers("item", unit="money")

    def evaluate(self, chosen):
        if chosen.sum() > {most}:
            raise bench.Invalid("too many")
        return int(self.price @ chosen) * {factor}

@bench.family("pick")
def two():
    return Pick([3, 5])

@bench.solver("pick", ratio=0.5)
def first(instance):
    return [1, 0]

@bench.solver("pick")
def both(instance):
    return [1, 1]
"""


@pytest.mark.slow
def test_a_stored_solution_counts_with_the_value_that_todays_checker_gives_it(tmp_path):
    def run(solvers, most=2, factor=1):
        plugin = write(tmp_path / "p.py", PICKS.format(most=most, factor=factor))
        suite = {"problem": "pick", "family": "two", "solvers": solvers}
        return api.run({"plugins": [plugin], "baseline": "none", "suite": [suite]}, "out", jobs=1, report=False).runs

    run(["first", "both"])
    (row,) = run(["first"]).itertuples()
    assert (row.best_known, row.percent_gap, row.guarantee) == (8, 62.5, "violated") and "both found" in row.note
    assert api.load("out").runs["best_known"].tolist() == [8]
    assert run(["first"], factor=10)["best_known"].tolist() == [80]
    assert run(["first"], most=1)[["best_known", "guarantee"]].values.tolist() == [[3, "undecided"]]
    assert run(["first"])["best_known"].tolist() == [8]


def test_a_long_solution_is_kept():
    count = 100_001
    suite = {"problem": "mkp", "instances": [Mkp([count], [1] * count, [1] * count)], "solvers": ["gi"]}
    assert (
        api.run({"baseline": "none", "suite": [suite]}, "out", jobs=1, report=False).solution(0).tolist() == [0] * count
    )
