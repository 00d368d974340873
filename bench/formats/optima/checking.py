"""Checking that published values can belong to an instance as it was read, and naming the likely cause if not."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bench.errors import CheckerError, InputError, Invalid
from bench.formats.routes import ListedSolution, as_solution_of
from bench.model.amounts.published import INFEASIBLE, Published, span_of
from bench.model.problem import Convention, Problem
from bench.model.registry.entries import Reader


class LabelledInstance(NamedTuple):
    """An instance with what error messages need to know about it."""

    label: str
    instance: Problem
    reader: Reader | None = None  # None unless it came from a file


def checked(subject: LabelledInstance, figures: Published, solution: ListedSolution | None = None) -> Published:
    """Return an instance's published values after checking that they are possible, or else raise InputError.

    A published `solution` must pass the checker at its stated cost. If it states none, it gets the checker's value.
    """
    instance = subject.instance
    if (decimals := instance.value_decimals) is not None:
        figures = figures.rounded(decimals)
    if solution is not None:
        if fault := _fault_of_solution(instance, solution, figures.best):
            advice = _advice(subject, lambda other: not _fault_of_solution(other, solution, figures.best))
            advice = advice or "Correct the file, or leave it out of optima"
            raise InputError(f"{solution.file} does not fit {subject.label}: {fault}. {advice}")
        value = instance.value(as_solution_of(instance, solution))
        return figures if figures.best else replace(figures, best=_in_digits(instance, value))
    if figures.best is None or figures.best == INFEASIBLE:
        return figures
    if not _is_possible(instance, figures.best):
        advice = _advice(subject, lambda other: _is_possible(other, str(figures.best)))
        raise InputError(
            f"the published value of {subject.label}, {figures.best}, has decimals that no solution's value can have. "
            + (advice or "It may be a mean or a bound, or be in another unit")
        )
    if figures.bound is not None and _bound_excludes(figures.bound, figures.best, instance):
        raise InputError(
            f"the published value of {subject.label}, {figures.best}, is better than its bound, {figures.bound}. "
            "The two may have been exchanged"
        )
    return figures


def require_decimals(listed: Sequence[tuple[LabelledInstance, Published]]) -> None:
    """Refuse a suite's published values if all are whole numbers although the instances have fractional values.

    Such values are almost certainly for rounded distances.
    """
    with_reals = [
        (subject, figures.best)
        for subject, figures in listed
        if figures.best and figures.best != INFEASIBLE and subject.instance.units.rounding
    ]
    if with_reals and all(best.isdigit() for _, best in with_reals):
        subject, best = with_reals[0]
        if advice := _advice(subject, lambda other: not other.units.value_places):
            raise InputError(
                f"the published value of {subject.label}, {best}, is whole, and the instance's values are not. "
                f"{advice}. If it is right as it is, write it as {best}.0"
            )


def _is_possible(instance: Problem, figure: str) -> bool:
    """Return whether a published value matches, to its last digit, some value that the instance's units allow."""
    least, greatest = span_of(figure, instance.units)
    return least <= greatest


def _bound_excludes(bound: str, best: str, instance: Problem) -> bool:
    """Return whether a bound rules out the best known value, even allowing for the rounding of both."""
    if bound == INFEASIBLE:
        return True
    bounds, values = span_of(bound, instance.units), span_of(best, instance.units)
    return max(bounds) < min(values) if instance.maximise else min(bounds) > max(values)


def _fault_of_solution(instance: Problem, solution: ListedSolution, stated: str | None) -> str:
    """Return why a solution is not valid at its stated cost, or "" if it is valid."""
    try:
        value = instance.value(as_solution_of(instance, solution))
    except (Invalid, CheckerError) as error:
        return str(error)
    if stated is None:
        return ""
    least, greatest = span_of(stated, instance.units)
    return "" if least <= value <= greatest else f"it costs {_in_digits(instance, value)}, and not the stated {stated}"


def _in_digits(instance: Problem, value: int) -> str:
    """Write a value with all of the instance's decimals, so that it cannot be taken for a rounded one."""
    return f"{Decimal(value).scaleb(-instance.units.value_places):f}"


def _advice(subject: LabelledInstance, fits: Callable[[Problem], bool]) -> str:
    """Say how to read the instance under the first other convention that `fits`, or return "" if none does."""
    found = next((each for each in subject.instance._other_conventions() if fits(each.instance)), None)
    return "" if found is None else f"It is likely to be for {found.name}: {_how_to_ask(subject.reader, found)}"


def _how_to_ask(reader: Reader | None, convention: Convention) -> str:
    """Say how to ask for a convention: by an option if the reader has it, and otherwise by a field."""
    if reader is not None and convention.option.partition("=")[0] in reader.defaults:
        return f'give such files a suite with format = "{reader.name}:{convention.option}"'
    return f"give the instance {convention.field}"
