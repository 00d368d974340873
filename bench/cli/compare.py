"""The command `bench compare`, which looks for regressions between two results."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import Json
from bench.cli.terminal import show
from bench.experiment.analysis.comparisons.thresholds import Thresholds

EXIT_CODES = {"same": 0, "regression": 1, "undecided": 3}


def compare(
    base: Annotated[Path, typer.Argument(help="The earlier results: an experiment's folder, or a runs.csv.")],
    new: Annotated[Path, typer.Argument(help="The later results, in the same form.")],
    json: Json = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a CI summary.")] = False,
    slowdown: Annotated[
        float,
        typer.Option(min=1, metavar="FACTOR", help="The least factor in running time that counts as a regression."),
    ] = Thresholds.slowdown,
    floor: Annotated[
        float, typer.Option(min=0, metavar="S", help="Ignore differences in running time below this many seconds.")
    ] = Thresholds.floor,
    loss: Annotated[
        float,
        typer.Option(
            min=0,
            metavar="FRACTION",
            help="The least mean loss of a randomised solver that counts, relative to the base value.",
        ),
    ] = Thresholds.loss,
) -> None:
    """Find regressions between two results.

    The exit code is 1 if there is a regression, and 3 if one can be neither shown nor ruled out.
    """
    from bench.experiment.analysis.comparisons import regression
    from bench.experiment.results.comparable import comparable
    from bench.formats.jsonfile import dumps
    from bench.report.comparison import blocks
    from bench.report.document.markdown import markdown as as_markdown

    runs = comparable(base), comparable(new, require_complete=True)
    comparison = regression.compare(*runs, Thresholds(loss, slowdown, floor))
    if json:
        print(dumps({"verdict": comparison.verdict, **asdict(comparison)}))
    elif markdown:
        print(as_markdown(*blocks(comparison)), end="")
    else:
        show(*blocks(comparison))
    raise typer.Exit(EXIT_CODES[comparison.verdict])
