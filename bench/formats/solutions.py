"""Reading a solution from text: what a program prints, or what a solution file holds.

Text that holds no solution raises Invalid, as a solution that the checker refuses does.
"""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bench.errors import InputError, Invalid, end_of, shorten
from bench.formats import jsonfile
from bench.formats.optima.columns import VALUE_WORDS
from bench.formats.routes import as_solution_of, has_routes_or_a_tour, solution_in
from bench.formats.text import Number, number
from bench.model.amounts.published import Published, span_of
from bench.model.problem import Problem, counts_in_units, unscaled
from bench.model.solutions.kinds import Permutation, Routes, Subset

_SEPARATOR = re.compile(r"->|→|(?<=\d)-(?=\d)|\s-\s|[\s,;|()\[\]{}]")
_END_OF_A_ROUTE = re.compile(r"[\n;|)\]}]")
_VALUE_LABEL = rf"(?:(?:total|best|tour)[ _])?(?:{VALUE_WORDS})(?:[ _]value)?"
_FIGURE = r"-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[+-]?\d{1,3})?"
# A remark may follow the figure, as in "Cost 440 (optimal)". Further numbers may not, as they could be a solution.
_STATED_VALUE = re.compile(
    rf"^[ \t#]*({_VALUE_LABEL})[ \t]*[:=]?[ \t]*({_FIGURE})(?:[ \t*]*$|[ \t]*[,;(][ \t]*[a-z].*)",
    re.IGNORECASE | re.MULTILINE | re.ASCII,
)
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_FLOAT_ERROR = Fraction(1, 10**6)  # of the instance's smallest amount, so that 0.30000000000000004 is read as 0.3
_SHOWN_CHARACTERS = 300


class StatedSolution(NamedTuple):
    """A solution that has not been checked yet, with the values that its file states for it."""

    solution: object  # as a solver would return it
    values: list[str]

    def require_stated_value(self, instance: Problem, value: int) -> None:
        """Raise Invalid if the file states values, and none of them is the checker's `value` to the digits given."""
        if not self.values or self._is_stated(instance, value):
            return
        message = f"its value is {instance.units.value(value)}, and not the stated {self.values[-1]}"
        for other in instance._other_conventions():
            with contextlib.suppress(Invalid):
                if self._is_stated(other.instance, other.instance.value(self.solution)):
                    message += f". That is its value for {other.name}: see the format's option {other.option}"
        raise Invalid(message)

    def _is_stated(self, instance: Problem, value: int) -> bool:
        figures = [Published(stated, proven=False) for stated in self.values]
        if instance.value_decimals is not None:
            figures = [each.rounded(instance.value_decimals) for each in figures]
        spans = [span_of(str(each.best), instance.units) for each in figures]
        return any(least <= value <= greatest for least, greatest in spans)


