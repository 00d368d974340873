"""Write the files that an experiment's folder holds beside the store: CSV files, instances, page and exports."""

from collections.abc import Collection, Sequence
from pathlib import Path

from bench.errors import InputError, explain
from bench.execution.sandbox.environment import Environment
from bench.experiment.analysis.by_instance import BY_INSTANCE_COLUMNS, by_instance
from bench.experiment.analysis.gaps import gaps
from bench.experiment.results.loaded import StoredResults, load, results_of
from bench.experiment.results.rows import exact_tables, public
from bench.experiment.store.folder import replacing
from bench.experiment.store.reader import Store
from bench.formats.csvfile import write_csv
from bench.report.document import words
from bench.report.document.blocks import Section
from bench.report.improved import IMPROVED, save_improvements, set_false_records_aside
from bench.report.outdated import CSV_FILES, PAGE, Origins, mark_as_finished
from bench.report.parts.methods import methods
from bench.report.parts.worst import failed_rows, save_instances, worst_rows


def write_report(
    folder: Path,
    *,
    page: bool = True,
    earlier: Sequence[Path] = (),
    formats: Collection[str] = (),
    code: Environment | None = None,
) -> StoredResults:
    """Write the report of the store in `folder`, and return its results. The caller must hold the folder's lock.

    The runs are written first, then the summaries, and then the page and the exports in `formats`, so that an error in
    one step never loses the files of an earlier step. `earlier` names the folders of earlier experiments, oldest first,
    and adds trends over them. If `code` gives the experiment's environment, its checkers check the records in
    `improved/` again.
    """
    with Store(folder) as store:
        origins = Origins.read(folder)
        with replacing(folder, "report", keep=lambda name: True) as stage:
            exact = exact_tables(store)
            runs, traces = public(exact.runs, exact.traces)
            write_csv(runs, stage / "runs.csv")
            write_csv(traces, stage / "traces.csv")
        with replacing(folder, "report", keep=lambda name: True) as stage:
            results = results_of(store, exact)
            write_csv(results.summary, stage / "summary.csv")
            write_csv(by_instance(exact.runs)[list(BY_INSTANCE_COLUMNS)], stage / "by_instance.csv")
            write_csv(gaps(results.working.for_gaps), stage / "gaps.csv")
            saved = save_improvements(exact.runs, results, store, stage)
        set_false_records_aside(exact.runs, store, saved, code)

        def stays(name: str) -> bool:
            is_result = name in CSV_FILES or name.startswith(IMPROVED)
            return is_result or name in origins.exports or (not page and origins.belongs_to_page(name))

        try:
            with replacing(folder, "report", keep=stays) as stage:
                worst, failed = worst_rows(results.working.runs), failed_rows(results.working.runs)
                for rows in (worst, failed):
                    save_instances(rows, store, stage)
                exported: list[str] = []
                if page:
                    from bench.report.sections import sections  # it needs seaborn, which is slow to import

                    parts = sections(results, store, worst, failed, list(map(load, earlier)))
                    exported = _write_page_and_exports(stage, results, parts, formats, origins)
            origins.renew(page=page, exported=exported)
        except InputError:
            raise
        except Exception as error:
            older = f", and {PAGE} still shows the earlier results" if (folder / PAGE).exists() else ""
            raise InputError(
                f"the page could not be made: {explain(error)}. The CSV files in {folder} are complete{older}"
            ) from error
        finally:
            origins.mark_outdated_exports()
        origins.set_outdated_page_aside()
    mark_as_finished(folder)
    return results


def _write_page_and_exports(
    stage: Path, results: StoredResults, parts: Sequence[Section], formats: Collection[str], origins: Origins
) -> list[str]:
    """Write the page with its figures, export them and the tables in `formats`, and return the exports' paths."""
    from bench.report.document.export import export
    from bench.report.document.page import write_page

    instances = words.count(results.runs["instance_id"].nunique(), "instance")
    made = int((results.runs["role"] != "reported").sum())
    subtitle = f"{words.count(made, 'run')} on {instances}, {results.meta['started'][:10]}"
    write_page(stage / PAGE, f"ratiobench: {results.meta['name']}", subtitle, parts)
    for name in origins.exports:  # the page's PNG files must not replace figures that were exported earlier
        (stage / name).unlink(missing_ok=True)
    return export(stage, parts, methods(results.meta, results.runs), formats)
