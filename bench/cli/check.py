"""The command `bench check`."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import require_seconds
from bench.cli.terminal import say, show
from bench.errors import InputError
from bench.report.document.blocks import Text, Tone


def check(
    plugins: Annotated[list[Path], typer.Argument(metavar="PLUGIN...", help="Python files, or configs with commands.")],
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for one call on a small instance.")] = 3,
) -> None:
    """Try a plugin's problems, baselines, solvers and families on edge cases before a long run."""
    from bench.execution.sandbox.children import Sandbox
    from bench.execution.sandbox.environment import Environment
    from bench.experiment.plan.catalogs import catalog_of
    from bench.experiment.plan.origins import is_stored
    from bench.formats.jsonfile import dumps
    from bench.limits import Limits
    from bench.model.definitions import definitions
    from bench.model.registry.entries import Baseline, Family, Solver
    from bench.tools.check import entries as checking

    catalog, limits = catalog_of(plugins), Limits(require_seconds("--time-limit", time_limit))
    problems = [p for name, p in catalog.problems.items() if catalog.is_plugin_file(definitions[name][-1].file)]
    entries = [entry for entry in catalog.from_plugins if isinstance(entry, Baseline | Solver | Family)]
    entries = [entry for entry in entries if not is_stored(entry)]
    if not entries and not problems:
        raise InputError(f'{plugins[0]} registers no solver or family; put @solver("PROBLEM") above a function')
    own = [entry for entry in entries if catalog.is_plugins_own(entry)]
    if own or problems:  # otherwise the plugin only imports others, and those are checked
        for file in dict.fromkeys(entry.file for entry in entries if not catalog.is_plugins_own(entry)):
            say(f"What {file} registers is not checked, as that file is only imported. To check it, name it too.")
        entries = own
    failed_subjects: set[str] = set()

    def tell(subject: str, checked: checking.CheckResult) -> None:
        tone: Tone = "bad" if checked.verdict == "FAILED" else "good" if checked.verdict == "ok" else "note"
        show(Text(f"{checked.verdict}: {subject}: {checked.detail}", tone))
        show(*(f"  {dumps(instance)}" for instance in checked.instances))
        if checked.verdict == "FAILED":
            failed_subjects.add(subject)

    with Sandbox(Environment.here(catalog.plugin_files, catalog.problems.values())) as sandbox:
        for problem in problems:
            tell(f"problem {problem.problem}", checking.check_problem(problem, catalog, sandbox, limits))
        for entry in entries:
            subject, its_problem = f"{entry.problem} {entry.kind} {entry.name}", f"problem {entry.problem}"
            if its_problem in failed_subjects and not isinstance(entry, Family):
                tell(subject, checking.CheckResult("not checked", "fix its problem first"))
                continue
            for checked in checking.check(entry, catalog, sandbox, limits):
                tell(its_problem if checked.blames_the_problem else subject, checked)
    raise typer.Exit(1 if failed_subjects else 0)
