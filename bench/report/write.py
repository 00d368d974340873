"""Everything that a run's folder holds beside the store."""

from collections.abc import Collection, Sequence
from pathlib import Path

from bench.experiment.folder import replacing
from bench.experiment.results import Results, load, results_of
from bench.experiment.rows import exact_tables
from bench.experiment.store import Store
from bench.formats.csvfile import write_csv
from bench.report import words
from bench.report.worst import failed_rows, save_instances, worst_rows


def write_report(
    folder: Path, *, page: bool = True, earlier: Sequence[Path] = (), formats: Collection[str] = ()
) -> Results:
    """The caller holds the folder's lock. `earlier` runs, oldest first, add trends."""
    with Store(folder) as store, replacing(folder, "report") as stage:
        exact = exact_tables(store)
        results = results_of(store, exact)
        write_csv(exact.runs, stage / "runs.csv")
        write_csv(exact.traces, stage / "traces.csv")
        write_csv(results.summary, stage / "summary.csv")
        worst, failed = worst_rows(results.runs), failed_rows(results.runs)
        for rows in (worst, failed):
            save_instances(rows, store, stage)
        if page:
            from bench.report.export import export
            from bench.report.methods import methods
            from bench.report.page import write_page
            from bench.report.sections import sections

            meta, parts = results.meta, sections(results, store, worst, failed, list(map(load, earlier)))
            instances = words.count(results.runs["instance_id"].nunique(), "instance")
            subtitle = f"{words.count(len(exact.runs), 'run')} on {instances}, {meta['started'][:10]}"
            write_page(stage / "report.html", f"ratiobench: {meta['name']}", subtitle, parts)
            export(stage, parts, methods(meta, results.runs), formats)
    return results
