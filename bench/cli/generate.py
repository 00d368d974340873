"""The command `bench generate`, which writes a family's instances to files."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.options import Plugins, ProblemName, Seed
from bench.cli.terminal import show
from bench.errors import InputError, explain
from bench.limits import MAX_INSTANCES
from bench.report.document.blocks import file_name


def generate(
    problem: ProblemName,
    family: Annotated[str, typer.Argument(help="A family of instances, from `bench list families`.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    params: Annotated[
        list[str] | None, typer.Argument(metavar="[key=value]...", help="The family's parameters.")
    ] = None,
    count: Annotated[int, typer.Option(min=1, max=MAX_INSTANCES, metavar="N", help="The number of instances.")] = 1,
    seed: Seed = 0,
    plugin: Plugins = None,
) -> None:
    """Generate instances and write them as JSON files.

    They are the same instances that a suite generates with this seed.
    """
    from bench.execution.containment.contained import Contained
    from bench.experiment.plan.catalogs import catalog_of
    from bench.experiment.store.folder import writing
    from bench.formats.jsonfile import dumps
    from bench.model.registry.parameters import parse_assignments

    entry, values = catalog_of(plugin).family(problem, family, parse_assignments(params or ()))
    stem = file_name(problem, family, *(f"{key}-{value}" for key, value in values.items()), f"seed-{seed}")
    for index in range(count):
        try:
            with redirect_stdout(sys.stderr), Contained(entry.seed_of(values, seed, index)):
                text = dumps(entry.draw(values, seed, index)) + "\n"
        except (Exception, SystemExit) as error:
            raise InputError(f"family {family}: {explain(error)}") from None
        path = out / f"{stem}_{index:04}.json"
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
            if path.exists() and path.read_bytes() != text.encode():
                raise InputError(f"{path} exists and holds something else; remove it, or choose another folder")
            path.write_text(text, "utf-8")
        show(str(path))
