"""Tests for the ways in which a checker can silently return a wrong value: wrong units, constants and overflow.

A checker sees the user's decimals scaled to integers, but a constant in its code is not scaled with them. Each test
runs the checker again on a modified copy of the instance, with the same solution.
"""

import contextlib
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from bench.clock import Deadline
from bench.errors import CheckerError, InputError, Invalid
from bench.model.amounts.exact import ExactAmount
from bench.model.amounts.numbers import IntArray, frozen
from bench.model.amounts.units import Units, parts_of
from bench.model.problem import Problem, for_the_checker, lengths_of

_FACTOR = 10
_RELATIVE_SLACK, _ABSOLUTE_SLACK = 1e-2, 1e-6  # of a float, where its last reported decimal is larger than these
_FLOAT_ERROR = 1e-12  # relative
_LARGE = 2**10  # products of up to six smaller numbers fit int64
_LEAST_WRAP = 2**32  # a wrap moves a number by 2^64, which the checker may then divide. Floats round off far less
_MOST_NUMBERS = 20_000  # in an instance that is checked again in Python's integers
_NEIGHBOURS = 8  # how many neighbours of a solution are tested
_NEIGHBOURS_SECONDS = 0.5  # the most time that those tests may take
_MOST_FRACTIONS = 2000  # numbers in an instance that is checked again in fractions
_MOST_PARTS = 4  # the rows or columns of a solution that may each hold another kind of number


def scaling_fault(instance: Problem, solution: IntArray) -> str:
    """Test whether the checker's value can be converted back to the user's units. Return the fault, or "".

    This is for an instance whose decimals were scaled. When a unit gets one more decimal place, the value must change
    as the class's `unit` says. A solution may itself count in that unit, so it is tried both as it is and scaled. After
    that, the checker is tested for constants.
    """
    if not (units := _scaled_units(instance)):
        return ""
    for unit in units:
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
        if not values and _has_only_indices(instance, solution) and not _stays_valid(solution, scaled, _FACTOR):
            return _on_a_constant([unit])
    if _computed_places(instance):
        return _distances_threshold_fault(instance, [solution])
    solutions = [solution, *_neighbours(instance, solution)]
    return threshold_fault(instance, solutions) or _value_threshold_fault(instance, solutions)


def threshold_fault(instance: Problem, solutions: Iterable[IntArray]) -> str:
    """Return a message if these solutions, valid or not, show that the checker compares with a constant, or "".

    The fields are rounded up to whole numbers. A checker without constants accepts the same solutions on those numbers
    as on the same numbers scaled as far as the instance's own.
    """
    if _computed_places(instance):
        return _distances_threshold_fault(instance, solutions)
    if not (units := _scaled_units(instance)):
        return ""
    whole, scaled = _whole_and_scaled(instance)
    factors, unscaled = _factors_of(instance), _in_the_users_units(instance)
    for solution in solutions:
        with contextlib.suppress(CheckerError):  # a checker need not work on the rounded numbers
            if instance.solution_kind is not None:
                differs = _is_valid(solution, whole) != _is_valid(solution, scaled)
                differs = differs or (unscaled is not None and _is_refused_only_on(unscaled, instance, solution))
            else:
                differs = (
                    _has_only_indices(instance, solution)
                    and _is_valid(solution, whole)
                    and not any(_stays_valid(solution, scaled, factor) for factor in set(factors.values()))
                )
            if differs:
                return _on_a_constant(units)
    return ""


def _value_threshold_fault(instance: Problem, solutions: Iterable[IntArray]) -> str:
    """Return a message if a solution's value depends on a constant, as a fee for more than 8 hours does.

    All the scaled numbers may exceed such a constant. One more decimal place then does not reveal it, but rounding the
    instance to whole numbers does.
    """
    if instance.solution_kind is None:
        return ""
    whole, scaled = _whole_and_scaled(instance)
    factor = _FACTOR ** instance.units.places_of(instance.value_unit)
    for solution in solutions:
        with contextlib.suppress(Invalid, CheckerError):  # a checker need not work on the rounded numbers
            if not _agrees(instance, _unrounded_value(whole, solution), factor, _unrounded_value(scaled, solution)):
                return _on_a_constant(_scaled_units(instance))
    return ""


def _distances_threshold_fault(instance: Problem, solutions: Iterable[IntArray]) -> str:
    """Run the test of `threshold_fault` on an instance that computes its amounts, such as unrounded distances.

    A constant such as the longest allowed route is far below all scaled distances, so one more decimal place does not
    reveal it. The instance with rounded distances is therefore checked twice: as it is, and scaled as far as the
    unrounded one.
    """
    if instance.solution_kind is None:  # a solution may count in the unit too
        return ""
    for unit in _computed_places(instance):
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


