"""What a run records about itself: its config, code, library versions and machine."""

import os
import platform
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from bench import __version__
from bench.execution.calls.solution_files import SolutionFiles
from bench.execution.machine import machine
from bench.experiment.plan.instances import SuiteInstance
from bench.experiment.plan.origins import uses_name
from bench.experiment.plan.planned import Plan, PlannedSuite
from bench.model.registry.parameters import storable
from bench.secrets import masked_within

_PACKAGES = ("numpy", "scipy", "pandas", "numba", "pulp", "highspy", "joblib")
_FREE_TEXT = ("params", "defaults", "solvers", "sweeps", "baseline", "command", "format")  # keys that may hold a secret


def provenance(plan: Plan, workers: int) -> dict[str, Any]:
    """Return the record of a run that starts now, for the store's table `meta`. Secrets in it are masked."""
    solvers = [prepared for suite in plan.suites for prepared in (suite.baseline, *suite.solvers) if prepared]
    exponents: dict[str, dict[str, float | None]] = {}
    for suite in plan.suites:
        for prepared in suite.solvers:
            label = suite.selection.own_labels.get(prepared.label, prepared.label)
            exponents.setdefault(suite.config.problem, {})[label] = getattr(prepared.entry, "exponent", None)
    return {
        "name": plan.source.name,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": _without_secrets(plan.source.config.model_dump(exclude_unset=True)),
        "suites": _without_secrets(list(map(_suite, plan.suites))),
        "plugins": [os.path.relpath(path) for path in (*plan.catalog.plugin_files.values(), *plan.catalog.configs)],
        "commands_in_files": bool(plan.catalog.configs),  # so that `bench solve` can be given them
        "files": [
            {"family": listed.family, "instance": listed.label, **listed.account, "replay": _replay(suite, listed)}
            for suite in plan.suites
            for listed in suite.files
            if listed.account
        ],
        "workers": workers,
        "code": {f"{prepared.entry.problem} {prepared.label}": prepared.fingerprint for prepared in solvers},
        "synonyms": plan.synonyms(),
        "parameters": masked_within(plan.parameters()),
        "exponents": exponents,
        "versions": {
            "ratiobench": __version__,
            "python": platform.python_version(),
            **{package: metadata.version(package) for package in _PACKAGES},
        },
        "commit": _commit(plan.source.folder),
        "machine": machine(),
    }


def _replay(suite: PlannedSuite, listed: SuiteInstance) -> dict[str, Any]:
    """Return what `bench solve` needs to read an instance from its own file, for solvers that use its file or name."""
    if listed.file is None or not suite.attachments.origins:
        return {}
    file = os.path.relpath(listed.file) + (f"#{listed.block}" if listed.shares_its_file else "")
    return {"file": file, "format": masked_within(suite.config.format), "solvers": list(suite.attachments.origins)}


def _suite(suite: PlannedSuite) -> dict[str, Any]:
    """Return a suite's config, with the defaults, labels and sweeps that planning has worked out."""
    return {
        **suite.config.model_dump(),
        "defaults": storable(suite.family.entry.defaults) if suite.family else {},
        "families": sorted({listed.family for listed in suite.files}) or [suite.config.name or suite.config.family],
        "labels": suite.selection.own_labels,
        "sweeps": suite.selection.sweeps,
        "untimed": [each.label for each in suite.solvers if isinstance(each.entry.function, SolutionFiles)],
        "using_names": [each.label for each in suite.solvers if uses_name(each.entry)],
        "alone": sorted(suite.selection.alone),
    }


def _without_secrets(keys: Any) -> Any:
    """Mask the secrets in a config's parameters and commands. Names stay, because results are looked up by them."""
    if isinstance(keys, dict):
        return {key: (masked_within if key in _FREE_TEXT else _without_secrets)(value) for key, value in keys.items()}
    return list(map(_without_secrets, keys)) if isinstance(keys, list) else keys


def _commit(folder: Path) -> str | None:
    """Return the commit of the Git repository that holds a folder, or None if there is none."""
    try:
        command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=10).stdout.strip() or None
    except (OSError, subprocess.SubprocessError):
        return None
