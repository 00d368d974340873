"""What a nightly run relies on, and only a clock can show: quick interrupts, and alarms that mean something."""

import os
import signal
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from bench.experiment.analysis.comparisons.regression import compare
from bench.experiment.analysis.comparisons.thresholds import Thresholds
from bench.experiment.results.comparable import comparable
from tests.speed.timing import at_least, at_most, command
from tests.support.running import BENCH, marked, start, write

PLUGIN = """
import bench

@bench.solver("mkp")
def mine(instance):
    for _ in range({turns}):
        sum(range(200_000))
    return bench.solve(instance, "max-gi").solution
"""
FAMILIES = {"mkp": "pisinger", "supply": "uniform", "banknote": "ties"}
SUITES = "".join(f'[[suite]]\nproblem = "{problem}"\nfamily = "{family}"\n' for problem, family in FAMILIES.items())
STOPS = {"Ctrl-C": lambda pid: os.killpg(pid, signal.SIGINT), "SIGTERM": lambda pid: os.kill(pid, signal.SIGTERM)}


def night(folder, name, turns):
    write(folder / "mine.py", PLUGIN.format(turns=turns))
    config = write(folder / "night.toml", f'plugins = ["mine.py"]\n{SUITES}')
    command(*BENCH, "run", config, "--out", folder / name, "--no-report")()
    return comparable(folder / name)


def stopping(config, out, stop, moment):
    """The seconds from the signal until no process of the run is left."""
    process = start("run", config, "--out", out, "--fresh", mark=out)
    time.sleep(moment)
    stop(process.pid)
    sent = time.monotonic()
    process.communicate()
    assert process.returncode == 130, f"a signal after {moment} s gave the exit code {process.returncode}"
    assert not marked(out, wait=10), f"a signal after {moment} s left processes behind"
    return time.monotonic() - sent


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder / "hangs.py", PLUGIN.format(turns=10**9))
        hung = write(folder / "hung.toml", f'plugins = ["hangs.py"]\n{SUITES}')
        trials = [*(("papers", moment) for moment in (0.5, 1, 2, 4, 8, 16)), (hung, 5)]
        for how, stop in STOPS.items():
            slowest = max(stopping(config, folder / "stopped", stop, moment) for config, moment in trials)
            yield at_most(f"{how}, the slowest of {len(trials)} moments", slowest, 2, "s")

        nights = [night(folder, f"night-{turn}", 1) for turn in range(21)]
        pairs = [compare(*pair, Thresholds()) for pair in pairwise(nights)]
        alarms = [finding for pair in pairs for finding in pair.findings]
        yield "`bench compare`, 20 pairs of unchanged runs", f"alarms: {alarms or 0}", "none", not alarms
        slowed = [
            compare(base, night(folder, f"slow-{turn}", 3), Thresholds()) for turn, base in enumerate(nights[:20])
        ]
        caught = sum(any(finding["solver"] == "mine" for finding in pair.findings) for pair in slowed)
        yield at_least("`bench compare`, 20 pairs with a solver three times slower", caught, 20, "flagged")
