"""Everything that a run's folder holds beside the store."""

from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from bench.analysis.by_instance import BY_INSTANCE_COLUMNS, by_instance
from bench.errors import InputError, explain
from bench.experiment.results.loaded import Results, load, results_of
from bench.experiment.results.rows import exact_tables, public
from bench.experiment.store.folder import replacing
from bench.experiment.store.sql import Store
from bench.formats.csvfile import write_csv
from bench.report.document import words
from bench.report.parts.instances import IMPROVED, save_improvements
from bench.report.parts.worst import failed_rows, save_instances, worst_rows

_CSV_FILES = ("runs.csv", "traces.csv", "summary.csv", "by_instance.csv")


def write_report(
    folder: Path,
    *,
    page: bool = True,
    earlier: Sequence[Path] = (),
    formats: Collection[str] = (),
    jobs: int | None = None,
) -> Results:
    """The rows are in place before the summary is begun, and that before the page.

    The caller holds the folder's lock. `earlier` runs, oldest first, add trends. `jobs` limits the cores that draw.
    """
    with Store(folder) as store:
        with replacing(folder, "report", keep=lambda name: True) as stage:
            exact = exact_tables(store)
            runs, traces = public(exact.runs, exact.traces)
            write_csv(runs, stage / "runs.csv")
            write_csv(traces, stage / "traces.csv")
        with replacing(folder, "report", keep=lambda name: True) as stage:
            results = results_of(store, exact)
            write_csv(results.summary, stage / "summary.csv")
            write_csv(by_instance(exact.runs)[list(BY_INSTANCE_COLUMNS)], stage / "by_instance.csv")
            save_improvements(exact.runs, results, store, stage)
        try:
            with replacing(folder, "report", keep=_outlasts_the_page) as stage:
                worst, failed = worst_rows(results.working.runs), failed_rows(results.working.runs)
                for rows in (worst, failed):
                    save_instances(rows, store, stage)
                if page:
                    _write_page(stage, results, store, worst, failed, earlier, formats, jobs)
        except InputError:
            raise
        except Exception as error:
            older = ", and report.html is still the earlier one" if (folder / "report.html").exists() else ""
            raise InputError(
                f"the page could not be made: {explain(error)}. The CSV files in {folder} are complete{older}"
            ) from error
    return results


def _outlasts_the_page(name: str) -> bool:
    """A solution that beat a published value is never removed."""
    return name in _CSV_FILES or name.startswith(IMPROVED)


def _write_page(
    stage: Path,
    results: Results,
    store: Store,
    worst: pd.DataFrame,
    failed: pd.DataFrame,
    earlier: Sequence[Path],
    formats: Collection[str],
    jobs: int | None,
) -> None:
    from bench.report.document.export import export
    from bench.report.document.page import write_page
    from bench.report.parts.methods import methods
    from bench.report.sections import sections

    meta, parts = results.meta, sections(results, store, worst, failed, list(map(load, earlier)))
    instances = words.count(results.runs["instance_id"].nunique(), "instance")
    subtitle = f"{words.count(len(results.runs), 'run')} on {instances}, {meta['started'][:10]}"
    write_page(stage / "report.html", f"ratiobench: {meta['name']}", subtitle, parts, jobs)
    export(stage, parts, methods(meta, results.runs), formats)