@dataclass(frozen=True)
class SolutionFormat:
    """How a program or a file writes a solution. Without `pattern` and `parse`, it is one of the usual layouts."""

    pattern: str | None = None  # a regular expression whose only group holds the numbers
    parse: Callable[[str, Problem], object] | None = None
    count_from: int = 0
    is_scaled: bool = False  # whether amounts are in the instance's integers, and not in the user's units

    def require_usable(self, problem: type[Problem]) -> None:
        """Raise InputError if the pattern is malformed, or if `count_from` has no meaning for the problem."""
        if self.pattern is not None:
            try:
                groups = self.expression.groups
            except re.error as error:
                raise InputError(f"pattern: not a valid regular expression: {error}") from None
            if groups != 1:
                advice = "Write the others as (?:...)" if groups else 'An example is "Tour: (.*)"'
                raise InputError(
                    f"pattern: it has {groups} groups, and needs one, around the solution's numbers. {advice}"
                )
        if self.count_from and (isinstance(problem.solution_kind, Subset) or counts_in_units(problem)):
            raise InputError(f"count_from is for indices, and a solution of {problem.problem} holds none")

    @property
    def expression(self) -> re.Pattern[str]:
        """The compiled pattern, in which ^ and $ match at every line."""
        assert self.pattern is not None
        return re.compile(self.pattern, re.MULTILINE)

    @property
    def is_custom(self) -> bool:
        """Whether a pattern or a function reads the text."""
        return self.pattern is not None or self.parse is not None

    def from_text(self, text: str, instance: Problem) -> object:
        """Return the solution that the function `parse` finds in a text, or else that in the pattern's last match."""
        if self.parse is not None:
            solution = self.parse(text, instance)
            if solution is not None and counts_in_units(type(instance)) and any(instance.units.places.values()):
                _require_scaled(solution, instance)
            return _counted_from_zero(solution, self.count_from) if self.count_from else solution
        matches = list(self.expression.finditer(text))
        if not matches:
            raise self.no_match(text)
        return self.from_numbers(matches[-1][1] or "", instance)

    def no_match(self, text: str) -> Invalid:
        """Return the error for a text that the pattern does not match. It shows the end of that text."""
        shown = f"the output {end_of(text.encode(), _SHOWN_CHARACTERS)!r}" if text.strip() else "an empty output"
        return Invalid(f"the pattern {shorten(repr(self.pattern))} does not match {shown}")

    def from_file(self, text: str, name: str, instance: Problem) -> StatedSolution:
        """Return the solution in the text of the file with this name, and the values that the file states."""
        stated = _stated_in(text)
        if self.is_custom:
            return StatedSolution(self.from_text(text, instance), stated)
        try:
            if _is_json(text):
                return self._from_json_file(jsonfile.loads(text), instance)
            may_be_a_bare_tour = _is_a_tour(instance) and not self.count_from and not stated
            if (has_routes_or_a_tour(text) or may_be_a_bare_tour) and (listed := solution_in(text, Path(name))):
                return StatedSolution(as_solution_of(instance, listed), [listed.cost] if listed.cost else stated)
        except InputError as error:
            raise Invalid(str(error)) from None
        numbers = _COMMENT.sub("", _STATED_VALUE.sub("", text))
        first, *others = [line.split() for line in numbers.strip().split("\n")]
        if len(first) == 1 and any(len(line) > 1 for line in others) and not isinstance(instance.solution_kind, Routes):
            raise Invalid(f"its first line, {shorten(first[0])}, may be a count or a value: give a pattern")
        return StatedSolution(self.from_numbers(numbers, instance), stated)

    def _from_json_file(self, document: Any, instance: Problem) -> StatedSolution:
        if not isinstance(document, dict):
            return StatedSolution(self.from_lists(document, instance), [])
        lists = [key for key, item in document.items() if isinstance(item, list)]
        if "solution" not in document and len(lists) != 1:
            raise Invalid('expected a list, or an object with the key "solution"')
        stated = [
            str(item)
            for key, item in document.items()
            if re.fullmatch(_VALUE_LABEL, key, re.IGNORECASE)
            and re.fullmatch(r"-?\d+(\.\d+)?(E[+-]\d{1,3})?", str(item))
        ]
        solution = document["solution" if "solution" in document else lists[0]]
        return StatedSolution(self.from_lists(solution, instance), stated)

    def from_numbers(self, text: str, instance: Problem) -> object:
        """Return the solution in a text that holds only its numbers, with separators such as commas or arrows.

        Routes end at the depot if that is listed, and otherwise at a line end, a closing bracket, ; or |.
        """
        try:
            if has_routes_or_a_tour(text) and (listed := solution_in(text, Path())) is not None:
                return as_solution_of(instance, listed)
            if isinstance(kind := instance.solution_kind, Routes):
                return self.from_lists(_routes_in(text, kind.depot + self.count_from), instance)
            if isinstance(kind, Subset) and re.fullmatch(r"[01]+", bits := text.strip()):
                return list(map(int, bits))
            is_nested = re.match(r"\s*\[\s*\[", text) and _is_json(text)
            return self.from_lists(jsonfile.loads(text) if is_nested else _numbers_in(text), instance)
        except InputError as error:
            raise Invalid(f"{error}, in the solution {shorten(text.strip(), _SHOWN_CHARACTERS)!r}") from None

    def from_lists(self, lists: Any, instance: Problem) -> object:
        """Convert a list of numbers, or a list of such lists, to what a solver would return."""
        if not isinstance(lists, list):
            return lists
        if counts_in_units(type(instance)):
            return _amounts_as_integers(unscaled(instance) if self.is_scaled else instance, lists)
        if isinstance(kind := instance.solution_kind, Routes):
            depot = [kind.depot + self.count_from]
            lists = [
                each[1:-1] if isinstance(each, list) and each[:1] == each[-1:] == depot else each for each in lists
            ]
        if _is_a_tour(instance) and len(lists) > 1 and lists[0] == lists[-1]:
            lists = lists[:-1]
        return _counted_from_zero(lists, self.count_from)


