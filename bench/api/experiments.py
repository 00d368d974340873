"""`bench.run`, which runs an experiment and writes its report."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bench.execution.sandbox.children import require_sandboxes
from bench.experiment.plan.config import read_config
from bench.experiment.plan.planned import Plan
from bench.experiment.runner import OnProgress, compute
from bench.experiment.store import folder
from bench.model.registry.plugins import forget
from bench.report.outdated import CSV_FILES, PAGE, mark_as_unfinished

if TYPE_CHECKING:
    from bench.api.results import Results


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    seed: int | None = None,
    fresh: bool = False,
    plugins: Iterable[str | os.PathLike[str]] = (),
    report: bool = True,
    dask: str | None = None,
) -> "Results":
    """Run an experiment into the folder `out`, reusing the results that are already there, and return its results.

    `config` is a path, the name of a built-in config, or a dict with a config's keys. `out` defaults to
    `results/<name>`. `jobs` is the number of worker processes, by default one for each core; or `dask` is the address
    of a Dask scheduler whose workers do the work. `seed` replaces the config's seed, and `plugins` are loaded in
    addition to its own. `fresh=True` deletes the stored results first. `report=False` leaves out the HTML page and its
    figures.

    Raises InputError if the config is invalid, or if another run is using the folder.
    """
    try:
        return execute(Plan(read_config(config, seed), plugins), out, jobs=jobs, fresh=fresh, report=report, dask=dask)
    finally:
        forget()


def execute(
    plan: Plan,
    out: str | os.PathLike[str] | None,
    *,
    jobs: int | None = None,
    fresh: bool = False,
    report: bool = True,
    dask: str | None = None,
    earlier: Sequence[Path] = (),
    on_progress: OnProgress = lambda *_: None,
) -> "Results":
    """Run a plan and write its report, as `run` does. The folders of `earlier` runs add trends to the report."""
    require_sandboxes()
    path = Path("results", plan.source.name) if out is None else Path(out)
    with folder.claimed(path):
        folder.require_ours(path, "report", [*CSV_FILES, PAGE])
        mark_as_unfinished(path)
        compute(plan, path, jobs=jobs, fresh=fresh, dask=dask, on_progress=on_progress)
        # pandas and seaborn are imported last, so that the process stays small while it runs.
        from bench.api.results import Results
        from bench.report.write import write_report

        on_progress("Writing the report", 0, 0)
        written = write_report(path, page=report, earlier=earlier, code=plan.local_environment())
        return Results(**vars(written))
