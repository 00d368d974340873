"""Looking up a problem by its name, among the built-in ones and those that the user has defined or imported."""

from functools import cache
from importlib import import_module

from bench.errors import InputError, unknown
from bench.model.definitions import PROBLEM_PACKAGES, Definition, definitions, listing_order
from bench.model.problem import Problem


def known_problems() -> dict[str, type[Problem]]:
    """Return every problem by its name, the built-in ones first. A user's problem shadows a built-in one."""
    _import_built_in_problems()
    in_order = sorted(definitions.items(), key=lambda named: listing_order(named[1][0].problem.__module__))
    return {name: versions[-1].problem for name, versions in in_order}


def all_definitions(name: str) -> list[Definition]:
    """Return every definition of a name, including a built-in one that the user's shadows. The last one counts."""
    _import_built_in_problems()
    return definitions.get(name, [])


def problem_named(name: object) -> type[Problem]:
    """Return the problem with this name, or raise InputError with the names that there are."""
    if not isinstance(name, str) or (name not in definitions and name not in known_problems()):
        error = unknown("problem", name, known_problems())
        raise InputError(f"{error}. A problem of your own is known once its file is imported, or named as a plugin")
    problem: type[Problem] = definitions[name][-1].problem
    return problem


@cache
def _import_built_in_problems() -> None:
    for package in PROBLEM_PACKAGES:
        import_module(package)
