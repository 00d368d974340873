"""The command `bench report`, which writes a report from stored results."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.run import conclude
from bench.errors import unknown

_FORMATS = ("latex", "markdown", "pdf", "svg", "png")


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="The results folders of one or more experiments.")
    ],
    format: Annotated[
        list[str] | None,
        typer.Option(metavar="F", help="Also write latex or markdown tables, or pdf, svg or png figures. Repeatable."),
    ] = None,
) -> None:
    """Rebuild a report from stored results.

    Given several folders, it writes the report of the newest experiment, with trends over all of them.
    """
    from bench.experiment.store.folder import claimed
    from bench.experiment.store.reader import Store
    from bench.report.write import write_report

    formats = [name.strip().lower() for names in format or () for name in names.split(",")]
    for name in set(formats).difference(_FORMATS):
        raise unknown("format", name, _FORMATS)
    started = {}
    for folder in folders:
        with Store(folder) as store:
            started[folder] = store.meta()["started"]
    *earlier, newest = sorted(started, key=started.__getitem__)
    with claimed(newest):
        results = write_report(newest, earlier=earlier, formats=formats)
    raise typer.Exit(conclude(results, "report.html"))
