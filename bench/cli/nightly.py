"""`bench nightly`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import Jobs, Plugins
from bench.cli.run import conclude, run_with_progress
from bench.cli.terminal import say, show
from bench.errors import InputError
from bench.report.document import Table, Text

_NIGHTS_IN_TRENDS = 60


def nightly(
    config: Annotated[str, typer.Argument(help="A TOML file, or a built-in name.")] = "nightly",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets a folder for each date.")] = Path("results/nightly"),
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Values to compare with, as a runs.csv.")
    ] = None,
    update_reference: Annotated[
        bool, typer.Option("--update-reference", help="Write that file from this run.")
    ] = False,
    date: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The default is today.")] = None,
    jobs: Jobs = None,
    plugin: Plugins = None,
) -> None:
    """Run a config seeded by the date, compare it with a reference and with the last night, and add trends."""
    from bench.analysis.regression import compare
    from bench.experiment.comparable import comparable, write_reference
    from bench.experiment.folder import claimed, writing
    from bench.experiment.store import NAME, Store
    from bench.report.comparison import blocks
    from bench.report.markdown import markdown
    from bench.report.write import write_report

    if update_reference and reference is None:
        raise InputError("--update-reference needs --reference, to name the file")
    bases = {} if reference is None or update_reference else {f"the reference, {reference}": comparable(reference)}
    day = (date or datetime.now()).date()
    folder = out / day.isoformat()
    machine = run_with_progress(config, folder, jobs, int(f"{day:%Y%m%d}"), False, False, plugin, None).meta["machine"]
    nights = sorted(
        store.parent
        for store in out.glob(f"????-??-??/{NAME}")
        if store.parent.name < folder.name and _has_rows(store.parent)
    )
    for night in reversed(nights):
        with Store(night) as store:
            if store.meta()["machine"] == machine:
                bases[f"the last night on this machine, {night.name}"] = comparable(night)
                break

    with claimed(folder), writing(folder):
        code = conclude(write_report(folder, earlier=nights[-_NIGHTS_IN_TRENDS:]), "report.html")
        if reference is not None and update_reference:
            write_reference(folder, reference)
        tonight, said = comparable(folder), list[Table | Text]()
        for title, base in bases.items():
            said.append(Text(f"Against {title}:"))
            try:
                comparison = compare(base, tonight)
            except InputError as error:
                said.append(Text(f"Nothing could be compared: {error}", "bad"))
                code = 2
                continue
            said += blocks(comparison)
            code = max(code, int(bool(comparison.findings)))
        show("", *said)
        (folder / "comparison.md").write_text(markdown(*said), "utf-8")
    raise typer.Exit(code)


def _has_rows(night: Path) -> bool:
    """A night that was killed before its first row is passed over."""
    from bench.experiment.store import Store

    try:
        with Store(night) as store:
            return store.counts()[0] > 0
    except InputError as error:
        say(f"warning: {error}")
        return False
