"""Reading a text line by line, as numbers or as rows of cells, with error messages that name the line."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import Any

from bench.errors import InputError, shorten
from bench.formats.remarks import is_named
from bench.formats.text import Number, number
from bench.limits import require_size

TextRow = tuple[int, list[str]]  # a line's number, and its cells

_PIECE_CHARACTERS = 65536  # a text is split into lines in pieces of this size
_MOST_LINES_UNNAMED = 20_000  # for `stream`, which any numbers fit, so it would read another format's file to its end
_MOST_SURPLUS_WORDS = 1000  # that are counted for a message; another format's file may have millions on one line
_ROWS_BEFORE_COUNTING = 10_000  # after this many rows, `columns` checks that the file has enough lines for the rest
_MOST_PLAIN_DIGITS = 30


class Lines:
    """A cursor that moves through a text of numbers, and skips blank lines.

    Each method reads on from where the last one stopped, and raises InputError if the text is not as expected. The
    argument `what` describes the expected numbers for that message. Numbers are exact: ints, or else Decimals.

    Negative numbers are refused unless `signed` is true. A line is skipped if `is_remark` is true of its words.

    >>> lines = Lines("2 items\\n2\\n4 7\\n5 8\\n", is_remark=lambda words: words[-1].isalpha())
    >>> (count,) = lines.counts("the number of items")
    >>> lines.columns(count, 2, "item")
    [[4, 5], [7, 8]]
    >>> lines.end()
    """

    def __init__(self, text: str, *, signed: bool = False, is_remark: Callable[[list[str]], bool] | None = None):
        self._text, self._signed = text, signed
        self._lines, self._is_remark = numbered_lines(text), is_remark
        self._pending: list[str] = []  # the words that `stream` left on its last line, in reverse order
        self.number = 0  # of the line that was read last

    def error(self, cause: object) -> InputError:
        """Return an error that names the line that was read last."""
        return InputError(f"line {self.number}: {cause}")

    def words(self, most: int = -1) -> list[str] | None:
        """Return the words of the next line, or None at the end. Anything after `most` words is left in one piece."""
        if self._pending:
            words, self._pending = self._pending[::-1], []
            return words
        for index, line in self._lines:
            if (words := line.split(None, most)) and not (self._is_remark and self._is_remark(words)):
                self.number = index
                return words
        return None

    def row(self, count: int, what: str) -> list[Number]:
        """Read a line of exactly `count` numbers."""
        if count == 0:
            return []
        words = self.words(count + _MOST_SURPLUS_WORDS)
        if words is None:
            raise InputError(f"the file is cut short: it ends at line {self.number}, before {what}")
        if len(words) != count:
            self.numbers(words[:count])  # if a word is not a number, that makes the clearer message
            numbers = "1 number" if count == 1 else f"{count} numbers"
            found = len(words) if len(words) <= count + _MOST_SURPLUS_WORDS else "many more"
            raise self.error(f"expected {numbers} for {what}, found {found}")
        return self.numbers(words)

    def rows_left(self) -> Iterator[list[Number]]:
        """Yield the numbers of each remaining line, however many it has."""
        return map(self.numbers, iter(self.words, None))

    def columns(self, rows: int, count: int, what: str, *, lines_after: int = 0) -> list[list[Number]]:
        """Read `rows` lines of `count` numbers each, and return the columns. `what` names one row, such as "item".

        `lines_after` is the least number of lines that must follow. It lets a long file be refused early.
        """
        require_size(rows * count, f"the {rows:,} {what}s that the file announces")
        flat: list[Number] = []
        for index in range(rows):
            if index == _ROWS_BEFORE_COUNTING:
                self._require_lines(rows - index + lines_after)
            flat += self.row(count, f"{what} {index + 1} of {rows}")
        return [flat[column::count] for column in range(count)]

    def _require_lines(self, more: int) -> None:
        """Refuse the file without reading on, if it is too short to have `more` further lines."""
        present = self._text.count("\n") + (not self._text.endswith("\n"))
        if self.number + more > present:
            raise InputError(f"the file is cut short: it has {present:,} lines, and needs {self.number + more:,}")

    def stream(self, count: int, what: str) -> list[Number]:
        """Read the next `count` numbers, wherever the lines break. `what` is a plural, such as "costs"."""
        require_size(count, f"the {count:,} {what} that the file announces")
        taken: list[str] = []
        ends = []  # for each line, its number and how many words have been taken by its end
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
        return found

    def _numbers_of_lines(self, words: list[str], ends: list[tuple[int, int]]) -> list[Number]:
        """Convert the words that `stream` took: at once if they are all digits, and otherwise line by line."""
        joined = "".join(words)
        if joined.isascii() and joined.isdigit() and max(map(len, words)) <= _MOST_PLAIN_DIGITS:
            return list(map(int, words))
        found: list[Number] = []
        for line, end in ends:
            self.number = line
            found += self.numbers(words[len(found) : end])
        return found

    def numbers(self, words: list[str]) -> list[Number]:
        """Convert words of the line that was read last to numbers."""
        try:
            return [number(word, signed=self._signed) for word in words]
        except InputError as error:
            raise self.error(error) from None

    def count(self, value: Number, what: str) -> int:
        """Return a number that was read as an int. It must be whole, and from 0 to the limit on an instance's size."""
        if not 0 <= value <= 10**30 or value != int(value):
            raise self.error(f"{what} must be a whole number, not {shorten(str(value))}")
        require_size(int(value), f"line {self.number}: {what}, {int(value):,},")
        return int(value)

    def counts(self, *what: str) -> list[int]:
        """Read a line that has one count for each of the descriptions, such as "the number of items"."""
        return [self.count(value, name) for value, name in zip(self.row(len(what), " and ".join(what)), what)]

    def end(self) -> None:
        """Raise InputError if anything is left to read."""
        if (words := self.words()) is not None:
            raise self.error(f"{shorten(' '.join(words), 30)!r} follows all that the file announced")


