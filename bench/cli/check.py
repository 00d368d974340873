"""`bench check`."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import require_seconds
from bench.cli.terminal import say, show
from bench.errors import InputError
from bench.report.document import Text


def check(
    plugins: Annotated[list[Path], typer.Argument(metavar="PLUGIN...", help="Python files, or configs with commands.")],
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for one call on a small instance.")] = 3,
) -> None:
    """Try a plugin's solvers and families on edge cases before a long run."""
    from bench.execution.environment import Environment
    from bench.execution.sandbox import Sandbox
    from bench.experiment.offered import catalog_of
    from bench.formats.jsonfile import dumps
    from bench.hunt import check as checking
    from bench.limits import Limits
    from bench.registry.entries import Family, Solver

    catalog, limits, failures = catalog_of(plugins), Limits(require_seconds("--time-limit", time_limit)), 0
    entries = [entry for entry in catalog.from_plugins if isinstance(entry, Solver | Family)]
    if not entries:
        raise InputError(f'{plugins[0]} registers no solver or family; put @solver("mkp") or the like above a function')
    if own := [entry for entry in entries if catalog.is_plugins_own(entry)]:  # or else the plugin only gathers others
        for file in dict.fromkeys(entry.file for entry in entries if not catalog.is_plugins_own(entry)):
            say(f"What {file} registers is not checked, as that file is only imported. To check it, name it too.")
        entries = own
    with Sandbox(Environment.here(catalog.plugin_files)) as sandbox:
        for entry in entries:
            for checked in checking.check(entry, catalog, sandbox, limits):
                failures += (bad := checked.verdict == "FAILED")
                line = f"{checked.verdict}: {entry.problem} {entry.kind} {entry.name}: {checked.detail}"
                show(Text(line, "bad" if bad else "good" if checked.verdict == "ok" else "note"))
                show(*(f"  {dumps(instance)}" for instance in checked.instances))
    raise typer.Exit(1 if failures else 0)