def _on_a_constant(units: list[str]) -> str:
    return (
        f"the checker seems to compare {' or '.join(units)} with a constant, but it sees the decimals scaled to "
        "integers. Make the constant a field with that unit, or give whole numbers"
    )


def _scaled_units(instance: Problem) -> list[str]:
    return [unit for unit, places in instance.units.places.items() if places]


def _computed_places(instance: Problem) -> Mapping[str, int]:
    """Return the decimal places of the amounts that an instance computes, such as unrounded distances."""
    return instance._computed_units(instance.fields()).places


# The modified copies of an instance, and of a solution.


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
    fields = {name: _times(held, _FACTOR ** added.places_of(units[name])) for name, held in instance.fields().items()}
    places = {own: instance.units.places_of(own) + added.places_of(own) for own in instance.plain_units}
    copy = instance.trusted(fields, replace(instance.units, places=places))
    return copy, _FACTOR ** added.places_of(instance.value_unit)


def _whole_and_scaled(instance: Problem) -> tuple[Problem, Problem]:
    """Return the instance with its decimals rounded up, and that copy scaled as far as the original."""
    fields, factors = instance.fields(), _factors_of(instance)
    rounded = {
        name: _times(-(-fields[name] // factor), 1)
        for name, factor in factors.items()
        if factor > 1 and fields[name] is not None
    }
    scaled = {name: _times(rounded[name], factors[name]) for name in rounded}
    return instance.trusted(fields | rounded), instance.trusted(fields | scaled, instance.units)


def _factors_of(instance: Problem) -> dict[str, int]:
    return {name: 10 ** instance.units.places_of(field.unit) for name, field in instance.declared_fields.items()}


def _in_the_users_units(instance: Problem) -> Problem | None:
    """Copy a small instance with exact fractions in place of its scaled numbers, or return None for a large one.

    Fractions can reveal a limit of 1, which no integers can.
    """
    fields = instance.fields()
    if sum(map(np.size, fields.values())) > _MOST_FRACTIONS:
        return None
    for name, factor in _factors_of(instance).items():
        if factor > 1 and fields[name] is not None:
            fields[name] = np.frompyfunc(ExactAmount.of, 2, 1)(fields[name], factor)
    return instance.trusted(fields)


def _times(field: IntArray | int | None, factor: int) -> IntArray | int | None:
    """Multiply a field, as an instance holds it, by a factor."""
    if field is None:
        return None
    return frozen(field * factor) if isinstance(field, np.ndarray) else field * factor


def _neighbours(instance: Problem, solution: IntArray) -> Iterator[IntArray]:
    """Yield a few small changes of a valid solution. A constant that the solution satisfies may wrongly refuse them."""
    if (kind := instance.solution_kind) is None or not solution.size:
        return
    rng, deadline = random.Random(0), Deadline(_NEIGHBOURS_SECONDS)
    for _ in range(_NEIGHBOURS):
        if not deadline.has_passed():
            yield kind.neighbour(solution.copy(), lengths_of(instance), rng)


# What the checker says on those copies.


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


def _is_refused_only_on(unscaled: Problem, instance: Problem, solution: IntArray) -> bool:
    """Return whether a solution that is valid on the instance is refused on its copy with fractions.

    Most checkers crash on fractions when they compute the value, so only a refusal before that is evidence.
    """
    with contextlib.suppress(CheckerError):
        return not _is_valid(solution, unscaled) and _is_valid(solution, instance)
    return False


def _has_only_indices(instance: Problem, solution: IntArray) -> bool:
    """Return whether a solution seems to hold no amounts: it has a kind, or no entry passes the longest axis."""
    longest = max([2, *instance.axis_lengths().values()])
    return instance.solution_kind is not None or solution.max(initial=0) < longest


def _is_valid(solution: IntArray, instance: Problem) -> bool:
    try:
        instance.signed_value(solution.copy())
    except Invalid:
        return False
    return True


def _stays_valid(solution: IntArray, scaled: Problem, factor: int) -> bool:
    """Return whether a scaled instance accepts a solution. One without a kind may be scaled, wholly or partly."""
    attempts = [solution]
    if scaled.solution_kind is None:
        attempts.append(solution * factor)
        for axis, length in enumerate(solution.shape):
            for part in range(length if length <= _MOST_PARTS else 0):
                attempts.append(attempt := solution.copy())
                np.moveaxis(attempt, axis, 0)[part] *= factor
    with contextlib.suppress(CheckerError):  # the larger numbers may overflow
        return any(_is_valid(attempt, scaled) for attempt in attempts)
    return True
