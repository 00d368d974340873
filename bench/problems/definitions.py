"""Where each problem was defined, and which definition of a name counts."""

import os
import sys
from collections.abc import Collection
from typing import Any, NamedTuple

from bench.errors import InputError

CLASSICS = "bench.classics"  # the package that defines them, as a plugin would


class Definition(NamedTuple):
    problem: type[Any]  # a subclass of `Problem`, which imports this module
    file: str
    line: int


definitions: dict[str, list[Definition]] = {}  # by name; the last of each list counts


def define(new: Definition) -> None:
    """Make a problem known. It replaces an earlier version of itself, as when a notebook's cell is run again.

    A classic counts only while no problem of the user's has its name, whichever was defined first.
    """
    name = new.problem.problem
    earlier = definitions.setdefault(name, [])
    if is_classic(new.problem):
        earlier.insert(0, new)
        return
    if earlier and _are_different_problems(earlier[-1], new):
        old = earlier[-1]
        holder = (
            "a built-in problem" if old.problem.built_in else f"{old.problem.__name__} in {old.file}, line {old.line}"
        )
        raise InputError(f"the problem name {name!r} is already taken by {holder}")
    earlier[:] = [*(old for old in earlier if old.problem.__module__ != new.problem.__module__), new]


def is_classic(problem: type[Any]) -> bool:
    return problem.__module__.startswith(f"{CLASSICS}.")


def _are_different_problems(old: Definition, new: Definition) -> bool:
    if old.problem.built_in:
        return not is_classic(old.problem)
    if old.problem.__module__ not in sys.modules or "<locals>" in old.problem.__qualname__:
        return False
    if os.path.realpath(old.file) != os.path.realpath(new.file):
        return old.problem.__module__ != new.problem.__module__  # the cells of a notebook are one module
    return os.path.isfile(new.file) and old.problem.__qualname__ != new.problem.__qualname__


def adopt(problem: type[Any]) -> None:
    """Make a problem known that another process has sent."""
    definitions[problem.problem] = [Definition(problem, "", 0)]


def forget_modules(modules: Collection[str]) -> None:
    for name, versions in list(definitions.items()):
        versions[:] = [version for version in versions if version.problem.__module__ not in modules]
        if not versions:
            del definitions[name]
