"""A cursor over a text of numbers, whose errors name the line."""

import io
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import TypeVar

from bench.errors import InputError, shorten, warn
from bench.formats.noted import new_fit
from bench.formats.text import Number, number
from bench.limits import require_size

Parsed = TypeVar("Parsed")

_HEAD_CHARACTERS = 65536
# See `noted.Fit`. Any numbers fit a stream, so it earns little, and only if it ends where a line does.
_POINTS_FOR_ANY_LINE, _POINTS_FOR_A_STREAM, _POINTS_FOR_THE_END = 0.1, 0.4, 2


class Lines:
    def __init__(self, text: str, *, signed: bool = False) -> None:
        """Only in a `signed` text may numbers be negative."""
        self._signed = signed
        self._lines = _filled(text)
        self._pending: list[str] = []  # the rest of a line that `stream` began
        self.number = 0
        self._fit = new_fit()

    def error(self, cause: object) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def words(self) -> list[str] | None:
        """The next line that is not blank, or None at the end."""
        if self._pending:
            words, self._pending = self._pending[::-1], []
            return words
        self.number, words = next(self._lines, (self.number, []))
        return words or None

    def row(self, count: int, what: str) -> list[Number]:
        """A line of exactly `count` numbers."""
        if count == 0:
            return []
        words = self.words()
        if words is None:
            raise InputError(f"the file is cut short: it ends at line {self.number}, before {what}")
        if len(words) != count:
            self.numbers(words[:count])  # a word that is no number is the plainer fault
            numbers = "1 number" if count == 1 else f"{count} numbers"
            raise self.error(f"expected {numbers} for {what}, found {len(words)}")
        row = self.numbers(words)
        self._fit.points += 1
        return row

    def rows_left(self) -> Iterator[list[Number]]:
        """Each of the remaining lines, however many numbers it has."""
        while (words := self.words()) is not None:
            yield self.numbers(words)
            self._fit.points += _POINTS_FOR_ANY_LINE

    def columns(self, rows: int, count: int, what: str) -> list[list[Number]]:
        """`rows` lines of `count` numbers each, by column."""
        require_size(rows * count, f"the {rows:,} {what}s that the file announces")
        flat: list[Number] = []
        for index in range(rows):
            flat += self.row(count, f"{what} {index + 1} of {rows}")
        return [flat[column::count] for column in range(count)]

    def stream(self, count: int, what: str) -> list[Number]:
        """The next `count` numbers, wherever the lines break."""
        require_size(count, f"the {count:,} {what} that the file announces")
        found: list[Number] = []
        while len(found) < count:
            if not self._pending:
                self._pending = (self.words() or [])[::-1]
                self._fit.points += _POINTS_FOR_ANY_LINE if found else 0
            if not self._pending:
                raise InputError(f"the file is cut short: it ends after {len(found)} of {count} {what}")
            found += self.numbers([self._pending.pop() for _ in range(min(count - len(found), len(self._pending)))])
        self._fit.points += _POINTS_FOR_A_STREAM if found and not self._pending else 0
        return found

    def numbers(self, words: list[str]) -> list[Number]:
        try:
            return [number(word, signed=self._signed) for word in words]
        except InputError as error:
            raise self.error(error) from None

    def count(self, value: Number, what: str) -> int:
        if not 0 <= value <= 10**30 or value != int(value):
            raise self.error(f"{what} must be a whole number, not {shorten(str(value))}")
        require_size(int(value), f"line {self.number}: {what}, {int(value):,},")
        return int(value)

    def counts(self, *what: str) -> list[int]:
        """A line of counts."""
        return [self.count(value, name) for value, name in zip(self.row(len(what), " and ".join(what)), what)]

    def end(self) -> None:
        if (words := self.words()) is not None:
            raise self.error(f"{shorten(' '.join(words), 30)!r} follows all that the file announced")
        self._fit.points += _POINTS_FOR_THE_END


def first_fitting(layouts: Mapping[str, Callable[[], Parsed]]) -> Parsed:
    """The result of the first of a format's layouts that fits. If none does, the error says why each failed."""
    causes: dict[str, str] = {}
    for name, read in layouts.items():
        try:
            return read()
        except InputError as error:
            causes.setdefault(str(error), name)
    usual, *others = causes
    raise InputError("; ".join([usual, *(f"or {causes[cause]}, {cause}" for cause in others)]))


def first_index(indices: Mapping[str, tuple[list[int], int]]) -> int:
    """Whether a file counts from 0 or from 1. Each kind of thing comes with its indices, and how many there are."""
    from_zero = all(index < count for listed, count in indices.values() for index in listed)
    from_one = all(1 <= index <= count for listed, count in indices.values() for index in listed)
    names = " and ".join(f"{name}s" for name in indices)
    if not from_zero and not from_one:
        raise InputError(f"counted from 0 or from 1, its {names} pass the number that the file announces")
    if from_zero and from_one and any(listed for listed, _ in indices.values()):
        warn(f"the {names} are counted from 0, but none is 0, so they may count from 1")
    return 0 if from_zero else 1


def head(text: str, lines: int = 6) -> list[list[str]]:
    """The words of the first lines that are not blank, padded with empty lines."""
    found = [words for _, words in islice(_filled(text[:_HEAD_CHARACTERS]), lines)]
    return found + [[]] * (lines - len(found))


def _filled(text: str) -> Iterator[tuple[int, list[str]]]:
    return ((index, words) for index, line in enumerate(io.StringIO(text), 1) if (words := line.split()))
