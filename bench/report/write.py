"""Everything that a run's folder holds beside the store."""

from pathlib import Path

from bench.experiment.folder import replacing
from bench.experiment.results import Results, exact_runs, results_of
from bench.experiment.store import Store
from bench.formats.csvfile import write_csv
from bench.report import words
from bench.report.worst import save_worst


def write_report(folder: Path, *, page: bool = True) -> Results:
    """The caller holds the folder's lock."""
    with Store(folder) as store, replacing(folder, "report") as stage:
        exact = exact_runs(store)
        results = results_of(store, exact)
        write_csv(exact, stage / "runs.csv")
        write_csv(results.summary, stage / "summary.csv")
        if page:
            from bench.report.page import write_page
            from bench.report.sections import sections

            save_worst(results.runs, store, stage)
            meta, instances = results.meta, results.runs["instance_id"].nunique()
            subtitle = (
                f"{words.count(len(exact), 'run')} on {words.count(instances, 'instance')}, {meta['started'][:10]}"
            )
            write_page(stage / "report.html", f"ratiobench: {meta['name']}", subtitle, list(sections(results)))
    return results
