"""`make test-versions`: install into a new environment, with the lowest or the newest libraries, and run `quick`.

With the newest ones it also holds the prover against NumPy, which changes under it.
It needs only the standard library, so any Python can start it.
"""

import csv
import platform
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = ("bench", "solvers", "generators", "configs")
PROOF_TESTS = [f"tests/proofs/test_{name}.py" for name in ("numpy", "numpy_programs", "rounding", "false_proofs")]
ON_DASK = """
import bench
from distributed import LocalCluster

with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as cluster:
    suite = {"problem": "supply", "family": "decoys", "params": {"d": 3}, "solvers": ["greedy-printed"]}
    runs = bench.run({"suite": [suite]}, "on-dask", dask=cluster.scheduler_address, report=False).runs
assert runs["value"].tolist() == [3697, 1000], runs
"""


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["dask"]
    return [requirement.split(",")[0].replace(">=", "==") for requirement in declared]


def main(which):
    print(f"Running quick on the {which} libraries, under Python {platform.python_version()}.", flush=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for source in SOURCES:  # a copy, so that the build leaves nothing in the checkout
            shutil.copytree(ROOT / source, folder / "copy" / source, ignore=shutil.ignore_patterns("__pycache__"))
        for file in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / file, folder / "copy")
        venv.create(folder / "venv", with_pip=True, symlinks=True)

        def python(*arguments):
            subprocess.run([folder / "venv/bin/python", *arguments], cwd=folder, check=True)

        python("-m", "pip", "install", "--quiet", "./copy[dask]", *(lowest_versions() if which == "lowest" else []))
        python("-m", "bench", "run", "quick", "--out", "out")
        python("-c", ON_DASK)
        with (folder / "out/runs.csv").open(encoding="utf-8-sig") as file:
            statuses = {row["status"] for row in csv.DictReader(file)}
        assert "ok" in statuses and not statuses & {"error", "invalid"}, statuses
        assert "<img" in (folder / "out/report.html").read_text("utf-8")
        if which == "newest":
            shutil.copytree(ROOT / "tests", folder / "tests", ignore=shutil.ignore_patterns("__pycache__"))
            shutil.copy(ROOT / "pyproject.toml", folder)
            python("-m", "pip", "install", "--quiet", "hypothesis", "pytest", "z3-solver")
            python("-m", "pytest", "-q", *PROOF_TESTS)


if __name__ == "__main__":
    main(sys.argv[1])
