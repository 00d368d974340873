"""A newcomer's first `bench run quick`, with nothing compiled or cached, beside a second one."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.speed.timing import at_most, timed
from tests.support.running import ROOT

ROUNDS = 3


def lay_out(folder):
    """Copy the code as an install arranges it, without any cache."""
    for source in ("bench", "solvers", "generators", "configs"):
        target = folder / source if source == "bench" else folder / "bench" / source
        shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__"))


def first_and_second_run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lay_out(folder)
        variables = {"PATH": os.environ["PATH"], "HOME": name, "PYTHONPATH": name}
        command = [sys.executable, "-m", "bench", "run", "quick", "--fresh"]
        run = timed(lambda: subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True))
        seconds = run(), run()
        assert list(folder.glob("bench/solvers/**/*.nbc")), "it was not this copy that ran"
        return seconds


def rows():
    pairs = [first_and_second_run() for _ in range(ROUNDS)]
    seconds = ", ".join(f"{first:.0f} s for {second:.0f} s" for first, second in pairs)
    ratio = statistics.median(first / second for first, second in pairs)
    yield at_most(f"the first run of quick over a second one ({seconds})", ratio, 2)
