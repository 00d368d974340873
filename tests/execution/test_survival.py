"""A run survives its solvers, its workers, and being killed."""

import os
import random
import resource
import signal
import time

import pandas as pd
import psutil
import pytest

import bench as api
from bench.experiment.store.folder import claimed
from tests.support.experiment import await_rows, experiment, rows, stored
from tests.support.running import CASES, bench, finish, marked, refused, start, write
from tests.support.systems import NO_LOCKS, simulate

HOSTILE = """
import ctypes, os, signal, subprocess, sys, time
from bench import solver

def fine(instance):
    return [-1] * instance.size

def loops(instance):
    while True:
        pass

def loops_compiled(instance):
    sum(range(10**18))  # holds the interpreter's lock throughout

def ignores_sigterm(instance):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(600)

def leaves_a_grandchild(instance):
    subprocess.Popen(["sleep", "600"], start_new_session=True)
    return fine(instance)

def leaves_a_daemon(instance):
    subprocess.run("sleep 600 &", shell=True, start_new_session=True)
    os._exit(0)

def segfaults(instance):
    ctypes.string_at(0)

def eats_memory(instance):
    hoard = []
    while True:
        hoard.append(b"x" * 10**7)

def child_eats_memory(instance):
    subprocess.run([sys.executable, "-c", "import time; hoard = b'x' * 10**8; time.sleep(600)"])

def floods(instance):
    for _ in range(1000):
        os.write(1, b"x" * 10**6)
    return fine(instance)

def returns_junk(instance):
    return {"place": object()}

def forges_the_instance(instance):
    object.__setattr__(instance, "capacities", instance.capacities * 100)
    return [0] * instance.size

for name, function in list(globals().items()):
    if getattr(function, "__module__", "") == __name__:
        solver("mkp")(function)
"""
STATUSES = {
    **dict.fromkeys(("loops", "loops-compiled", "ignores-sigterm"), "timeout"),
    **dict.fromkeys(("leaves-a-grandchild", "floods"), "ok"),
    **dict.fromkeys(("leaves-a-daemon", "segfaults"), "error"),
    **dict.fromkeys(("eats-memory", "child-eats-memory"), "memory"),
    **dict.fromkeys(("returns-junk", "forges-the-instance"), "invalid"),
    "fine": "ok",
}


@pytest.mark.slow
def test_each_hostile_solver_costs_only_its_own_rows(tmp_path):
    write(tmp_path / "hostile.py", HOSTILE)
    keys = '[[suite]]\nproblem = "mkp"\nfamily = "half-tight"\n'
    suite = f"{keys}solvers = {[name for name in (*STATUSES, 'max-gi') if name != 'floods']}\n"
    suite += (
        f'{keys}solvers = ["floods"]\nname = "patient"\ntime_limit = 60'  # a busy machine needs long for a gigabyte
    )
    write(tmp_path / "c.toml", f'plugins = ["hostile.py"]\ntime_limit = 1.5\nmemory_limit = "60MB"\n{suite}')
    process = start("run", "c.toml", "--no-report", mark=tmp_path)
    out, errors = process.communicate()
    runs = api.load("results/c").runs.set_index("solver")
    assert runs["status"].to_dict() == {**STATUSES, "max-gi": "ok", "auto": "ok"}
    assert (runs.loc["max-gi", "ratio_lower"], process.returncode) == (204 / 400, 1)
    assert "SIGSEGV" in runs.loc["segfaults", "message"] and len(out + errors) < 10**4
    assert not marked(tmp_path, wait=3)


