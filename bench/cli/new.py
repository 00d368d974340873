"""The command `bench new`, which writes an example plugin and config from templates."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.terminal import show
from bench.errors import InputError


def new(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write into. It is created if necessary.")
    ],
    problem: Annotated[bool, typer.Option("--problem", help="Write a plugin that defines a new problem.")] = False,
) -> None:
    """Write an example plugin and a config to start from."""
    from bench.experiment.store.folder import writing

    templates = Path(__file__).with_name("templates")
    stem = "problem" if problem else "ideas"
    plugin, config = paths = [folder / f"{stem}.py", folder / "experiment.toml"]
    with writing(folder):
        if taken := [path for path in paths if path.exists()]:
            raise InputError(f"{taken[0]} exists already, and is left as it is")
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            path.write_bytes((templates / f"{stem}{path.suffix}.template").read_bytes())
    show(
        f"Wrote {plugin} and {config}. Next:",
        f"  bench check {shlex.quote(str(plugin))}",
        f"  bench run {shlex.quote(str(config))}",
    )
