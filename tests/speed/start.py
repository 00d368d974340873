"""A newcomer's first `bench run quick`, with nothing compiled or cached, beside the same in the release 6321660."""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.speed.timing import at_most, timed
from tests.support.running import ROOT

RELEASE = "6321660"
ROUNDS = 3


def lay_out(commit, folder):
    """That commit's code, as an install arranges it."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    shutil.move(folder / "source" / "bench", folder)
    for package in ("solvers", "generators", "configs"):
        shutil.move(folder / "source" / package, folder / "bench")


def first_run(commit):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lay_out(commit, folder)
        variables = {"PATH": os.environ["PATH"], "HOME": name, "PYTHONPATH": name}
        command = [sys.executable, "-m", "bench", "run", "quick"]
        seconds = timed(lambda: subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True))()
        assert list(folder.glob("bench/solvers/**/*.nbc")), "it was not this copy that ran"
        return seconds


def rows():
    pairs = [(first_run("HEAD"), first_run(RELEASE)) for _ in range(ROUNDS)]
    seconds = ", ".join(f"{now:.0f} s for {then:.0f} s" for now, then in pairs)
    share = statistics.median(now / then for now, then in pairs)
    yield at_most(f"the first run of HEAD over that of {RELEASE} ({seconds})", share, 0.5)
