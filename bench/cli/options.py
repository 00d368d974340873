"""The options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from bench.errors import InputError

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file or package, or a config with commands. Repeatable."),
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Workers. The default is one for each core.")]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler whose workers do the work.")]
Seed = Annotated[int, typer.Option(min=0, metavar="S", help="The seed.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ProblemName = Annotated[str, typer.Argument(help="One of `bench list problems`.")]
SolverName = Annotated[str, typer.Argument(help="One of `bench list solvers`.")]
Shape = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[key=value]...", help="The length of an axis or a field without axes, as in knapsacks=2 or machines=3."
    ),
]


def require_seconds(option: str, seconds: float) -> float:
    if not 0 < seconds <= 10**7:
        raise InputError(f"{option} must be above 0 and at most 10,000,000, not {seconds}")
    return seconds
