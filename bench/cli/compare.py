"""`bench compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import Json
from bench.cli.terminal import show
from bench.experiment.analysis.comparisons.thresholds import Thresholds

EXIT_CODES = {"same": 0, "regression": 1, "undecided": 3}


def compare(
    base: Annotated[Path, typer.Argument(help="A run's folder, or a runs.csv.")],
    new: Annotated[Path, typer.Argument(help="The same, for the later run.")],
    json: Json = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a CI summary.")] = False,
    slowdown: Annotated[
        float, typer.Option(min=1, metavar="FACTOR", help="The least slowdown that is a finding.")
    ] = Thresholds.slowdown,
    floor: Annotated[
        float, typer.Option(min=0, metavar="S", help="Smaller differences in time are noise.")
    ] = Thresholds.floor,
    loss: Annotated[
        float,
        typer.Option(
            min=0, metavar="SHARE", help="The least mean loss of a randomised solver, as a share of the base value."
        ),
    ] = Thresholds.loss,
) -> None:
    """Find regressions between two results. The exit code is 1 for one, and 3 if the runs cannot tell."""
    from bench.experiment.analysis.comparisons import regression
    from bench.experiment.results.comparable import comparable
    from bench.formats.jsonfile import dumps
    from bench.report.comparison import blocks
    from bench.report.document.markdown import markdown as as_markdown

    comparison = regression.compare(comparable(base), comparable(new), Thresholds(loss, slowdown, floor))
    if json:
        print(dumps({"verdict": comparison.verdict, **asdict(comparison)}))
    elif markdown:
        print(as_markdown(*blocks(comparison)), end="")
    else:
        show(*blocks(comparison))
    raise typer.Exit(EXIT_CODES[comparison.verdict])
