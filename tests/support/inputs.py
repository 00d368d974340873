"""A solver whose value shows what it has read, and a check that stored results follow that."""

import shutil
import subprocess

import pytest

import bench as api
from bench.problems import Mkp
from tests.support.running import write

INSTANCE = Mkp(capacities=[5], weights=[5, 5], profits=[7, 9])  # the first item is worth 7, and the second 9
HEADER = """
import ctypes, glob, json, os, sqlite3, subprocess, sys
from pathlib import Path
import numpy as np
import bench
HERE = Path(__file__).resolve().parent
"""
FOOTER = """
@bench.solver("mkp")
def mine(instance):
    return [0, -1] if int(item()) == 0 else [-1, 0]
"""
UNTRACED = "from bench.execution.inputs import tracing\ntracing.install_filter = lambda: None  # as on macOS\n"
needs_a_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")


def row(folder, **keys):
    suite = {"problem": "mkp", "instances": [INSTANCE], "solvers": ["mine"]}
    config = {"plugins": [folder / "p.py"], "baseline": "none", "suite": [suite], **keys}
    return api.run(config, folder / "out", jobs=1, report=False).runs.iloc[0]


def assert_follows(change, folder, **keys):
    """`change(item)` makes the solver choose that item. Nothing else causes a call, and nor does going back."""
    rows = []
    for item in (0, 0, 1, 0):
        change(item)
        rows.append(row(folder, **keys))
    assert [each["value"] for each in rows] == [7, 7, 9, 7], [each["message"] for each in rows]
    assert rows[0]["seconds"] == rows[1]["seconds"] == rows[3]["seconds"]


def plugin(folder, source):
    write(folder / "p.py", HEADER + source + FOOTER)


def compile_c(folder, source, *options):
    subprocess.run(["cc", "-x", "c", "-", *options], input=source, text=True, cwd=folder, check=True)