def _require_scaled(solution: object, instance: Problem) -> None:
    """Check what a function `parse` has returned, and point out the instance's units if it is refused."""
    try:
        instance.value(solution)
    except Invalid as error:
        scales = " and ".join(f"each {unit} times {10**n}" for unit, n in instance.units.places.items() if n)
        raise Invalid(f"{error}. Note that parse must return the integers that a solver would, with {scales}") from None


def _amounts_as_integers(instance: Problem, amounts: list[Any]) -> object:
    """Convert a solution that consists of amounts, such as start times, from the user's units to integers.

    This inverts `solution_in_units`. A flat list is folded into the table that the problem expects.
    """
    table, shape = np.array(amounts, dtype=object), instance._solution_shape()
    if not all(map(_is_number, table.flat)):
        raise Invalid("the solution's rows differ in length, or are not numbers")
    if shape is not None and table.ndim == 1:
        if table.size != np.prod(shape):
            raise instance.misshapen(f"expected {' × '.join(map(str, shape))} numbers, not {table.size}")
        table = table.reshape(shape)
    if not any(instance.units.places.values()) and all(type(amount) is int for amount in table.flat):
        return table.tolist()  # an anytime program may print thousands of solutions, so this case must be quick
    steps = np.array(instance.solution_in_units(np.ones(table.shape, dtype=np.int64)), dtype=object)
    integers = []
    for amount, step in zip(table.flat, steps.flat):
        scaled = Fraction(amount) / Fraction(step)
        if abs(scaled - round(scaled)) > _FLOAT_ERROR:
            raise Invalid(f"{amount} has more decimals than the instance's numbers")
        integers.append(round(scaled))
    return np.array(integers, dtype=object).reshape(table.shape).tolist()


def _stated_in(text: str) -> list[str]:
    """Return the values that a file's lines may state for its solution.

    Several lines with one label may be a log, in which the last counts, or give a part each, such as a route's length.
    """
    by_label: dict[str, list[str]] = {}
    for label, figure in _STATED_VALUE.findall(text):
        by_label.setdefault(label.lower(), []).append(figure)
    sums = [str(sum(Decimal(each.replace(",", "")) for each in own)) for own in by_label.values() if own[1:]]
    return [*sums, *(reading for own in by_label.values() for reading in _readings_of(own[-1]))]


def _readings_of(figure: str) -> list[str]:
    """Return what a stated figure may mean. The comma in 3,000 may group thousands or be a decimal comma."""
    if figure.count(",") == 1 and "." not in figure:
        return [figure.replace(",", "."), figure.replace(",", "")]
    return [figure.replace(",", "")]


def _is_number(item: object) -> bool:
    return type(item) is int or (isinstance(item, Decimal) and item.is_finite() and abs(item.adjusted()) < 400)


def _is_json(text: str) -> bool:
    """Return whether a text is meant as JSON. Lists without commas within or between them, as in [1 2 3], are not."""
    return bool(re.match(r'\s*(\{\s*"|null\s*$|\[(?!.*(\d\s+[\d-]|\]\s*\[)).*\]\s*$)', text, re.DOTALL))


def _is_a_tour(instance: Problem) -> bool:
    return isinstance(kind := instance.solution_kind, Permutation) and kind.cyclic


def _numbers_in(text: str) -> list[Number]:
    return [number(word, signed=True) for word in _SEPARATOR.split(text) if word]


def _routes_in(text: str, depot: int) -> list[list[Number]]:
    if depot in (stops := _numbers_in(text)):
        return [list(route) for is_depot, route in groupby(stops, lambda stop: stop == depot) if not is_depot]
    return list(filter(None, map(_numbers_in, _END_OF_A_ROUTE.split(text))))


def _counted_from_zero(indices: Any, first: int) -> Any:
    """Subtract the first index from every number in nested lists. The -1 that stands for "nowhere" stays."""
    if isinstance(indices, list | tuple | range) or (isinstance(indices, np.ndarray) and indices.ndim):
        return [_counted_from_zero(each, first) for each in indices]
    if isinstance(indices, Decimal) and _is_number(indices):
        indices = int(indices) if indices == int(indices) else float(indices)
    return indices - first if first and isinstance(indices, int | float | np.number) and indices != -1 else indices
