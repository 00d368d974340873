"""Where each problem was defined, and which definition of a name counts."""

import os
import sys
from collections.abc import Collection
from typing import Any, NamedTuple

from bench.errors import InputError

# The packages that come with ratiobench but are no part of the framework, which imports them by name like plugins.
PROBLEM_PACKAGES = ("bench.problems", "bench.classics")
BUNDLED_PACKAGES = (*PROBLEM_PACKAGES, "bench.solvers", "bench.generators")


class Definition(NamedTuple):
    """A problem's class, and the place of its class statement."""

    problem: type[Any]  # a subclass of `Problem`, which imports this module
    file: str
    line: int


definitions: dict[str, list[Definition]] = {}  # by name; the last of each list counts


def is_built_in(module: str) -> bool:
    """Return whether a module comes with ratiobench. That decides only how its names are listed and shadowed."""
    return module.startswith("bench.")


def listing_order(module: str) -> int:
    """Return a sort key that puts the bundled packages first, whichever of them was imported first."""
    places = (place for place, package in enumerate(BUNDLED_PACKAGES) if module.startswith(package))
    return next(places, -1 if is_built_in(module) else len(BUNDLED_PACKAGES))


def define(new: Definition) -> None:
    """Make a problem known under its name.

    It replaces an earlier version of itself, as when a notebook's cell is run again. A user's problem shadows a
    built-in one, whichever was defined first. Raises InputError if another of the user's problems has the name.
    """
    name = new.problem.problem
    earlier = definitions.setdefault(name, [])
    if is_built_in(new.problem.__module__):
        earlier.insert(0, new)
        return
    if earlier and _is_another_of_the_users(old := earlier[-1], new):
        holder = f"{old.problem.__name__} in {old.file}, line {old.line}"
        raise InputError(f"the problem name {name!r} is already taken by {holder}")
    earlier[:] = [*(old for old in earlier if old.problem.__module__ != new.problem.__module__), new]


def _is_another_of_the_users(old: Definition, new: Definition) -> bool:
    """Return whether `old` is a different problem of the user's, and neither built in nor an earlier version."""
    module = old.problem.__module__
    if is_built_in(module) or module not in sys.modules or "<locals>" in old.problem.__qualname__:
        return False
    if os.path.realpath(old.file) != os.path.realpath(new.file):
        return module != new.problem.__module__  # the cells of a notebook are one module
    return os.path.isfile(new.file) and old.problem.__qualname__ != new.problem.__qualname__


def adopt(problem: type[Any]) -> None:
    """Make a problem that another process has sent the one that counts under its name."""
    versions = definitions.setdefault(problem.problem, [])
    if not versions or versions[-1].problem is not problem:
        versions.append(Definition(problem, "", 0))


def forget_modules(modules: Collection[str]) -> None:
    """Forget the problems that were defined in these modules."""
    for name, versions in list(definitions.items()):
        versions[:] = [version for version in versions if version.problem.__module__ not in modules]
        if not versions:
            del definitions[name]
