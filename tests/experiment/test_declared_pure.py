"""A plugin that declares its checker trusted and its solvers pure, as the built-in problems do."""

import pytest

import bench as api
from tests.support.running import write

pytestmark = pytest.mark.slow

PLUGIN = """
import bench
from bench import Problem, family, numbers, solver

__bench_pure__ = True

class Pick(Problem, name="pick", maximise=True, unit="prize", trusted=True):
    prizes = numbers("item", unit="prize", low=0)

    def evaluate(self, solution):
        return int(self.prizes[solution[0]]) * 1

@family("pick")
def three():
    return Pick([10, 20, 30])

@solver("pick")
def fixed(instance):
    return [0]

@solver("pick")
def borrowed(instance):
    return bench.solve(instance, "fixed").solution
"""
EDITS = [
    ("", "", 10),
    ("return [0]", "return [1]", 20),  # the solver, and the one that calls it by name
    ("* 1", "* 2", 40),  # the checker
    ("20, 30", "21, 30", 42),  # the family
]


@pytest.mark.parametrize("workers", ["this process", "two processes", "Dask"])
def test_each_edit_reruns_its_rows(tmp_path, workers, request):
    options = {"jobs": 1 if workers == "this process" else 2}
    if workers == "Dask":
        distributed = pytest.importorskip("distributed")
        cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address="127.0.0.1:0")
        request.addfinalizer(cluster.close)
        options = {"dask": cluster.scheduler_address}
    source, suite = PLUGIN, {"problem": "pick", "family": "three", "baseline": "none"}
    for old, new, value in EDITS:
        source = source.replace(old, new)
        config = {"plugins": [write(tmp_path / "pick.py", source)], "suite": [suite]}
        runs = api.run(config, "out", report=False, **options).runs
        assert runs[["solver", "status", "value"]].values.tolist() == [
            ["fixed", "ok", value],
            ["borrowed", "ok", value],
        ]
