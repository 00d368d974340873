"""What an install holds, and what the command loads."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.running import ROOT, write

SOURCES = ("bench", "solvers", "generators", "configs")


@pytest.mark.slow
def test_the_wheel_holds_one_whole_package_that_runs_from_a_path_with_spaces(tmp_path):
    copy, site = tmp_path / "copy", tmp_path / "my site"
    for name in SOURCES:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {str(file.relative_to(copy)).removeprefix("bench/") for file in copy.rglob("*") if file.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    subprocess.run(
        [sys.executable, "-c", "from setuptools import build_meta; build_meta.build_wheel('..')"], cwd=copy, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == {
            f"bench/{name}" for name in expected
        }
        wheel.extractall(site)
    assert "py.typed" in expected

    write(
        tmp_path / "c.toml",
        'baseline = "cbc"\n[[suite]]\nproblem = "supply"\nfamily = "decoys"\nsolvers = ["greedy-printed"]',
    )
    script = "import bench; print(bench.__file__, bench.run('c.toml', jobs=1, report=False).runs['value'].tolist())"
    result = subprocess.run(
        [sys.executable, "-c", script], env={**os.environ, "PYTHONPATH": str(site)}, capture_output=True, text=True
    )
    assert result.stdout.strip() == f"{site}/bench/__init__.py [5495.0, 1000.0]", result.stderr


def test_help_loads_no_heavy_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bench", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded and "hunt" in result.stdout
    assert not loaded & {"pandas", "seaborn", "scipy", "numba", "numpy"}
