"""The options and arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from bench.errors import InputError

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="Load a Python file or package, or a config's commands. Repeatable."),
]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="The number of worker processes. The default is one for each core.")
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of the Dask scheduler at this address.")
]
Seed = Annotated[int, typer.Option(min=0, metavar="S", help="The random seed.")]
Format = Annotated[str | None, typer.Option(metavar="F", help="A format with its options, as kp:first=weight.")]
ProblemOfFile = Annotated[
    str | None, typer.Option(metavar="NAME", help="The problem that the file is for, where it fits several.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ProblemName = Annotated[str, typer.Argument(help="A problem, from `bench list problems`.")]
SolverName = Annotated[str, typer.Argument(help="A solver, from `bench list solvers`.")]
Shape = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[key=value]...",
        help="Fix the length of an axis or the value of a scalar field, as in knapsacks=2 or machines=3.",
    ),
]


def require_seconds(option: str, seconds: float) -> float:
    """Return the value of an option that is a duration, or raise InputError if it is out of range."""
    if not 0 < seconds <= 10**7:
        raise InputError(f"{option} must be above 0 and at most 10,000,000, not {seconds}")
    return seconds
