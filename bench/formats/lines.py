"""A cursor over a text of numbers, whose errors name the line."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import TypeVar

from bench.errors import Ambiguous, InputError, OverLimit, shorten
from bench.formats.remarks import is_named, new_fit
from bench.formats.text import Number, number
from bench.limits import require_size

Parsed = TypeVar("Parsed")
IsRemark = Callable[[list[str]], bool] | None  # of a line's words

_HEAD_CHARACTERS = 65536
_MOST_LINES_UNNAMED = 20_000  # of one stream. Any numbers fit one, so a file of another kind would be read to its end
_MOST_COUNTED = 1000  # surplus words on a line; a file of another kind may have millions on one
_LONGEST_PLAIN = 30  # digits
SAMPLED_ROWS = 100  # enough to tell a layout by, where the whole file need not be read
# See `noted.Fit`. Any numbers fit a stream, so it earns little, and only if it ends where a line does.
_POINTS_FOR_ANY_LINE, _POINTS_FOR_A_STREAM, _POINTS_FOR_THE_END = 0.1, 0.4, 2


class Lines:
    def __init__(self, text: str, *, signed: bool = False, is_remark: IsRemark = None) -> None:
        """Only in a `signed` text may numbers be negative. A line is skipped if `is_remark` is true of its words."""
        self._text, self._signed = text, signed
        self._lines, self._is_remark = numbered_lines(text), is_remark
        self._pending: list[str] = []  # the rest of a line that `stream` began
        self.number = 0
        self._fit = new_fit()

    def error(self, cause: object) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def words(self, most: int = -1) -> list[str] | None:
        """The next line that is not blank, or None at the end. What follows the `most` words is left in one piece."""
        if self._pending:
            words, self._pending = self._pending[::-1], []
            return words
        for index, line in self._lines:
            if (words := line.split(None, most)) and not (self._is_remark and self._is_remark(words)):
                self.number = index
                return words
        return None

    def row(self, count: int, what: str) -> list[Number]:
        """A line of exactly `count` numbers."""
        if count == 0:
            return []
        words = self.words(count + _MOST_COUNTED)
        if words is None:
            raise InputError(f"the file is cut short: it ends at line {self.number}, before {what}")
        if len(words) != count:
            self.numbers(words[:count])  # a word that is no number is the plainer fault
            numbers = "1 number" if count == 1 else f"{count} numbers"
            found = len(words) if len(words) <= count + _MOST_COUNTED else "many more"
            raise self.error(f"expected {numbers} for {what}, found {found}")
        row = self.numbers(words)
        self._fit.points += 1
        return row

    def pairs(self, what: str) -> list[Number]:
        """A line of any even count of numbers."""
        if (words := self.words()) is None:
            raise InputError(f"the file is cut short: it ends at line {self.number}, before {what}")
        row = self.numbers(words)
        if len(row) % 2:
            raise self.error(f"expected pairs of numbers for {what}, found {len(row)} numbers")
        self._fit.points += 1 if len(row) > 2 else _POINTS_FOR_ANY_LINE
        return row

    def rows_left(self) -> Iterator[list[Number]]:
        """Each of the remaining lines, however many numbers it has."""
        while (words := self.words()) is not None:
            yield self.numbers(words)
            self._fit.points += _POINTS_FOR_ANY_LINE

    def columns(self, rows: int, count: int, what: str, *, lines_after: int = 0) -> list[list[Number]]:
        """`rows` lines of `count` numbers each, by column. At least `lines_after` more lines must follow them."""
        require_size(rows * count, f"the {rows:,} {what}s that the file announces")
        flat: list[Number] = []
        for index in range(rows):
            if index == 100 * SAMPLED_ROWS:
                self._require_lines(rows - index + lines_after)
            flat += self.row(count, f"{what} {index + 1} of {rows}")
        return [flat[column::count] for column in range(count)]

    def _require_lines(self, more: int) -> None:
        """Refuse a long file without reading on, if it is too short for so many more lines."""
        present = self._text.count("\n") + (not self._text.endswith("\n"))
        if self.number + more > present:
            raise InputError(f"the file is cut short: it has {present:,} lines, and needs {self.number + more:,}")

    def stream(self, count: int, what: str) -> list[Number]:
        """The next `count` numbers, wherever the lines break."""
        require_size(count, f"the {count:,} {what} that the file announces")
        taken: list[str] = []
        ends = []  # for each line, its number and how many words are taken by its end
        while len(taken) < count:
            if self._pending:
                taken += [self._pending.pop() for _ in range(min(count, len(self._pending)))]
            elif (words := self.words()) is None:
                break
            else:
                taken += words
            ends.append((self.number, len(taken)))
            if len(ends) == _MOST_LINES_UNNAMED and not is_named():
                raise self.error(f"{what} on over {_MOST_LINES_UNNAMED:,} lines are read only if the format is named")
        self._pending += reversed(taken[count:])
        found = self._numbers_of_lines(taken[:count], ends)
        if len(found) < count:
            raise InputError(f"the file is cut short: it ends after {len(found)} of {count} {what}")
        self._fit.points += _POINTS_FOR_A_STREAM if found and not self._pending else 0
        return found

    def _numbers_of_lines(self, words: list[str], ends: list[tuple[int, int]]) -> list[Number]:
        """The numbers in the words that `stream` has taken. Plain whole ones are converted all at once."""
        joined = "".join(words)
        if joined.isascii() and joined.isdigit() and max(map(len, words)) <= _LONGEST_PLAIN:
            self._fit.points += _POINTS_FOR_ANY_LINE * (len(ends) - 1)
            return list(map(int, words))
        found: list[Number] = []
        for line, end in ends:
            self.number = line
            self._fit.points += _POINTS_FOR_ANY_LINE if found else 0
            found += self.numbers(words[len(found) : end])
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


def only_fitting(format: str, layouts: Mapping[str, Callable[[], Parsed]], chosen: str | None) -> Parsed:
    """The result of the one layout of a format that fits, or of the one that its option `layout` has `chosen`.

    If none fits, the error says why each failed.
    """
    results: dict[str, Parsed | Ambiguous] = {}
    errors: dict[str, InputError] = {}
    for name in layouts if chosen is None else [chosen]:
        try:
            results[name] = layouts[name]()
        except Ambiguous as error:
            results[name] = error
        except InputError as error:
            errors[name] = error
    if not results:
        (_, usual), *others = errors.items()
        causes = [f"or listed by {name}, {error}" for name, error in others if str(error) != str(usual)]
        raise (OverLimit if isinstance(usual, OverLimit) else InputError)("; ".join([str(usual), *causes]))
    if len(results) > 1:
        options = " or ".join(f"{format}:layout={name}" for name in results)
        raise Ambiguous(f"it may be listed by {' or by '.join(results)}: name the format {options}")
    (result,) = results.values()
    if isinstance(result, Ambiguous):
        raise result
    return result


def first_index(format: str, indices: Mapping[str, tuple[list[int], int]], given: int | None) -> int:
    """Whether a file counts from 0 or from 1, where the format's option `count_from` has not `given` that.

    Each kind of thing comes with its indices, and how many there are.
    """
    starts = [
        start
        for start in ((0, 1) if given is None else (given,))
        if all(start <= index < start + count for listed, count in indices.values() for index in listed)
    ]
    names = " and ".join(f"{name}s" for name in indices)
    if not starts:
        counted = "0 or from 1" if given is None else given
        raise InputError(f"counted from {counted}, its {names} pass the number that the file announces")
    if len(starts) > 1 and any(listed for listed, _ in indices.values()):
        raise Ambiguous(
            f"its {names} may count from 0 or from 1: name the format {format}:count_from=0 or {format}:count_from=1"
        )
    return starts[0]


def head(text: str, lines: int = 6) -> list[list[str]]:
    """The words of the first lines that are not blank, padded with empty lines."""
    found = [words for _, words in islice(filled_lines(text[:_HEAD_CHARACTERS]), lines)]
    return found + [[]] * (lines - len(found))


def is_comment(words: list[str]) -> bool:
    """Whether a line starts with # or %. A spreadsheet's error, such as #N/A or #REF!, stands for data."""
    return words[0].startswith(("#", "%")) and not re.match(r"#(N/A|[A-Z/0]+[!?])", words[0])


def filled_lines(text: str, is_remark: IsRemark = None) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that is neither blank nor a remark."""
    for index, line in numbered_lines(text):
        if (words := line.split()) and not (is_remark and is_remark(words)):
            yield index, words


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line, counted from 1. The text is cut a piece at a time, as most formats give up within a few lines."""
    start, first = 0, 1
    while start <= len(text):
        end = text.find("\n", start + _HEAD_CHARACTERS)
        end = len(text) if end < 0 else end
        piece = text[start:end].split("\n")
        yield from enumerate(piece, first)
        start, first = end + 1, first + len(piece)