def split_rows(text: str, separator: str = "") -> Iterator[TextRow]:
    """Yield the line number and the cells of each row that is not blank.

    Without a `separator`, white space separates the cells. With one, cells may be empty or quoted, as in CSV.

    >>> list(split_rows('a, "b, c"\\n,\\n1,', ","))
    [(1, ['a', 'b, c']), (3, ['1', ''])]
    """
    if not separator:
        return ((index, words) for index, line in numbered_lines(text) if (words := line.split()))
    return (row for row in split_csv(text, separator) if any(row[1]))


def split_csv(text: str, separator: str) -> Iterator[tuple[int, list[Any]]]:
    """Yield the line number and the cells of every row of a CSV text, including the empty rows."""
    reader = csv.reader((f"{line}\n" for _, line in numbered_lines(text)), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise InputError(
                    f"line {start}: a quote opens a cell that runs to line {reader.line_num}, and seems to hold rows. "
                    "Delete the quote if it is a stray one or a ditto mark, and the cell's line breaks if not"
                )
            start = reader.line_num + 1
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Return whether a cell in a row of `width` cells spans lines that look like rows, and not like a remark."""
    if "\n" not in cell or separator not in cell:
        return False
    pieces = cell.replace("\n", separator).split(separator)
    numbers = sum(bool(re.fullmatch(r"\W*\d[\d.,]*+\W*", piece)) for piece in pieces)
    is_as_wide = cell.count(separator) >= width - 1
    return cell.startswith(separator) or (is_as_wide and (numbers > 0 or width == 1))


def is_comment(words: list[str]) -> bool:
    """Return whether a line starts with # or %. A spreadsheet's error, such as #N/A or #REF!, counts as data."""
    return words[0].startswith(("#", "%")) and not re.match(r"#(N/A|[A-Z/0]+[!?])", words[0])


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, from 1. The text is split lazily, as most readers give up after a few lines."""
    start, first = 0, 1
    while start <= len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS)
        end = len(text) if end < 0 else end
        piece = text[start:end].split("\n")
        yield from enumerate(piece, first)
        start, first = end + 1, first + len(piece)
