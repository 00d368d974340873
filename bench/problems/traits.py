"""What a class statement says of a problem beyond its name, its sense and its fields.

All of it is kept under one name that no field can have. So a new trait takes no name away from plugins.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bench.problems.solutions.kinds import Kind


@dataclass(frozen=True)
class Traits:
    solution: Kind | None = None
    is_kind_inherited: bool = False  # then it gives no candidates, as a variant's rules may break its symmetries
    decimals: int | None = None  # to which the checker's value is rounded
    signed: bool | None = None  # whether a value may be negative; None if the class does not say
    picture: Callable[[Any, Any, Any], None] | None = None  # of an instance, a solution and matplotlib's axes
    # Whether the checker always ends, changes nothing, and is exact on any numbers. Then it needs no sandbox or audit.
    has_trusted_checker: bool = False


NO_TRAITS = Traits()


def traits_of(problem: object) -> Traits:
    """The traits of a problem, given as its class or as one of its instances."""
    return getattr(problem, "__traits__", NO_TRAITS)
