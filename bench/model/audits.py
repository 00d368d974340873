"""Tests for the ways in which a checker can silently return a wrong value: wrong units, constants and overflow.

Each test runs the checker again on a modified copy of the instance, with the same solution.
"""

import contextlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bench.errors import CheckerError, InputError, Invalid
from bench.model.amounts.numbers import IntArray
from bench.model.amounts.units import Units, parts_of
from bench.model.constants import constant_fault, neighbours, on_a_constant, refusal_fault, times, whole_and_scaled
from bench.model.problem import Problem, for_the_checker

_FACTOR = 10
_RELATIVE_SLACK, _ABSOLUTE_SLACK = 1e-2, 1e-6  # of a float, where its last reported decimal is larger than these
_FLOAT_ERROR = 1e-12  # relative
_LARGE = 2**10  # products of up to six smaller numbers fit int64
_LEAST_WRAP = 2**32  # a wrap moves a number by 2^64, which the checker may then divide. Floats round off far less
_MOST_NUMBERS = 20_000  # in an instance that is checked again in Python's integers


def scaling_fault(instance: Problem, solution: IntArray) -> str:
    """Test whether the checker's value can be converted back to the user's units. Return the fault, or "".

    This is for an instance whose decimals were scaled. When a unit gets one more decimal place, the value must change
    as the class's `unit` says. A solution may itself count in that unit, so it is tried both as it is and scaled. After
    that, the checker is tested for constants.
    """
    for unit in (unit for unit, places in instance.units.places.items() if places):
        if (finer := _with_more_places(instance, unit, 1)) is None:
            continue
        scaled, factor = finer
        values = set()
        for attempt in (solution, solution * _FACTOR):
            with contextlib.suppress(Invalid, CheckerError):
                values.add(_unrounded_value(scaled, attempt))
        value = _unrounded_value(instance, solution)
        if values and not any(_agrees(instance, value, factor, other) for other in values):
            whole = (each.field for each in instance._other_conventions() if not each.instance.units.places.get(unit))
            return (
                f"the checker's value does not scale with {unit} as the class's unit, {instance.value_unit}, says. "
                f"Correct the units, or give {next(whole, 'whole numbers')}"
            )
        if not values and (fault := refusal_fault(instance, solution, scaled, unit)):
            return fault
    solutions = [solution, *neighbours(instance, solution)] if any(instance.units.places.values()) else []
    return (
        threshold_fault(instance, [solution])
        or constant_fault(instance, solutions[1:])
        or _value_threshold_fault(instance, solutions)
    )


def _value_threshold_fault(instance: Problem, solutions: Iterable[IntArray]) -> str:
    """Return a message if a solution's value depends on a constant, as a fee for more than 8 hours does.

    All the scaled numbers may exceed such a constant. One more decimal place then does not reveal it, but rounding the
    instance to whole numbers does.
    """
    if instance.solution_kind is None or (pair := whole_and_scaled(instance)) is None:
        return ""
    (whole, scaled), factor = pair, _FACTOR ** instance.units.places_of(instance.value_unit)
    for solution in solutions:
        with contextlib.suppress(Invalid, CheckerError):  # a checker need not work on the rounded numbers
            if not _agrees(instance, _unrounded_value(whole, solution), factor, _unrounded_value(scaled, solution)):
                return on_a_constant(instance)
    return ""


def threshold_fault(instance: Problem, solutions: Iterable[IntArray]) -> str:
    """Return a message if these solutions, valid or not, show that the checker compares with a constant, or ""."""
    if instance._computed_units(instance.fields()).places:
        return _distances_threshold_fault(instance, solutions)
    return constant_fault(instance, solutions)


