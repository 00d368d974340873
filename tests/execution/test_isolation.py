"""One solver cannot touch another, and no call sees what an earlier one left behind."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import bench as api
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
    assert runs.groupby("record.process")["solver"].nunique().tolist() == [1] * 5  # only `richest` keeps its process


def test_a_shared_cache_makes_no_solver_quicker(tmp_path):
    assert (run(tmp_path, CACHED, ["first-user", "second-user"])["seconds"] >= 0.03).all()


@pytest.mark.parametrize("keys", [{"min_time": 0.1}, {"repeats": 3}], ids=str)
def test_a_cache_shortens_no_time(tmp_path, keys):
    source = CACHED.replace("def first_user(instance)", "def first_user(instance, rng)")
    assert (run(tmp_path, source, ["first-user"], **keys)["seconds"] >= 0.03).all()


# Each defines `count`, which gives the number of its earlier calls in the process.
COUNTERS = {
    "a global": "calls = []\ndef count():\n    calls.append(1)\n    return len(calls) - 1",
    "a library's attribute": "def count():\n    np.linalg.n = getattr(np.linalg, 'n', -1) + 1\n    return np.linalg.n",
    "a late import": "def count():\n    import late\n    late.calls.append(1)\n    return len(late.calls) - 1",
    "a temporary file": """import tempfile
def count():
    tempfile.mkstemp(prefix="mine")
    return sum(name.startswith("mine") for name in os.listdir(tempfile.gettempdir())) - 1""",
    "a temporary folder from the import": """import tempfile
WORK = tempfile.mkdtemp()
def count():
    tempfile.mkstemp(dir=WORK)
    return len(os.listdir(WORK)) - 1""",
    "a temporary file from the import": """import tempfile
_, FILE = tempfile.mkstemp()
def count():
    with open(FILE, "a") as file:
        file.write("x")
    return os.path.getsize(FILE) - 1""",
    "the C library": "import ctypes\nlibc = ctypes.CDLL(None)\nlibc.srand(1)\nFIRST = libc.rand()\nlibc.srand(1)\n"
    "def count():\n    return int(libc.rand() != FIRST)",
}


@pytest.mark.slow
@pytest.mark.parametrize("counter", COUNTERS.values(), ids=COUNTERS)
def test_every_call_is_the_first(tmp_path, counter):
    write(tmp_path / "late.py", "calls = []")
    source = f'{counter}\n@solver("mkp")\ndef counts(instance):\n    return only(instance, count())'
    assert run(tmp_path, source, ["counts"])["value"].tolist() == [1, 2, 3, 4]


def test_no_file_is_removed_from_a_temporary_folder_that_a_plugin_names(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", None)  # this process imports the plugin too
    folder = tmp_path / "shared"
    folder.mkdir()
    source = f"""
import tempfile
tempfile.tempdir = {str(folder)!r}

@solver("mkp")
def keeps(instance):
    tempfile.mkstemp(dir={str(folder)!r}, prefix="kept")
    return only(instance, 0)
"""
    run(tmp_path, source, ["keeps"])
    assert len(list(folder.glob("kept*"))) == len(INSTANCES)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
def test_every_call_can_use_a_pool_and_a_manager(tmp_path, method):
    source = f"""
import multiprocessing

def choose(shared):
    shared.append(2)

@solver("mkp")
def pooled(instance):
    context = multiprocessing.get_context({method!r})
    with context.Manager() as manager, context.Pool(1) as pool:
        pool.apply(choose, [shared := manager.list()])
        return only(instance, shared[0])
"""
    assert run(tmp_path, source, ["pooled"])["value"].tolist() == [3, 4, 5, 6]


def test_every_draw_and_every_check_is_the_first(tmp_path):
    source = """
    import bench
    from bench.solutions import subset
    draws, checks = [], []

    class Tally(bench.Problem, name="tally", maximise=True, unit="count", solution=subset("item")):
        weight = bench.numbers("item", unit="count")

        def evaluate(self, chosen):
            checks.append(self.weight[0])
            return int(self.weight @ chosen) * len(set(checks))

    @bench.family("tally")
    def counted(start: int = 1):
        draws.append(start)
        return Tally([start, len(draws)])

    @bench.solver("tally")
    def both(instance):
        return [1, 1]
    """
    suite = {"problem": "tally", "family": "counted", "params": {"start": [10, 20, 30]}}
    config = {"plugins": [write(tmp_path / "p.py", source)], "baseline": "none", "suite": [suite]}
    assert api.run(config, "out", jobs=1, report=False).runs["value"].tolist() == [11, 21, 31]


UNSEEDED = {
    "in the call": "def draw():\n    return np.random.default_rng().integers(10**9)",
    "NumPy's, on import": "RNG = np.random.default_rng()\ndef draw():\n    return RNG.integers(10**9)",
    "Python's, on import": "import random\nRNG = random.Random()\ndef draw():\n    return RNG.randrange(10**9)",
}


@pytest.mark.slow
@pytest.mark.parametrize("draw", UNSEEDED.values(), ids=UNSEEDED)
def test_a_generator_without_a_seed_is_repeated_and_replays(tmp_path, draw):
    source = f'{draw}\n@solver("mkp")\ndef wild(instance):\n    record(drawn=draw())\n    return only(instance, 0)'
    first = run(tmp_path, source, ["wild"], repeats=3)
    shutil.rmtree("out")
    assert first["record.drawn"].nunique() == first["seed"].nunique() == 12
    assert run(tmp_path, source, ["wild"], repeats=3)["record.drawn"].equals(first["record.drawn"])


def test_a_solver_that_seeds_from_the_time_gets_its_repeats(tmp_path):
    source = """
