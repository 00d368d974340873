"""The command `bench nightly`, which runs an experiment and checks it for regressions."""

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

_OUT = Path("results/nightly")
_NIGHTS_IN_TRENDS = 60
_BY_SEVERITY = (0, 3, 1, 2)  # the exit codes, from the mildest to the most severe


def nightly(
    config: Annotated[str, typer.Argument(help="A TOML file, or a name from `bench list configs`.")] = "nightly",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder that holds a subfolder for each date.")] = _OUT,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A runs.csv with reference values to compare with.")
    ] = None,
    update_reference: Annotated[
        bool, typer.Option("--update-reference", help="Write the reference file from this run.")
    ] = False,
    date: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The date of the run. The default is today.")
    ] = None,
    jobs: Jobs = None,
    dask: Dask = None,
    plugin: Plugins = None,
) -> None:
    """Run a nightly experiment and check it for regressions.

    The date is the seed. The results are compared with the reference file and with the last night on this machine, and
    the report shows trends over the earlier nights.
    """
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

    tonight, output = comparable(folder), list[Table | Text]()
    if here:
        # Instances that were generated from that night's date must not count as missing tonight.
        last, comparable_ids = comparable(here[-1]), {*fixed_instances(here[-1]), *tonight["instance_id"]}
        bases[f"the last night on this machine, {here[-1].name}"] = last[last["instance_id"].isin(comparable_ids)]
    for title, base in bases.items():
        output.append(Text(f"Against {title}:"))
        try:
            comparison = compare(base, tonight, Thresholds())
        except InputError as error:
            output.append(Text(f"Nothing could be compared: {error} Note that {NO_FIXED_SUITE}.", "bad"))
            code = 2
        else:
            output += blocks(comparison)
            code = max(code, EXIT_CODES[comparison.verdict], key=_BY_SEVERITY.index)
    output = output or [Text("There is no reference or earlier night to compare with.")]
    if not here:
        cause = "the earlier nights ran on other machines" if nights else "there is no earlier night"
        output.append(Text(f"Times are not compared with an earlier night, as {cause}.", "note"))
    show("", *output)
    with claimed(folder), replacing(folder, "nightly") as stage:
        (stage / "comparison.md").write_text(markdown(*output), "utf-8")
    raise typer.Exit(code)


def _nights_before(tonight: Path) -> dict[Path, str]:
    """Map the folders of earlier nights to their machines, oldest first. A night without any run is left out."""
    from bench.experiment.store.reader import NAME, Store

    nights = {}
    for night in sorted(file.parent for file in tonight.parent.glob(f"????-??-??/{NAME}") if file.parent < tonight):
        try:
            with Store(night) as store:
                if store.counts()[0]:
                    nights[night] = store.meta()["machine"]["id"]
        except InputError as error:
            say(f"warning: {error}")
    return nights
