"""Scorers in threads and worker processes, and what they leave behind."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import joblib
import psutil
import pytest

import bench
from tests.support.running import ROOT, marked, write
from tests.support.scoring import FIRST_ITEM, FIRST_ITEMS_SCORE, KNAPSACKS, config_of

CONFIG = config_of(KNAPSACKS)
NOTHING = "def solve(instance):\n    return [-1] * instance.size\n"
inherited = []  # a scorer, for forks


def below_this_process():
    return {child for child in psutil.Process().children(recursive=True) if child.status() != psutil.STATUS_ZOMBIE}


def test_threads_score_at_the_same_time(tmp_path):
    """Each candidate waits until the other has started."""
    meeting = "import os, time\nopen('{}', 'w')\nwhile not os.path.exists('{}'): time.sleep(0.01)\n"
    files = [write(tmp_path / "a.py", meeting.format("a", "b") + FIRST_ITEM)]
    files += [write(tmp_path / "b.py", meeting.format("b", "a") + NOTHING)]
    before = below_this_process()
    with ThreadPoolExecutor(2) as threads, threads.submit(bench.Scorer, CONFIG, jobs=1).result() as scorer:
        scores = [result.score for result in threads.map(scorer.score, files * 10)]
    assert scores == pytest.approx([FIRST_ITEMS_SCORE, 0] * 10)
    assert below_this_process() <= before


def test_a_scorer_that_is_dropped_ends_its_processes():
    before, scorer = below_this_process(), bench.Scorer(CONFIG, jobs=1)
    assert scorer.score(lambda instance: [-1] * instance.size).score == 0 and below_this_process() - before
    del scorer
    gc.collect()
    assert below_this_process() <= before


def with_the_inherited(file):
    with inherited[0] as scorer:
        return scorer.score(file).score


def with_a_new_one(file):
    return bench.Scorer(CONFIG, "shared").score(file).score


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning", "ignore:Loky-backed")
def test_worker_processes_inherit_receive_or_make_a_scorer(tmp_path):
    files = [write(tmp_path / "a.py", FIRST_ITEM), write(tmp_path / "b.py", NOTHING)] * 3
    expected = pytest.approx([FIRST_ITEMS_SCORE, 0] * 3)
    with bench.Scorer(CONFIG) as scorer:
        assert [scorer.score(file).score for file in files] == expected
        inherited[:], warm = [scorer], below_this_process() & set(psutil.Process().children())
        with multiprocessing.get_context("fork").Pool(3) as pool:
            assert pool.map(with_a_new_one, files, chunksize=1) == expected
            assert pool.map(with_the_inherited, files) == expected
        assert warm <= below_this_process()
        results = joblib.Parallel(2)(joblib.delayed(scorer.score)(file) for file in files)
        assert [result.runs["score"].mean() for result in results] == expected
        assert [scorer.score(file).score for file in files] == expected


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["pass", "os._exit(0)", "os.kill(os.getpid(), 9)"])
def test_a_scorer_that_is_never_closed_leaves_nothing(tmp_path, ending):
    """A candidate hangs as the process ends, and a fork of that process lives on."""
    write(tmp_path / "hang.py", "open('started', 'w')\nwhile True: pass")
    script = f"""
        import os, sys, threading, time, bench
        from tests.support.scoring import KNAPSACKS, config_of

        scorer = bench.Scorer(config_of(KNAPSACKS, time_limit=600))
        threading.Thread(target=scorer.score, args=["hang.py"], daemon=True).start()
        assert scorer.score("gi").score > 0
        while not os.path.exists("started"):
            time.sleep(0.01)
        if (fork := os.fork()) == 0:
            time.sleep(600)
        open("fork", "w").write(str(fork))
        {ending}
    """
    variables = {**os.environ, "BENCH_TEST_MARK": str(tmp_path), "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, write(tmp_path / "script.py", script)], env=variables, timeout=120)
    fork = int(Path("fork").read_text())
    try:
        ours = [process for process in marked(tmp_path, wait=3) if "resource_tracker" not in str(process.cmdline())]
        assert [process.pid for process in ours] == [fork]
    finally:
        os.kill(fork, signal.SIGKILL)
    assert not marked(tmp_path, wait=10)


def usage(scorer):
    """The processes, open files and temporary files, and the memory.

    A call buries the guards that have ended by then, and a busy machine may be slow to end one. After a pause and one
    more call, only that call's guard is left to bury.
    """
    time.sleep(0.5)
    scorer.score(write(Path("last.py"), FIRST_ITEM))
    time.sleep(0.5)
    gc.collect()
    everyone = [psutil.Process(), *below_this_process()]
    counts = len(psutil.Process().children(recursive=True)), sum(process.num_fds() for process in everyone)
    return (*counts, len(os.listdir(tempfile.gettempdir()))), sum(process.memory_info().rss for process in everyone)


def usage_after(*numbers_of_calls):
    sources = ["def solve(:", "import os\nos._exit(1)", "def solve(instance): return 1 / 0", NOTHING, FIRST_ITEM]
    readings = []
    with bench.Scorer(CONFIG, jobs=1) as scorer:
        for call in range(1, max(numbers_of_calls) + 1):
            file = write(Path(f"candidate_{call}.py"), sources[(call - 1) % len(sources)])
            assert scorer.score(file).score == pytest.approx(0 if call % len(sources) else FIRST_ITEMS_SCORE)
            file.unlink()
            if call in numbers_of_calls:
                readings.append(usage(scorer))
    return readings


@pytest.mark.slow
def test_two_thousand_calls_leave_what_one_hundred_do(tmp_path, monkeypatch):
    """It runs in a new Python, as the idle workers of earlier tests may end between the readings."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as new_python:
        (counts, memory), (later_counts, later_memory) = new_python.submit(usage_after, 100, 2000).result()
    assert later_counts == counts and later_memory - memory < 3_000_000
