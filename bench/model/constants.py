"""Tests for a checker that compares amounts with a constant in its code, which is not scaled as the amounts are."""

import contextlib
import random
from collections.abc import Iterable, Iterator

import numpy as np

from bench.clock import Deadline
from bench.errors import CheckerError, Invalid
from bench.model.amounts.exact import ExactAmount
from bench.model.amounts.numbers import IntArray, frozen
from bench.model.problem import Problem, lengths_of

_NEIGHBOURS = 8  # how many neighbours of a solution are tested
_NEIGHBOURS_SECONDS = 0.5  # the most time that those tests may take
_MOST_FRACTIONS = 2000  # numbers in an instance that is checked again in fractions
_MOST_PARTS = 4  # the rows or columns of a solution that may each hold another kind of number


def _on_a_constant(units: str) -> str:
    return (
        f"the checker seems to compare {units} with a constant, but it sees the decimals scaled to integers. "
        "Make the constant a field with that unit, or give whole numbers"
    )


def constant_fault(instance: Problem, solutions: Iterable[IntArray]) -> str:
    """Return a message if these solutions, valid or not, show that the checker compares with a constant, or "".

    The fields are rounded up to whole numbers. A checker without constants accepts the same solutions on those numbers
    as on the same numbers scaled as far as the instance's own.
    """
    if (pair := whole_and_scaled(instance)) is None:
        return ""
    whole, scaled = pair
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
                return on_a_constant(instance)
    return ""


def on_a_constant(instance: Problem) -> str:
    """Return the message for a checker that compares this instance's scaled units with a constant."""
    return _on_a_constant(" or ".join(unit for unit, places in instance.units.places.items() if places))


def whole_and_scaled(instance: Problem) -> tuple[Problem, Problem] | None:
    """Return the instance with its decimals rounded up, and that copy scaled as far as the original.

    Returns None if the instance has no decimals.
    """
    if not any(instance.units.places.values()) or instance._computed_units(instance.fields()).places:
        return None
    fields, factors = instance.fields(), _factors_of(instance)
    rounded = {
        name: times(-(-fields[name] // factor), 1)
        for name, factor in factors.items()
        if factor > 1 and fields[name] is not None
    }
    scaled = {name: times(rounded[name], factors[name]) for name in rounded}
    return instance.trusted(fields | rounded), instance.trusted(fields | scaled, instance.units)


def _factors_of(instance: Problem) -> dict[str, int]:
    return {name: 10 ** instance.units.places_of(field.unit) for name, field in instance.declared_fields.items()}


def _in_the_users_units(instance: Problem) -> Problem | None:
    """Copy a small instance with exact fractions in place of its scaled numbers, or return None for a large one.

    Fractions can reveal a limit of 1, which no integers can.
    """
    fields = dict(instance.fields())
    if sum(map(np.size, fields.values())) > _MOST_FRACTIONS:
        return None
    for name, factor in _factors_of(instance).items():
        if factor > 1 and fields[name] is not None:
            fields[name] = np.frompyfunc(ExactAmount.of, 2, 1)(fields[name], factor)
    return instance.trusted(fields)


def _is_refused_only_on(unscaled: Problem, instance: Problem, solution: IntArray) -> bool:
    """Return whether a solution that is valid on the instance is refused on its copy with fractions.

    Most checkers crash on fractions when they compute the value, so only a refusal before that is evidence.
    """
    with contextlib.suppress(CheckerError):
        return not _is_valid(solution, unscaled) and _is_valid(solution, instance)
    return False


def refusal_fault(instance: Problem, solution: IntArray, scaled: Problem, unit: str) -> str:
    """Return a message if a valid solution is refused on `scaled`, the instance with one more decimal for a unit."""
    is_refused = _has_only_indices(instance, solution) and not _stays_valid(solution, scaled, 10)
    return _on_a_constant(unit) if is_refused else ""


def neighbours(instance: Problem, solution: IntArray) -> Iterator[IntArray]:
    """Yield a few small changes of a valid solution. A constant that the solution satisfies may wrongly refuse them."""
    if (kind := instance.solution_kind) is None or not solution.size:
        return
    rng, deadline = random.Random(0), Deadline(_NEIGHBOURS_SECONDS)
    for _ in range(_NEIGHBOURS):
        if not deadline.has_passed():
            yield kind.neighbour(solution.copy(), lengths_of(instance), rng)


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


def times(field: IntArray | int | None, factor: int) -> IntArray | int | None:
    """Multiply a field, as an instance holds it, by a factor."""
    if field is None:
        return None
    return frozen(field * factor) if isinstance(field, np.ndarray) else field * factor
