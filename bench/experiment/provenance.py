"""What a run records about itself."""

import os
import platform
import re
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from bench import __version__
from bench.experiment.plan import Plan

_PACKAGES = ("numpy", "scipy", "pandas", "numba", "pulp", "highspy", "joblib")


def provenance(plan: Plan, workers: int) -> dict[str, Any]:
    codes = [code for suite in plan.suites for code in (suite.baseline, *suite.solvers)]
    return {
        "name": plan.source.name,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": plan.source.config.model_dump(exclude_unset=True),
        "suites": [suite.config.model_dump() for suite in plan.suites],
        "plugins": [os.path.relpath(path) for path in plan.catalog.plugin_files.values()],
        "workers": workers,
        "code": {f"{code.entry.problem} {code.label}": code.fingerprint for code in codes},
        "versions": {
            "ratiobench": __version__,
            "python": platform.python_version(),
            **{package: metadata.version(package) for package in _PACKAGES},
        },
        "commit": _commit(plan.source.folder),
        "machine": machine(),
    }


def machine() -> dict[str, Any]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.is_file() else None
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": model[1] if model else platform.processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
    }


def _commit(folder: Path) -> str | None:
    """That of the repository which holds the config."""
    try:
        command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=10).stdout.strip() or None
    except (OSError, subprocess.SubprocessError):
        return None
