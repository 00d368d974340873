"""`bench nightly`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.compare import EXIT_CODES
from bench.cli.options import Dask, Jobs, Plugins
from bench.cli.run import conclude, run_with_progress
from bench.cli.terminal import say, show
from bench.errors import InputError
from bench.experiment.analysis.comparisons.thresholds import Thresholds
from bench.report.document.blocks import Table, Text

_NIGHTS_IN_TRENDS = 60
_BY_SEVERITY = (0, 3, 1, 2)  # exit codes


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
    dask: Dask = None,
    plugin: Plugins = None,
) -> None:
    """Run a config seeded by the date, compare it with a reference and with the last night, and add trends."""
    from bench.execution.machine import machine
    from bench.experiment.analysis.comparisons.regression import compare
    from bench.experiment.results.comparable import comparable
    from bench.experiment.results.reference import NO_FIXED_SUITE, fixed_instances, require_replaceable, write_reference
    from bench.experiment.store.folder import claimed, replacing
    from bench.report.comparison import blocks
    from bench.report.document.markdown import markdown

    if update_reference and reference is None:
        raise InputError("--update-reference needs --reference, to name the file")
    if update_reference and reference is not None:
        require_replaceable(reference)
    day = (date or datetime.now()).date()
    folder = out / day.isoformat()
    nights = _nights_before(folder)
    bases = {} if reference is None or update_reference else {f"the reference, {reference}": comparable(reference)}
    here = [night for night, where in nights.items() if where == machine()["id"]]

    earlier = list(nights)[-_NIGHTS_IN_TRENDS:]
    results = run_with_progress(config, int(f"{day:%Y%m%d}"), plugin, folder, jobs=jobs, dask=dask, earlier=earlier)
    code = conclude(results, "report.html")
    if reference is not None and update_reference:
        write_reference(folder, reference)

    tonight, said = comparable(folder), list[Table | Text]()
    if here:
        # The instances that were drawn for that night alone are not missing tonight.
        last, lasting = comparable(here[-1]), {*fixed_instances(here[-1]), *tonight["instance_id"]}
        bases[f"the last night on this machine, {here[-1].name}"] = last[last["instance_id"].isin(lasting)]
    for title, base in bases.items():
        said.append(Text(f"Against {title}:"))
        try:
            comparison = compare(base, tonight, Thresholds())
        except InputError as error:
            said.append(Text(f"Nothing could be compared: {error} Note that {NO_FIXED_SUITE}.", "bad"))
            code = 2
        else:
            said += blocks(comparison)
            code = max(code, EXIT_CODES[comparison.verdict], key=_BY_SEVERITY.index)
    said = said or [Text("There is no reference or earlier night to compare with.")]
    if not here:
        cause = "the earlier nights ran on other machines" if nights else "there is no earlier night"
        said.append(Text(f"Times are not judged against an earlier night, as {cause}.", "note"))
    show("", *said)
    with claimed(folder), replacing(folder, "nightly") as stage:
        (stage / "comparison.md").write_text(markdown(*said), "utf-8")
    raise typer.Exit(code)


def _nights_before(tonight: Path) -> dict[Path, str]:
    """Each with its machine, oldest first. One that was killed before its first row is passed over."""
    from bench.experiment.store.sql import NAME, Store

    nights = {}
    for night in sorted(file.parent for file in tonight.parent.glob(f"????-??-??/{NAME}") if file.parent < tonight):
        try:
            with Store(night) as store:
                if store.counts()[0]:
                    nights[night] = store.meta()["machine"]["id"]
        except InputError as error:
            say(f"warning: {error}")
    return nights
