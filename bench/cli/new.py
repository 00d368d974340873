"""`bench new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.terminal import show
from bench.errors import InputError

_FILES = ("ideas.py", "experiment.toml")


def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is created if need be.")]) -> None:
    """Write a plugin and a config to start from."""
    from bench.experiment.folder import writing

    plugin, config = paths = [folder / name for name in _FILES]
    with writing(folder):
        if taken := [path for path in paths if path.exists()]:
            raise InputError(f"{taken[0]} exists already, and is left as it is")
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            path.write_bytes(Path(__file__).with_name(f"{path.name}.template").read_bytes())
    show(
        f"Wrote {plugin} and {config}. Next:",
        f"  bench check {shlex.quote(str(plugin))}",
        f"  bench run {shlex.quote(str(config))}",
    )