def _distances_threshold_fault(instance: Problem, solutions: Iterable[IntArray]) -> str:
    """Run the test of `threshold_fault` on an instance that computes its amounts, such as unrounded distances.

    A constant such as the longest allowed route is far below all scaled distances, so one more decimal place does not
    reveal it. The instance with rounded distances is therefore checked twice: as it is, and scaled as far as the
    unrounded one.
    """
    if instance.solution_kind is None:  # a solution may count in the unit too
        return ""
    for unit in instance._computed_units(instance.fields()).places:
        with contextlib.suppress(InputError, CheckerError):  # a checker need not work on rounded distances
            for convention in instance._other_conventions():
                whole = convention.instance
                finer = _with_more_places(whole, unit, instance.units.places[unit] - whole.units.places_of(unit))
                if finer is not None and not all(_is_judged_alike(each, whole, *finer) for each in solutions):
                    return (
                        f"the checker seems to compare a {unit} with a constant, but it sees each {unit} scaled to an "
                        f'integer. Make the constant a field with unit="{unit}", or give {convention.field}'
                    )
    return ""


def _is_judged_alike(solution: IntArray, instance: Problem, scaled: Problem, factor: int) -> bool:
    """Return whether a solution is valid on both instances or on neither, with the same value if `factor` is 1."""
    values = []
    for each in (instance, scaled):
        with contextlib.suppress(Invalid):
            values.append(_unrounded_value(each, solution))
    if len(values) < 2:
        return not values
    return factor != 1 or _agrees(instance, values[0], factor, values[1])


def _unrounded_value(instance: Problem, solution: IntArray) -> int | float:
    """Return the checker's result before a problem with `decimals` rounds it."""
    value = instance.signed_value(solution.copy())
    if instance.value_decimals is None:
        return value
    return float(instance.evaluate(for_the_checker(instance, solution.copy())))


def _agrees(instance: Problem, value: int | float, factor: int, scaled_value: int | float) -> bool:
    """Return whether `scaled_value` is `value` times the factor, allowing for a checker that rounds its floats.

    The allowance is not scaled, as a constant that the checker adds is not scaled either.
    """
    expected = value * factor
    if (decimals := instance.value_decimals) is None:
        return scaled_value == expected
    rounding = min((factor + 1) / 2 * 10.0**-decimals, max(_RELATIVE_SLACK * abs(expected), _ABSOLUTE_SLACK))
    return abs(scaled_value - expected) <= rounding + _FLOAT_ERROR * abs(expected)


def _with_more_places(instance: Problem, unit: str, count: int) -> tuple[Problem, int] | None:
    """Copy an instance with `count` more decimal places for a unit, and return the factor by which values should grow.

    Units that are divided by this one get the places too, so that a rate stays whole. Returns None if some number would
    still not be whole.
    """
    units = {name: field.unit for name, field in instance.declared_fields.items()}
    quotients = [(own or "").partition("/") for own in (*units.values(), instance.value_unit)]
    above = [first for top, _, bottom in quotients if unit in parts_of(bottom) for first in parts_of(top)[:1]]
    added = Units(places=dict.fromkeys([unit, *above], count))
    if min(map(added.places_of, [*units.values(), instance.value_unit])) < 0:
        return None
    fields = {name: times(held, _FACTOR ** added.places_of(units[name])) for name, held in instance.fields().items()}
    places = {own: instance.units.places_of(own) + added.places_of(own) for own in instance.plain_units}
    copy = instance.trusted(fields, replace(instance.units, places=places))
    return copy, _FACTOR ** added.places_of(instance.value_unit)


def overflows(instance: Problem, solution: IntArray, value: int) -> bool:
    """Return whether the checker's value changes when the large fields hold Python integers, which cannot overflow."""
    arrays = {name: field for name, field in instance.fields().items() if isinstance(field, np.ndarray)}
    if sum(array.size for array in arrays.values()) > _MOST_NUMBERS:
        return False
    amounts = [
        name for name, field in instance.declared_fields.items() if name in arrays and not (field.of or field.real)
    ]
    wide = {name: arrays[name].astype(object) for name in amounts if np.abs(arrays[name]).max(initial=0) >= _LARGE}
    with contextlib.suppress(Exception):  # a checker need not work on such arrays
        if wide and instance.value_decimals is None:
            exact = instance.trusted(instance.fields() | wide, instance.units).evaluate(
                for_the_checker(instance, solution.copy())
            )
            return type(exact) is int and abs(exact - value) >= _LEAST_WRAP
    return False
