"""Building a command's catalog of problems, solvers and families from its plugins and configs."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from bench.errors import located
from bench.model.registry.catalog import Catalog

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
    if not any(source.config.solver for source in configs):
        return Catalog([*own, *files])
    from bench.experiment.plan.declared import declared_solver, parser_file

    parsers = [parser_file(given, source.folder) for source in configs for given in source.config.solver]
    catalog = Catalog([*own, *files, *filter(None, parsers)])
    for source in configs:
        if source.config.solver and os.path.isfile(source.place):
            catalog.configs.append(Path(source.place))
        for number, given in enumerate(source.config.solver, 1):
            with located(f"{source.place}: solver {number}"):
                entry = declared_solver(given, source)
                catalog.add(entry)
                catalog.from_plugins.append(entry)
    return catalog
