"""One solver cannot touch another, and one that keeps state of its own is noticed."""

import json
import os
import subprocess
import sys

import pytest

import bench as api
from bench.errors import BenchWarning
from bench.problems import Mkp
from tests.support.running import BENCH, CASES, write

HEADER = """
import functools, os, threading, time
import numpy as np
from bench import record, solver

def only(instance, item):
    return [0 if place == item else -1 for place in range(instance.size)]
"""
MEDDLERS = """
@solver("mkp")
def meddles(instance):
    np.argmax = np.argmin
    record(process=os.getpid())
    return only(instance, -1)

@solver("mkp")
def richest(instance):
    record(process=os.getpid())
    return only(instance, np.argmax(instance.profits))
"""
CACHED = """
@functools.cache
def best_of(profits):
    time.sleep(0.03)
    return profits.index(max(profits))

@solver("mkp")
def first_user(instance):
    return only(instance, best_of(tuple(instance.profits.tolist())))

@solver("mkp")
def second_user(instance):
    return only(instance, best_of(tuple(instance.profits.tolist())))
"""
INSTANCES = [Mkp(capacities=[9], weights=[1] * 8, profits=range(n, n + 8)) for n in range(1, 5)]


def run(tmp_path, source, solvers, **keys):
    suite = {"problem": "mkp", "instances": INSTANCES, "solvers": solvers}
    config = {"plugins": [write(tmp_path / "p.py", HEADER + source)], "baseline": "bound", "suite": [suite], **keys}
    runs = api.run(config, "out", jobs=1, report=False).runs
    return runs[runs["role"] == "solver"]


@pytest.mark.parametrize(
    "on_import", ["", "threading.Thread(target=time.sleep, args=[60], daemon=True).start()\n"], ids=["forked", "new"]
)
def test_a_monkeypatch_stays_with_its_solver(tmp_path, on_import):
    runs = run(tmp_path, on_import + MEDDLERS, ["meddles", "richest"])
    assert runs.loc[runs["solver"] == "richest", "value"].tolist() == [8, 9, 10, 11]
    assert runs.groupby("record.process")["solver"].nunique().tolist() == [1, 1]


def test_a_shared_cache_makes_no_solver_quicker(tmp_path):
    assert (run(tmp_path, CACHED, ["first-user", "second-user"])["seconds"] >= 0.03).all()


def test_a_cache_that_shortens_the_time_under_min_time_is_named(tmp_path):
    with pytest.warns(BenchWarning, match="first-user keeps state between calls, such as a cache"):
        runs = run(tmp_path, CACHED, ["first-user"], min_time=0.05)
    assert runs["note"].str.contains("too short").all()


def test_answers_that_depend_on_earlier_calls_are_named(tmp_path):
    source = """
calls = []

@solver("mkp")
def counts(instance):
    calls.append(1)
    return only(instance, len(calls) % 8)
"""
    with pytest.warns(BenchWarning, match="counts keeps state between calls, so its answers depend on .* --jobs"):
        run(tmp_path, source, ["counts"])


def test_a_solver_with_its_own_entropy_is_repeated_and_said_not_to_replay(tmp_path):
    source = """
@solver("mkp")
def wild(instance):
    return np.random.default_rng().integers(-1, 1, instance.size)
"""
    with pytest.warns(BenchWarning, match="the runs of wild do not replay"):
        runs = run(tmp_path, source, ["wild"], repeats=5)
    assert runs.groupby("instance_id").size().tolist() == [5] * 4 and runs["note"].str.contains("not replay").all()


@pytest.mark.filterwarnings("error::bench.errors.BenchWarning")
def test_harmless_state_gets_no_warning(tmp_path):
    source = """
calls = []

@solver("mkp")
def keeps_a_log(instance):
    calls.append(instance.size)
    return only(instance, 0)
"""
    assert run(tmp_path, source, ["keeps-a-log"], repeats=3)["note"].tolist() == [""] * 4


def test_dasks_setting_for_malloc_does_not_reach_a_solver(tmp_path, monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    source = """
@solver("mkp")
def looks(instance):
    record(is_set=int("MALLOC_TRIM_THRESHOLD_" in os.environ))
    return only(instance, 0)
"""
    assert set(run(tmp_path, source, ["looks"])["record.is_set"]) == {0}


@pytest.mark.slow
def test_pages_that_a_solvers_forks_share_count_once(tmp_path):
    source = """
@solver("mkp")
def forks(instance):
    table = np.ones(200_000_000, np.int8)
    for _ in range(5):
        if os.fork() == 0:
            time.sleep(0.6)
            os._exit(0)
    for _ in range(5):
        os.wait()
    return only(instance, table[-1])
"""
    assert set(run(tmp_path, source, ["forks"], memory_limit="500MB")["status"]) == {"ok"}


@pytest.mark.slow
def test_the_threads_of_a_parallel_kernel_are_seeded(tmp_path):
    source = """
import numba

@numba.njit(parallel=True)
def draws(count):
    drawn = np.zeros(count)
    for index in numba.prange(count):
        drawn[index] = np.random.random()
    return drawn

@solver("mkp")
def parallel(instance):
    record(total=draws(64).sum())
    return only(instance, -1)
"""
    command = [*BENCH, "solve", CASES / "mkp-half-tight.json", "--plugin", write(tmp_path / "p.py", HEADER + source)]

    def total(seed):
        options, env = ["--solver", "parallel", "--json", "--seed", seed], {**os.environ, "NUMBA_NUM_THREADS": "3"}
        result = subprocess.run([*command, *options], capture_output=True, text=True, check=True, env=env)
        return json.loads(result.stdout)["runs"][0]["record.total"]

    assert total("1") == total("1") != total("2")


@pytest.mark.slow
def test_a_failed_write_leaves_no_stale_machine_code(tmp_path):
    script = """
import sys
import numba
from numba.core.caching import IndexDataCacheFile
from bench.registry.fingerprints.kernels import guard_numba_cache

def fail(*_):
    raise OSError(28, "No space left on device")

guard_numba_cache()
if sys.argv[1] == "full":
    IndexDataCacheFile._save_data = fail
import kernel
print(kernel.answer())
"""
    answers = []
    for number, disk in ((1, "free"), (22, "full"), (None, "free")):
        if number is not None:
            write(tmp_path / "kernel.py", f"import numba\n@numba.njit(cache=True)\ndef answer():\n    return {number}")
        answers.append(subprocess.check_output([sys.executable, "-c", script, disk], text=True).strip())
    assert answers == ["1", "22", "22"]
