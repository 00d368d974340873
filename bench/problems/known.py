"""The problems that this process knows: the built-in ones, and those that have been defined, imported or loaded."""

from importlib import import_module

from bench.errors import InputError, unknown
from bench.problems.definitions import CLASSICS, Definition, definitions
from bench.problems.problem import Problem


def known_problems() -> dict[str, type[Problem]]:
    import_module(CLASSICS)
    return {name: versions[-1].problem for name, versions in definitions.items()}


def all_definitions(name: str) -> list[Definition]:
    """Every known problem of this name, including a classic that a user's problem shadows."""
    import_module(CLASSICS)
    return definitions.get(name, [])


def problem_named(name: object) -> type[Problem]:
    if not isinstance(name, str) or (name not in definitions and name not in known_problems()):
        error = unknown("problem", name, known_problems())
        raise InputError(f"{error}. A problem of your own is known once its file is imported, or named as a plugin")
    problem: type[Problem] = definitions[name][-1].problem
    return problem