@pytest.mark.slow
@pytest.mark.parametrize("system", ["", NO_LOCKS], ids=["file locks", "no file locks"])
def test_killed_at_twenty_moments_it_resumes_to_the_same_rows(tmp_path, undisturbed, monkeypatch, system):
    simulate(system, tmp_path, monkeypatch)
    config, rng = experiment(tmp_path), random.Random(1)
    for turn in range(20):
        flags = ["--out", "out", "--no-report", "--jobs", 1 + (turn % 4 == 3)]
        process = start("run", config, *flags, mark=tmp_path, stdout=None, stderr=None)
        if turn % 2:
            await_rows("out", stored("out") + 1, process)
        time.sleep(rng.uniform(0, 0.2 if turn % 2 else 1))
        process.kill()
        process.wait()
    assert not marked(tmp_path, wait=5)
    assert finish("run", config, "--out", "out", "--no-report").returncode == 0
    pd.testing.assert_frame_equal(rows("out"), undisturbed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "stop",
    [lambda pid: os.killpg(pid, signal.SIGINT), lambda pid: os.kill(pid, signal.SIGTERM)],
    ids=["ctrl-c", "sigterm"],
)
def test_an_interrupt_keeps_what_was_done(tmp_path, stop):
    process = start("run", experiment(tmp_path, repeats=1000), "--out", "out", mark=tmp_path)
    await_rows("out", 10, process)
    stop(process.pid)
    _, errors = process.communicate(timeout=20)
    assert process.returncode == 130 and "Traceback" not in errors and not marked(tmp_path, wait=3)
    with pytest.warns(UserWarning, match="incomplete"):
        assert len(api.load("out").runs) >= 10


@pytest.mark.slow
def test_killing_a_worker_changes_no_result(tmp_path, undisturbed):
    process = start("run", experiment(tmp_path), "--out", "out", "--no-report", "--jobs", 2, mark=tmp_path)
    await_rows("out", 5, process)
    next(child for child in psutil.Process(process.pid).children() if "LokyProcess" in str(child.cmdline())).kill()
    process.communicate()
    assert process.returncode == 0
    pd.testing.assert_frame_equal(rows("out"), undisturbed)


@pytest.mark.slow
def test_a_job_that_kills_every_worker_it_meets_costs_one_row(tmp_path):
    source = """
    import bench, psutil
    @bench.solver("mkp")
    def deadly(instance):
        if instance.size == 4:
            next(parent for parent in psutil.Process().parents() if "LokyProcess" in str(parent.cmdline())).kill()
        return [-1] * instance.size
    """
    suite = {"problem": "mkp", "family": "pisinger", "params": {"n": [3, 4, 5, 6]}, "count": 1, "solvers": ["deadly"]}
    runs = api.run({"plugins": [write(tmp_path / "p.py", source)], "suite": [suite]}, "out", jobs=2, report=False).runs
    failed = runs[runs["status"] != "ok"]
    assert len(runs) == 8 and failed[["solver", "size", "status"]].values.tolist() == [["deadly", 4, "error"]]
    assert "4 workers died" in failed["message"].item()


@pytest.mark.parametrize("arguments", [["list"], ["solve", CASES / "mkp-half-tight.json", "--solver", "gi"]])
def test_a_closed_pipe_changes_no_exit_code(tmp_path, arguments):
    process = start(*arguments, mark=tmp_path)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


def test_a_second_writer_is_refused(tmp_path):
    with claimed(tmp_path / "out"):
        assert "in use by another run" in refused("run", experiment(tmp_path), "--out", "out")


@pytest.mark.slow
def test_a_full_disk_gives_one_message_and_keeps_what_was_stored(tmp_path, undisturbed):
    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (110_000, resource.RLIM_INFINITY))  # the store grows to 119 kB

    process = start(
        "run", experiment(tmp_path), "--out", "out", "--no-report", "--jobs", 1, mark=tmp_path, preexec_fn=fill_up
    )
    _, errors = process.communicate()
    assert process.returncode == 2 and errors.count("error:") == 1 and "Traceback" not in errors
    assert "Reusing" in bench("run", "c.toml", "--out", "out", "--no-report", "--jobs", 1).err
    pd.testing.assert_frame_equal(rows("out"), undisturbed)


def test_a_folder_that_is_not_ours_is_left_alone(tmp_path):
    config = experiment(tmp_path)
    for name in ("runs.csv", "results.sqlite"):
        mine = write(tmp_path / name.partition(".")[0] / name, "mine")
        assert name in refused("run", config, "--out", mine.parent, "--fresh") and mine.read_text() == "mine"
    assert "cannot write" in refused("run", config, "--out", config / "below")
