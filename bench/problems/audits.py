"""Two ways in which a plugin's checker can give a wrong value in silence, and tests for them on one solution."""

import contextlib

import numpy as np

from bench.errors import CheckerError, Invalid
from bench.problems.amounts.numbers import IntArray, frozen
from bench.problems.amounts.units import Units, parts_of
from bench.problems.problem import Problem

_FACTOR = 10
_LARGE = 2**10  # products of up to six smaller numbers fit int64
_MOST_NUMBERS = 20_000  # in an instance that is checked again in Python's integers


def scaling_fault(instance: Problem, solution: IntArray, value: int) -> str:
    """Why values cannot be turned back into the user's units, or nothing. For an instance whose decimals were scaled.

    With one more decimal place for a unit, the value must change as the class's unit says. A solution may itself
    count in that unit, so it is tried both as it is and scaled.
    """
    for unit in (unit for unit, places in instance.units.places.items() if places):
        finer = _one_more_place(instance, unit)
        powers = {name: finer.places_of(field.unit) for name, field in instance.declared_fields.items()}
        power = finer.places_of(instance.value_unit)
        if min(*powers.values(), power) < 0:
            continue
        fields = {name: _times(instance.fields()[name], _FACTOR**own) for name, own in powers.items()}
        scaled, values = instance.trusted(fields), set()
        for attempt in (solution.copy(), solution * _FACTOR):
            with contextlib.suppress(Invalid, CheckerError):
                values.add(scaled.signed_value(attempt))
        if values and value * _FACTOR**power not in values:
            return (
                f"the checker's value does not scale with {unit} as the class's unit, {instance.value_unit}, says. "
                "With decimals, values may be wrong: correct the units, or give whole numbers"
            )
    return ""


def _one_more_place(instance: Problem, unit: str) -> Units:
    """Give a unit one decimal place. The numerators above it get one too, so that a rate stays whole."""
    units = [field.unit or "" for field in instance.declared_fields.values()]
    quotients = [own.partition("/") for own in (*units, instance.value_unit or "")]
    above = [first for top, _, bottom in quotients if unit in parts_of(bottom) for first in parts_of(top)[:1]]
    return Units(places=dict.fromkeys([unit, *above], 1))


def _times(field: IntArray | int, factor: int) -> IntArray | int:
    return frozen(field * factor) if isinstance(field, np.ndarray) else field * factor


def overflows(instance: Problem, solution: IntArray, value: int) -> bool:
    """Whether the checker gives another value once the large fields hold Python's integers, which do not wrap round."""
    arrays = {name: field for name, field in instance.fields().items() if isinstance(field, np.ndarray)}
    if sum(array.size for array in arrays.values()) > _MOST_NUMBERS:
        return False
    wide = {name: array.astype(object) for name, array in arrays.items() if np.abs(array).max(initial=0) >= _LARGE}
    with contextlib.suppress(Exception):  # a checker need not work on such arrays
        if wide:
            exact = instance.trusted(instance.fields() | wide, instance.units).evaluate(solution.copy())
            return type(exact) is int and exact != value and (exact - value) % 2**64 == 0
    return False
