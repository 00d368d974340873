"""A run on a local Dask cluster that grows, shrinks and fails."""

import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import bench as api
from tests.support.experiment import await_rows, experiment, rows, stored
from tests.support.running import bench, marked, start, write

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

PLUGIN = """
import os, pathlib, time
import psutil
from bench import solver

def worker():
    return next(parent for parent in psutil.Process().parents() if "worker" in parent.cmdline())

@solver("mkp")
def watched(instance):
    started = time.time()
    time.sleep(0.5)
    with open(os.environ["BENCH_TEST_MARK"] + "/calls.log", "a") as log:
        print(worker().pid, started, time.time(), file=log)
    return [-1] * instance.size

@solver("mkp")
def deadly(instance):
    if instance.size == 7:
        worker().kill()
    return [-1] * instance.size
"""


class Cluster:
    """A scheduler and workers in processes of their own. A worker that dies stays dead."""

    def __init__(self, folder):
        self._folder, self.members = folder, []
        (folder / "far").mkdir()
        self.scheduler = self._start("scheduler", "--port", "0")
        with self.client() as client:
            self.address = client.scheduler.address

    def client(self):
        return distributed.Client(scheduler_file=str(self._folder / "far" / "address.json"), timeout=60)

    def add_worker(self, threads=1):
        return self._start("worker", "--nthreads", str(threads), "--no-nanny")

    def run(self, config):
        return start("run", config, "--out", "out", "--no-report", "--dask", self.address, mark=self._folder)

    def _start(self, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", "address.json"]
        env = {**os.environ, "BENCH_TEST_MARK": str(self._folder)}
        self.members.append(subprocess.Popen(command, cwd=self._folder / "far", stderr=subprocess.DEVNULL, env=env))
        return self.members[-1]


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for member in cluster.members:
        member.kill()
        member.wait()


def config_of(folder, solver, count, sizes=(5,)):
    write(folder / "mine.py", PLUGIN)
    suite = f'problem = "mkp"\nfamily = "pisinger"\nparams = {{ n = {list(sizes)} }}\ncount = {count}\n'
    return write(folder / "c.toml", f'plugins = ["mine.py"]\n[[suite]]\n{suite}solvers = ["{solver}"]')


def test_it_starts_on_one_worker_and_uses_those_that_join(tmp_path, cluster):
    workers, process = [cluster.add_worker()], cluster.run(config_of(tmp_path, "watched", 150))
    await_rows("out", 2, process)
    workers += [cluster.add_worker(threads=3) for _ in range(2)]
    _, errors = process.communicate(timeout=200)
    assert process.returncode == 0, errors
    calls = pd.read_csv("calls.log", sep=" ", names=["worker", "start", "end"])
    # In the client, a call would find no worker above it, and fail.
    assert len(calls) == 150 and set(calls["worker"]) == {worker.pid for worker in workers}
    assert max(((calls["start"] <= moment) & (moment < calls["end"])).sum() for moment in calls["start"]) == 7


def test_it_needs_none_of_our_files_and_survives_killed_workers(tmp_path, cluster, undisturbed):
    first, config = cluster.add_worker(threads=2), experiment(tmp_path / "mine")
    process = cluster.run(config)
    assert "Waiting for workers" in process.stderr.readline() and "Generating" in process.stderr.readline()
    for file in config.parent.glob("*.py"):
        file.unlink()
    await_rows("out", 10, process)
    first.kill()
    time.sleep(1)
    cluster.add_worker()
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    pd.testing.assert_frame_equal(rows("out"), undisturbed)
    assert not [p for p in marked(tmp_path) if "bench.execution.sandbox.guard" in p.cmdline()]


def test_a_task_that_kills_every_worker_it_meets_costs_one_row(tmp_path, cluster):
    workers = [cluster.add_worker(threads=2) for _ in range(5)]
    process = cluster.run(config_of(tmp_path, "deadly", 1, sizes=range(2, 16)))
    _, errors = process.communicate(timeout=200)
    runs = api.load("out").runs
    failed = runs[runs["status"] != "ok"]
    assert (process.returncode, len(runs)) == (1, 28), errors
    assert failed[["solver", "size", "status"]].values.tolist() == [["deadly", 7, "error"]]
    assert "4 Dask workers died" in failed["message"].item()
    assert sum(worker.poll() is None for worker in workers) == 1


def test_a_lost_scheduler_ends_the_run_with_a_message_and_its_rows(tmp_path, cluster, undisturbed):
    cluster.add_worker()
    process = cluster.run(config := experiment(tmp_path))
    await_rows("out", 10, process)
    cluster.scheduler.kill()
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 2 and "was lost" in errors and "Traceback" not in errors, errors
    assert f"Reusing {stored('out')} of" in bench("run", config, "--out", "out", "--no-report").err
    pd.testing.assert_frame_equal(rows("out"), undisturbed)


def test_a_stopped_worker_is_not_waited_for(tmp_path, cluster, undisturbed):
    stopped, _ = cluster.add_worker(), cluster.add_worker()
    process = cluster.run(experiment(tmp_path))
    await_rows("out", 15, process)
    stopped.send_signal(signal.SIGSTOP)
    _, errors = process.communicate(timeout=90)  # Dask itself would wait five minutes
    assert process.returncode == 0, errors
    pd.testing.assert_frame_equal(rows("out"), undisturbed)


def test_the_secrets_of_a_worker_and_of_the_main_process_are_masked(cluster, tmp_path, monkeypatch):
    """Each has a variable that the other lacks. The message is too long, so the worker cuts the second value."""
    source = """
        import os, bench

        @bench.solver("makespan")
        def tells(instance, key: str):
            raise ValueError(f"{os.environ['FAR_TOKEN']} {'x' * 455} {key}")
    """
    monkeypatch.setenv("FAR_TOKEN", "madeup-far-Zq7Xw2Lp9Vb4")
    cluster.add_worker()
    monkeypatch.delenv("FAR_TOKEN")
    monkeypatch.setenv("NEAR_TOKEN", near := "madeup-near-Nc8Rt5Hy3Jm6Kd1Fg0Qs")
    config = {"suite": [{"problem": "makespan", "family": "uniform", "count": 1, "solvers": [f"tells:key={near}"]}]}
    runs = api.run(config, "out", plugins=[write(tmp_path / "p.py", source)], report=False, dask=cluster.address).runs
    assert f"<FAR_TOKEN> {'x' * 455} <NEAR_TOKEN>..." in runs["message"].iloc[0]
    assert not [file for file in (tmp_path / "out").rglob("*.*") if b"madeup-" in file.read_bytes()]


def test_a_commands_rows_stand_until_its_script_is_edited(tmp_path, cluster):
    cluster.add_worker()
    write(tmp_path / "mine" / "i.txt", "2 5\n7 5\n9 5\n")
    solver = '[[solver]]\nname = "script"\nproblem = "mkp"\ncommand = ["sh", "choose.sh"]\n'
    suite = '[[suite]]\nproblem = "mkp"\nfiles = "i.txt"\nsolvers = ["script"]'
    config, found = write(tmp_path / "mine" / "c.toml", f'baseline = "none"\n{solver}{suite}'), []
    for solution in ("[0, -1]", "[0, -1]", "[-1, 0]"):
        write(tmp_path / "mine" / "choose.sh", f"echo '{solution}'")
        _, errors = cluster.run(config).communicate(timeout=120)
        found.append((api.load("out").runs["value"][0], "Reusing 1 of 1" in errors, "warning" in errors))
    assert found == [(7, False, False), (7, True, False), (9, False, False)]
