"""What a score costs beyond the candidate's own time, beside `bench.run` and a bare forked loop."""

import os
import runpy
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil

import bench
from tests.speed.timing import at_most, busy_solver, ratio, timed
from tests.support.running import write

COUNT = 50
SUITE = {"problem": "mkp", "family": "pisinger", "params": {"n": 12, "m": 2}, "count": COUNT, "solvers": ["busy"]}
BUSY = busy_solver(0.002)


@contextmanager
def on_one_core():
    """The processes that are started meanwhile inherit that."""
    process = psutil.Process()
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[:1])
    try:
        yield
    finally:
        process.cpu_affinity(cores)


def in_a_fork(action):
    if (child := os.fork()) == 0:
        try:
            action()
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def rows():
    instances = bench.generate("mkp", "pisinger", SUITE["params"], count=COUNT)
    with tempfile.TemporaryDirectory() as name, on_one_core():
        file = write(Path(name) / "busy.py", BUSY)
        config = {"plugins": [str(file)], "suite": [SUITE]}
        plain = write(Path(name) / "plain.py", BUSY.replace('@solver("mkp")', ""))
        busy = runpy.run_path(plain)["busy"]
        own_time = timed(lambda: [busy(instance) for instance in instances])

        def bare_loop():
            candidate = runpy.run_path(plain)["busy"]
            return [instance.value(candidate(instance)) for instance in instances]

        def run():
            """The instances and optima are in the store, and the edit makes the candidate run again."""
            file.write_text(file.read_text().replace("0.002", "0.002 + 0", 1))
            assert (bench.run(config, Path(name) / "out", jobs=1, report=False).runs["status"] == "ok").all()

        with bench.Scorer(config, jobs=1) as scorer:
            assert (scorer.score(file).runs["status"] == "ok").all()
            work = f"{COUNT} instances of 2 ms on one core, over the candidate's own time"
            yield at_most(f"{work}: a warm score", ratio(timed(lambda: scorer.score(file)), own_time, rounds=21), 2)
        forked = ratio(timed(lambda: in_a_fork(bare_loop)), own_time, rounds=21)
        yield "The same: a bare forked loop", f"{forked:.3g} times", "", None
        yield "The same: `bench.run`", f"{ratio(timed(run), own_time, rounds=3):.3g} times", "", None
