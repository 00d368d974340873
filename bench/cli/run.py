"""The command `bench run`, which runs an experiment and prints its summary."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bench.cli.options import Dask, Jobs, Plugins
from bench.cli.terminal import progress_bar, say, show

if TYPE_CHECKING:
    from bench.experiment.results.loaded import StoredResults

_MOST_WAYS_OF_READING = 10  # the sentences on how files were read that are printed; the page has all


def run(
    config: Annotated[str, typer.Argument(help="A TOML file, or a name from `bench list configs`, such as quick.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for results. The default is results/<name>.")
    ] = None,
    jobs: Jobs = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="S", help="Use this seed instead of the config's.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the stored results first.")] = False,
    report: Annotated[bool, typer.Option(help="With --no-report, leave out the page and its figures.")] = True,
    dask: Dask = None,
    plugin: Plugins = None,
) -> None:
    """Run an experiment and write its report.

    Running the same command again resumes the experiment: stored results are reused.
    """
    results = run_with_progress(config, seed, plugin, out, jobs=jobs, fresh=fresh, report=report, dask=dask)
    raise typer.Exit(conclude(results, "report.html" if report else "summary.csv"))


def run_with_progress(
    config: str, seed: int | None, plugins: list[Path] | None, out: Path | None, *, fresh: bool = False, **options: Any
) -> "StoredResults":
    """Run an experiment with a progress bar, and return its results. The `options` are passed on to `execute`."""
    from bench.api.experiments import execute
    from bench.experiment.plan.config import read_config
    from bench.experiment.plan.planned import Plan

    try:
        plan = Plan(read_config(config, seed), plugins or ())
        with progress_bar() as on_progress:
            return execute(plan, out, fresh=fresh, on_progress=on_progress, **options)
    except KeyboardInterrupt:
        how = "run it again without --fresh" if fresh else "run it again"
        say(f"Interrupted. The finished runs are stored: {how} to resume.")
        raise typer.Exit(130) from None


def conclude(results: "StoredResults", file: str) -> int:
    """Print the summary and the path of `file` in the results folder, and return the exit code."""
    from bench.report.parts import files
    from bench.report.parts.tables import brief_tables
    from bench.report.parts.verdicts import alerts, findings, notes, sweep_verdicts

    runs, accounts = results.working.runs, results.meta.get("files", [])
    show(*brief_tables(results))
    show(*islice(files.summary(accounts), _MOST_WAYS_OF_READING), *files.warnings(accounts))
    show(*notes(runs), *sweep_verdicts(runs, results.meta), *alerts(results))
    show(f"Report: {results.folder / file}")
    return 1 if findings(results) else 0
