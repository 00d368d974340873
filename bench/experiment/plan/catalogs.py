"""Building a command's catalog of problems, solvers and families from its plugins and configs."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from bench.errors import located
from bench.execution.calls.command import command
from bench.model.known import problem_named
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Solver

if TYPE_CHECKING:
    from bench.experiment.plan.config import ConfigSource


def catalog_of(plugins: Iterable[str | os.PathLike[str]] | None, *sources: "ConfigSource") -> Catalog:
    """Load the plugins, and return a catalog that includes them.

    A TOML file among `plugins` is read as a config. Each config, including those in `sources`, contributes the plugins
    that it lists and the external solvers that it declares.
    """
    files, configs = [], list(sources)
    for path in map(Path, plugins or ()):
        if path.suffix.lower() == ".toml":
            from bench.experiment.plan.config import read_config  # pydantic is slow to import

            configs.append(read_config(path))
        else:
            files.append(path)
    own = [source.folder / os.path.expanduser(file) for source in configs for file in source.config.plugins]
    catalog = Catalog([*own, *files])
    for source in configs:
        if source.config.solver and os.path.isfile(source.place):
            catalog.configs.append(Path(source.place))
        for number, given in enumerate(source.config.solver, 1):
            with located(f"{source.place}: solver {number}"):
                problem = problem_named(given.problem).problem
                program = command(given.command, source.folder, anytime=given.anytime)
                entry = Solver(problem, given.name, program, source.place, 0, given.ratio, given.additive)
                _ = entry.fixed_guarantee  # raises InputError for a ratio on the wrong side of 1
                catalog.add(entry)
                catalog.from_plugins.append(entry)
    return catalog
