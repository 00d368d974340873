"""Two ways in which a plugin's checker can give a wrong value in silence, and tests for them on one solution."""

import contextlib
from dataclasses import replace

import numpy as np

from bench.errors import CheckerError, Invalid
from bench.problems.amounts.numbers import IntArray, frozen
from bench.problems.amounts.units import Units, parts_of
from bench.problems.problem import Problem, for_the_checker
from bench.problems.traits import traits_of

_FACTOR = 10
_RELATIVE_SLACK, _ABSOLUTE_SLACK = 1e-2, 1e-6  # of a float, where its last reported decimal is larger than these
_LARGE = 2**10  # products of up to six smaller numbers fit int64
_MOST_NUMBERS = 20_000  # in an instance that is checked again in Python's integers


def scaling_fault(instance: Problem, solution: IntArray) -> str:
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
        places = {own: instance.units.places_of(own) + finer.places_of(own) for own in instance.plain_units}
        scaled, values = instance.trusted(fields, replace(instance.units, places=places)), set()
        for attempt in (solution.copy(), solution * _FACTOR):
            with contextlib.suppress(Invalid, CheckerError):
                values.add(_unrounded_value(scaled, attempt))
        expected = _unrounded_value(instance, solution.copy()) * _FACTOR**power
        if values and not any(_agrees(scaled, expected, other) for other in values):
            whole = (each.field for each in instance._other_conventions() if not each.instance.units.places.get(unit))
            return (
                f"the checker's value does not scale with {unit} as the class's unit, {instance.value_unit}, says. "
                f"Correct the units, or give {next(whole, 'whole numbers')}"
            )
    return ""


def _unrounded_value(instance: Problem, solution: IntArray) -> int | float:
    """What the checker returns, before a problem with `decimals` rounds it."""
    value = instance.signed_value(solution.copy())
    return (
        value if traits_of(instance).decimals is None else float(instance.evaluate(for_the_checker(instance, solution)))
    )


def _agrees(scaled: Problem, expected: int | float, value: int | float) -> bool:
    """Whether the scaled copy has the value that it should. A float may differ in its last reported decimal."""
    if (decimals := traits_of(scaled).decimals) is None:
        return value == expected
    last_decimal = 10.0 ** (scaled.units.places_of(scaled.value_unit) - decimals)
    return abs(value - expected) <= min(last_decimal, max(_RELATIVE_SLACK * abs(expected), _ABSOLUTE_SLACK))


def _one_more_place(instance: Problem, unit: str) -> Units:
    """Give a unit one decimal place. The numerators above it get one too, so that a rate stays whole."""
    units = [field.unit or "" for field in instance.declared_fields.values()]
    quotients = [own.partition("/") for own in (*units, instance.value_unit or "")]
    above = [first for top, _, bottom in quotients if unit in parts_of(bottom) for first in parts_of(top)[:1]]
    return Units(places=dict.fromkeys([unit, *above], 1))


def _times(field: IntArray | int | None, factor: int) -> IntArray | int | None:
    if field is None:
        return None
    return frozen(field * factor) if isinstance(field, np.ndarray) else field * factor


def overflows(instance: Problem, solution: IntArray, value: int) -> bool:
    """Whether the checker gives another value once the large fields hold Python's integers, which do not wrap round."""
    arrays = {name: field for name, field in instance.fields().items() if isinstance(field, np.ndarray)}
    if sum(array.size for array in arrays.values()) > _MOST_NUMBERS:
        return False
    amounts = [
        name for name, field in instance.declared_fields.items() if name in arrays and not (field.of or field.real)
    ]
    wide = {name: arrays[name].astype(object) for name in amounts if np.abs(arrays[name]).max(initial=0) >= _LARGE}
    with contextlib.suppress(Exception):  # a checker need not work on such arrays
        if wide and traits_of(instance).decimals is None:
            exact = instance.trusted(instance.fields() | wide, instance.units).evaluate(
                for_the_checker(instance, solution.copy())
            )
            return type(exact) is int and exact != value and (exact - value) % 2**64 == 0
    return False
