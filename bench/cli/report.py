"""`bench report`."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.run import conclude


def report(folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The folders of runs.")]) -> None:
    """Rebuild a report from stored results."""
    from bench.experiment.folder import claimed
    from bench.experiment.store import Store
    from bench.report.write import write_report

    for folder in folders:
        with Store(folder):  # a folder with no results is refused before anything is written
            pass
    code = 0
    for folder in folders:
        with claimed(folder):
            code |= conclude(write_report(folder), "report.html")
    raise typer.Exit(code)
