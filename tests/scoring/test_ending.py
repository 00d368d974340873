"""Calls that are cut short by `close` or Ctrl-C, and the temporary files that calls leave."""

import os
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import bench
from tests.support.running import write
from tests.support.scoring import FIRST_ITEM, FIRST_ITEMS_SCORE, KNAPSACKS, config_of

CONFIG = config_of(KNAPSACKS, time_limit=60)
HANGS = """
    import os, subprocess, time

    def solve(instance):
        subprocess.run("mktemp > made", shell=True)
        with open("pid.part", "w") as file:
            file.write(str(os.getpid()))
        os.rename("pid.part", "pid")
        time.sleep(600)
"""


def hanging_call(threads, scorer):
    call = threads.submit(scorer.score, write(Path("hangs.py"), HANGS))
    while not Path("pid").exists() and not call.done():
        time.sleep(0.01)
    return call


def has_left_nothing():
    return not psutil.pid_exists(int(Path("pid").read_text())) and not Path(Path("made").read_text().strip()).exists()


def test_close_ends_a_running_call_without_a_score():
    with ThreadPoolExecutor(1) as threads, bench.Scorer(CONFIG, jobs=1) as scorer:
        call = hanging_call(threads, scorer)
        scorer.close()
        assert has_left_nothing()
        with pytest.raises(bench.InputError, match="closed during this call"):
            call.result(timeout=30)
        assert scorer.score(write(Path("good.py"), FIRST_ITEM)).score == pytest.approx(FIRST_ITEMS_SCORE)


@pytest.fixture
def handler():
    """Sets a handler for SIGINT, for this test."""
    before = signal.getsignal(signal.SIGINT)
    yield lambda function: signal.signal(signal.SIGINT, function)
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_ends_the_calls_of_other_threads(handler):
    handler(signal.default_int_handler)
    with ThreadPoolExecutor(1) as threads, bench.Scorer(CONFIG, jobs=1) as scorer:
        call = hanging_call(threads, scorer)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        assert isinstance(call.exception(timeout=30), KeyboardInterrupt) and has_left_nothing()
        assert scorer.score(write(Path("good.py"), FIRST_ITEM)).score == pytest.approx(FIRST_ITEMS_SCORE)


def test_a_program_that_handles_ctrl_c_itself_keeps_its_calls(handler):
    caught = []
    handler(lambda *_: caught.append(True))
    with ThreadPoolExecutor(1) as threads, bench.Scorer(CONFIG, jobs=1) as scorer:
        call = hanging_call(threads, scorer)
        signal.raise_signal(signal.SIGINT)
        time.sleep(0.3)
        assert caught and not call.done()


def test_the_temporary_files_of_a_solvers_programs_are_removed(tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setattr(tempfile, "tempdir", None)
    config = config_of(KNAPSACKS, solvers=["litters"], baseline="none")
    config["solver"] = [{"name": "litters", "problem": "mkp", "command": ["sh", "-c", "mktemp -d >> made; echo null"]}]
    bench.run(config, "out", jobs=1, report=False)
    assert Path("made").read_text().startswith(str(temporary)) and not os.listdir(temporary)
