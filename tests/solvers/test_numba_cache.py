"""numba chooses the folder for its cache, and NUMBA_CACHE_DIR overrides that choice."""

import json
import os
import subprocess
import sys

import pytest

from tests.support.running import BENCH, write

PLUGIN = """
import bench
from bench.solvers.jit import compiled

@compiled
def first_knapsack():
    return 0

@bench.solver("mkp")
def mine(instance):
    return [first_knapsack(), -1]
"""


def run(command, **variables):
    """Run a command with these environment variables, and without any settings for numba that the tests have."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    return subprocess.run(command, env=environment | variables, capture_output=True, text=True, check=True)


def solve_with_a_kernel(folder, **variables):
    """Check that `bench solve` gets the right value from a compiled solver."""
    plugin, file = write(folder / "plugin.py", PLUGIN), write(folder / "file.txt", "2 5\n7 4\n8 5\n")
    command = [*BENCH, "solve", file, "--plugin", plugin, "--solver", "mine", "--baseline", "enumeration", "--json"]
    assert json.loads(run(command, **variables).stdout)["runs"][0]["value"] == 7


@pytest.mark.slow
def test_the_variable_reaches_the_child_that_runs_a_solver(tmp_path):
    solve_with_a_kernel(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert list(tmp_path.glob("cache/*/plugin.first_knapsack*.nbi"))
    assert not list(tmp_path.glob("__pycache__/*.nbi"))


@pytest.mark.slow
def test_without_a_writable_folder_a_kernel_still_runs_and_the_warning_names_the_variable(tmp_path):
    # A file in place of a folder stops root too, which permissions would not.
    blocked = str(write(tmp_path / "__pycache__", ""))
    solve_with_a_kernel(tmp_path, HOME=blocked, XDG_CACHE_HOME=blocked)
    script = f"import sys; sys.path.append({str(tmp_path)!r}); import plugin; plugin.first_knapsack()"
    assert "NUMBA_CACHE_DIR" in run([sys.executable, "-c", script], HOME=blocked, XDG_CACHE_HOME=blocked).stderr
    assert not list(tmp_path.rglob("*.nbi"))
