"""The command `bench verify`, which checks one solution."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import Format, Plugins, ProblemOfFile
from bench.cli.terminal import say, show
from bench.errors import InputError, Invalid, located


def verify(
    instance: Annotated[str, typer.Argument(help="An instance. Where the file holds several, FILE#BLOCK names one.")],
    solution: Annotated[Path, typer.Argument(help="JSON, a list of numbers, a .sol file or a .tour file.")],
    pattern: Annotated[
        str | None, typer.Option(metavar="REGEX", help="For other text: its group holds the solution's numbers.")
    ] = None,
    count_from: Annotated[int, typer.Option(min=0, max=1, metavar="N", help="The first index, 0 or 1.")] = 0,
    format: Format = None,
    problem: ProblemOfFile = None,
    plugin: Plugins = None,
) -> None:
    """Check a solution, and print its value.

    The exit code is 1 if the solution is not feasible, or if its file states another value.
    """
    from bench.execution.calls.outcome import Outcome
    from bench.execution.isolated import Packed, checked
    from bench.execution.sandbox.children import Sandbox
    from bench.execution.sandbox.environment import Environment
    from bench.experiment.plan.catalogs import catalog_of
    from bench.formats import files
    from bench.formats.reading import read_file
    from bench.formats.solutions import SolutionFormat
    from bench.formats.text import decode
    from bench.limits import Limits
    from bench.model.registry.entries import Reader
    from bench.report.solved import exact

    catalog, layout = catalog_of(plugin), SolutionFormat(pattern, count_from=count_from)
    read = read_file(catalog.all(Reader), instance, format, problem).only(instance)
    layout.require_usable(type(read))
    with located(solution):
        text = decode(files.content_of(solution), solution)
    try:
        stated = layout.from_file(text, solution.name, read)
        unchecked = Outcome("ok", solution=read.as_solution(stated.solution))
        with Sandbox(Environment.here(catalog.plugin_files, [type(read)])) as sandbox:
            outcome = checked(sandbox, unchecked, Packed.of(read).content, Limits())
        if outcome.value is None:
            raise (Invalid if outcome.status == "invalid" else InputError)(outcome.message)
        stated.require_stated_value(read, outcome.value)
    except Invalid as reason:
        say(f"invalid: {solution}: {reason}")
        raise typer.Exit(1) from None
    show(exact(read.units.value(outcome.value)))