@solver("mkp")
def timely(instance):
    return np.random.default_rng(time.time_ns()).integers(-1, 1, instance.size)

@solver("mkp")
def steady(instance):
    return only(instance, 0)
"""
    runs = run(tmp_path, source, ["timely", "steady"], repeats=4)
    assert runs.groupby("solver")["seed"].agg(["size", "count"]).T.to_dict("list") == {
        "timely": [16, 16],
        "steady": [4, 0],
    }


@pytest.mark.slow
@pytest.mark.parametrize("keeps_state", [False, True])
def test_no_timed_call_compiles(tmp_path, keeps_state):
    source = f"""
import numba
calls = []

@numba.njit
def first(profits):
    return int(profits[0] < 0)

@solver("mkp")
def compiled(instance):
    record(compiled_before=len(first.signatures))
    if {keeps_state}:
        calls.append(1)
    return only(instance, first(instance.profits) + len(calls))
"""
    runs = run(tmp_path, source, ["compiled"])
    assert runs["record.compiled_before"].tolist() == [1] * 4
    assert runs["value"].tolist() == [first + keeps_state for first in (1, 2, 3, 4)]


@pytest.mark.slow
def test_no_timed_call_compiles_in_a_pool_or_within_a_deadline_of_its_own(tmp_path):
    source = """
import multiprocessing
import numba

@numba.njit
def double(number):
    return 2 * number

def compiled_before(number):
    return len(double.signatures) + 0 * double(number)

@solver("mkp")
def pooled(instance):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        record(compiled_before=pool.apply(compiled_before, [1]))
    return only(instance, 0)

@numba.njit
def triple(number):
    return 3 * number

def sent_compiled(kernel):
    return len(kernel.signatures) + 0 * kernel(1)

@solver("mkp")
def sends(instance):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        record(compiled_before=pool.apply(sent_compiled, [triple]))
    return only(instance, 0)

@solver("mkp")
def long(instance):
    record(compiled_before=compiled_before(1))
    time.sleep(0.3)
    return only(instance, 0)
"""
    assert run(tmp_path, source, ["pooled", "sends", "long"])["record.compiled_before"].tolist() == [1] * 12


@pytest.mark.slow
def test_a_command_need_not_read_its_input():
    solver = {"name": "deaf", "problem": "mkp", "command": ["sh", "-c", "echo '[-1]' # {seed}"]}
    suite = {"problem": "mkp", "instances": [Mkp([1], [1], [1])], "solvers": ["deaf"]}
    config = {"baseline": "none", "repeats": 400, "solver": [solver], "suite": [suite]}
    assert set(api.run(config, "out", jobs=1, report=False).runs["status"]) == {"ok"}


@pytest.mark.slow
def test_a_kernel_is_not_compiled_ahead_with_other_globals(tmp_path):
    source = """
import numba
ITEM = 0

@numba.njit
def item():
    return ITEM

@solver("mkp")
def frozen(instance):
    global ITEM
    ITEM = int(instance.profits[0])
    return only(instance, item())
"""
    assert run(tmp_path, source, ["frozen"])["value"].tolist() == [2, 4, 6, 8]


@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
def test_an_offer_from_another_process_is_an_error_that_says_so(tmp_path, method):
    source = f"""
import multiprocessing, bench

@solver("mkp")
def delegates(instance):
    bench.offer(only(instance, 0))
    child = multiprocessing.get_context("{method}").Process(target=bench.offer, args=[only(instance, 7)])
    child.start()
    child.join()
"""
    runs = run(tmp_path, source, ["delegates"])
    assert set(runs["status"]) == {"error"} and runs["message"].str.contains("in another process").all()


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
from bench.model.registry.fingerprints.kernels import guard_numba_cache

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
