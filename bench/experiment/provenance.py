"""What a run records about itself."""

import os
import platform
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from bench import __version__
from bench.execution.machine import machine
from bench.experiment.plan import Plan

_PACKAGES = ("numpy", "scipy", "pandas", "numba", "pulp", "highspy", "joblib")


def provenance(plan: Plan, workers: int) -> dict[str, Any]:
    codes = [code for suite in plan.suites for code in (suite.baseline, *suite.solvers)]
    return {
        "name": plan.source.name,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": plan.source.config.model_dump(exclude_unset=True),
        "suites": [suite.config.model_dump() for suite in plan.suites],
        "plugins": [os.path.relpath(path) for path in (*plan.catalog.plugin_files.values(), *plan.catalog.configs)],
        "commands_in_files": bool(plan.catalog.configs),  # so that `bench solve` can be given them
        "files": [
            {"family": slot.family, "instance": slot.label, **slot.account}
            for suite in plan.suites
            for slot in suite.files
            if slot.account
        ],
        "workers": workers,
        "code": {f"{code.entry.problem} {code.label}": code.fingerprint for code in codes},
        "synonyms": plan.synonyms(),
        "exponents": {
            problem: {
                code.label: getattr(code.entry, "exponent", None) for code in codes if code.entry.problem == problem
            }
            for problem in (suite.config.problem for suite in plan.suites)
        },
        "versions": {
            "ratiobench": __version__,
            "python": platform.python_version(),
            **{package: metadata.version(package) for package in _PACKAGES},
        },
        "commit": _commit(plan.source.folder),
        "machine": machine(),
    }


def _commit(folder: Path) -> str | None:
    """That of the repository which holds the config."""
    try:
        command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=10).stdout.strip() or None
    except (OSError, subprocess.SubprocessError):
        return None
