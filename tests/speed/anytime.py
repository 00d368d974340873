"""What following an anytime solver costs, and what the built-in one reaches."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

import bench
from bench.problems import Mkp
from tests.speed.timing import at_least, at_most, draw
from tests.support.running import write

PLUGIN = """
import resource
import time

import numpy as np

import bench


def steps(instance):
    "100 microseconds of work for each solution, by the clock, as the machine's speed drifts."
    place, count = np.full(instance.size, -1), 0
    while True:
        until = time.perf_counter() + 1e-4
        while time.perf_counter() < until:
            pass
        place[0], count = count % 2 - 1, count + 1
        yield place, count


@bench.solver("mkp")
def followed(instance):
    for place, count in steps(instance):
        bench.record(steps=count)
        yield place
        if bench.time_left() <= 0:
            return


@bench.solver("mkp")
def bare(instance):
    until = time.perf_counter() + bench.time_left()
    for place, count in steps(instance):
        if time.perf_counter() >= until:
            bench.record(steps=count)
            return place


@bench.solver("mkp")
def counts(instance, to: int):
    bits = np.arange(instance.size)
    for number in range(to + 1):
        yield (number >> bits & 1) - 1
    bench.record(peak=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def run(folder, suite, **settings):
    config = {"baseline": "bound", **settings, "suite": [{"problem": "mkp", **suite}]}
    return bench.run(config, folder / str(time.time_ns()), plugins=[folder / "mine.py"], jobs=1, report=False)


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = write(Path(name, "mine.py"), PLUGIN).parent
        instances = [draw("mkp", "pisinger", n=100, m=m) for m in range(1, 8)]
        runs = run(folder, {"instances": instances, "solvers": ["followed", "bare"]}, time_limit=1).runs
        followed, bare = (runs.loc[runs.solver == name, "record.steps"].to_numpy() for name in ("followed", "bare"))
        work = f"work in the limit over a bare loop's, at {np.median(followed):,.0f} yields a second"
        yield at_least(work, np.median(followed / bare), 0.9)

        binary = Mkp([20], [1] * 20, [2**bit for bit in range(20)])
        results = run(
            folder, {"instances": [binary], "solvers": ["counts:to=1000", "counts:to=1000000"]}, time_limit=60
        )
        few, many = results.runs["record.peak"][:2]
        yield at_most("the child's memory, 1,000,000 over 1,000 improving yields", many / few, 1.1)
        trace = results.traces.query("solver == 'counts:to=1000000'")
        kept = len(trace) < 2048 and trace["value"].iloc[-1] == results.runs["value"][1] == 10**6
        yield "their trace", f"{len(trace):,} points", "thinned, with the best", kept

        if data := os.environ.get("BENCH_DATA"):
            files = {"files": f"{data}/mkp-fk1", "optima": f"{data}/mkp-fk1/optima.csv"}
            mean = run(folder, {**files, "solvers": ["anytime-search"]}, time_limit=1).summary["mean_ratio_lower"][0]
            yield "`anytime-search` on mkp-fk1 in one second", f"a mean ratio of {mean:.4f}", "0.999", mean >= 0.999
