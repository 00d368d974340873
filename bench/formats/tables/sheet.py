"""Cut a text into a table as spreadsheets save it: find the separator, the header and the style of the numbers."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar
from unicodedata import normalize

from bench.errors import Ambiguous, InputError, shorten
from bench.formats.lines import numbered_lines, split_csv
from bench.formats.notation import cell_number, decimal_mark
from bench.formats.text import Number, number

Cell = str | Number  # a workbook says which cells are numbers; in text they all are strings
Column = list[Number | None]  # None for an empty cell
Row = tuple[int, list[Cell]]  # with its line number
_Entry = TypeVar("_Entry")
_Value = TypeVar("_Value")

# How people and spreadsheets, in several languages, write true and false.
TRUTH = dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "истина"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "", "falsch", "faux", "ложь"), False
)

_SEPARATORS = ",;\t|"
_LONGEST_KEY = 1000  # characters; a line of a million numbers is one cell if it has no separator
HEADER_WITHIN = 50  # the header must be among this many lines that are not empty
_SIGN = r"[$£¥\u20a0-\u20c0]"
_MONEY = re.compile(rf"({_SIGN})\s*(\d.*)|(\d.*?)(?<!\s)\s*({_SIGN})")
_SPILLED = re.compile(r"0\d\d")  # such as the end of an unquoted 1,000


class Uncomputed(str):
    """A workbook's formula for which no spreadsheet has worked out a value."""


class Source(NamedTuple):
    """One way to cut a file into rows, such as at each semicolon."""

    rows: Callable[[], Iterable[Row]]
    separator: str = ""  # between the cells, if the file is a text
    text: str = ""  # the whole file, if it is a text: searching that is far quicker than searching the rows

    def top(self) -> "Source":
        """Return a source with only the first rows that are not empty, up to any row that cannot be cut this way."""
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(islice(filled(self.rows()), 2 * HEADER_WITHIN))
        return Source(rows.copy, self.separator)


def key(cell: Cell) -> str:
    """Return a heading in the form in which headings are compared: in small letters, with underscores for spaces.

    >>> key(" Fixed Cost ")
    'fixed_cost'
    """
    return re.sub(r"[\s_-]+", "_", str(cell)[:_LONGEST_KEY].strip().lower())


def plain_spelling(name: str) -> str:
    """Return a name in small letters and normalised Unicode, with single spaces and no final full stop.

    >>> plain_spelling("North  Depot.")
    'north depot'
    """
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def numeric(cell: Cell) -> bool:
    """Return whether a cell holds a number, or is meant to."""
    if not isinstance(cell, str) or isinstance(cell, Uncomputed):
        return True
    return cell.lstrip("+-.,")[:1].isdigit() or bool(_MONEY.fullmatch(cell))


def counts_up(cells: Sequence[Cell], starts: Iterable[int] = (0, 1)) -> bool:
    """Return whether the cells are consecutive whole numbers, from one of these starts."""
    texts = [str(cell) for cell in cells]
    return any(texts == [str(start + step) for step in range(len(texts))] for start in starts)


@dataclass
class Sheet:
    """A header and the rows below it. Rows and columns are counted from 0, and each row knows its line."""

    header: list[str]  # as written
    rows: list[Row]
    separator: str = ""
    used: set[int] = field(default_factory=set)  # the columns that have been read
    signed: bool = False  # whether its numbers may be negative

    @cached_property
    def keys(self) -> list[str]:
        """The names by which the columns are found. An option may replace them."""
        return [key(cell) for cell in self.header]

    def position(self, *names: str) -> int | None:
        """Return the column with the first of these names that the header has, or None. It is marked as used."""
        for name in names:
            if self.keys.count(name) > 1:
                raise InputError(f"there are {self.keys.count(name)} columns named {name}: rename all but one")
            if name in self.keys:
                self.used.add(self.keys.index(name))
                return self.keys.index(name)
        return None

    def cells(self, column: int | None) -> list[Cell]:
        """Return the cells of a column. They are empty where a row is too short, and if the column is None."""
        return [row[column] if column is not None and column < len(row) else "" for _, row in self.rows]

    def texts(self, column: int | None) -> list[str]:
        """Return the cells of a column as strings."""
        return [str(cell) for cell in self.cells(column)]

    def cells_of_first_row(self) -> list[str]:
        """Return the cells of the first row below the header as strings."""
        return [str(cell) for cell in self.rows[0][1]]

    def numbers(self, columns: list[int], *, may_spill: bool = True) -> list[Column]:
        """Return these columns as numbers, which must all use the same decimal mark.

        With `may_spill`, a cell such as 000 is refused because it may be the end of an unquoted 1,000. Turn that off
        for a table that a program wrote. Raises InputError, with the line and the column, on a cell that is no number.
        """
        if may_spill:
            self._require_no_spill(columns)
        cells = [self._without_currency(column) for column in columns]
        mark = decimal_mark(cell for column in cells for cell in column if isinstance(cell, str))
        result: list[Column] = [[] for _ in columns]
        for column, given, values in zip(columns, cells, result):
            try:
                for cell in given:
                    values.append(self._number(cell, mark) if isinstance(cell, str) else cell)
            except InputError as error:
                raise self.error(len(values), column, error) from None
        return result

    def currency(self, column: int) -> str:
        """Return the first currency sign in a column, or "" if it has none."""
        texts = (cell for cell in self.cells(column) if isinstance(cell, str) and not cell.isdigit())
        return next((money[1] or money[4] for money in map(_MONEY.fullmatch, texts) if money), "")

    def complete(self, positions: list[int], columns: list[Column]) -> list[int]:
        """Return the rows that fill all of these columns. Raises InputError on a row that fills only some."""
        rows = []
        for row, values in enumerate(zip(*columns)):
            if None not in values:
                rows.append(row)
            elif any(value is not None for value in values):
                raise self.error(row, positions[values.index(None)], "the cell is empty")
        return rows

    def one_value_each(
        self, column: int, entries: Iterable[_Entry], values: Iterable[_Value | None]
    ) -> dict[_Entry, _Value]:
        """Return the value of each entry, given the entry and the value on each row. A value may be repeated.

        Raises InputError if the rows of one entry have different values.
        """
        found: dict[_Entry, _Value] = {}
        for row, (entry, value) in enumerate(zip(entries, values)):
            if value is not None and found.setdefault(entry, value) != value:
                whose = f"{entry} has only one value" if entry else "no column of names tells the rows apart"
                raise self.error(row, column, f"{value} differs from the {found[entry]} above, and {whose}")
        return found

    def error(self, row: int, column: int, cause: object) -> InputError:
        """Return an error about a cell, which names its line and its column."""
        return InputError(f"line {self.rows[row][0]}, column {shorten(self.header[column], 30)}: {cause}")

    @cached_property
    def _width(self) -> int:
        """The number of columns up to the last one that has a heading."""
        return max((column + 1 for column, name in enumerate(self.header) if name), default=0)

    def _without_currency(self, column: int) -> list[Cell]:
        """Return the cells of a column without the currency sign that a spreadsheet saves with money."""
        cells, signs = self.cells(column), set()
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and not cell.isdigit() and (money := _MONEY.fullmatch(cell)):
                cells[row] = money[2] or money[3]
                signs.add(money[1] or money[4])
                if len(signs) > 1:
                    raise self.error(row, column, f"it mixes the currencies {' and '.join(sorted(signs))}")
        return cells

    def _require_no_spill(self, columns: list[int]) -> None:
        """Refuse a row in which the comma of an unquoted 1,000 may have pushed digits into the next cell."""
        if self.separator != ",":
            return
        ignored = [column + 1 for column in columns if column + 1 not in columns]
        for line, row in self.rows:
            if any(str(cell)[:1].isdigit() for cell in row[self._width : self._width + 1]):
                raise InputError(f"line {line} has more cells than the header: put quotes around a number with a comma")
            for column in ignored:
                if column < len(row) and _SPILLED.fullmatch(str(row[column])) and row[column - 1] != "":
                    raise Ambiguous(
                        f"line {line} may hold an unquoted number with a comma, {row[column - 1]},{row[column]}. "
                        f"If so, put quotes around it; and if not, write {row[column]} without its leading zeros"
                    )

    def _number(self, cell: str, mark: str | None) -> Number | None:
        """Return the number in a cell under the table's decimal mark, or None if the cell is empty."""
        if cell.isdigit() or not cell:
            return number(cell) if cell else None
        if isinstance(cell, Uncomputed):
            raise InputError(
                f"{shorten(cell, 30)!r} is not a number, but a formula that was never computed. "
                "Open the workbook in a spreadsheet, recalculate it and save it"
            )
        return cell_number(cell, mark, self.separator, signed=self.signed)


def from_rows(rows: Iterable[Row], is_header: Callable[[list[str]], bool], separator: str = "") -> Sheet | None:
    """Return the table below the first row whose keys pass `is_header`, without its empty rows, or None."""
    rest = filled(rows)
    for _, cells in islice(rest, HEADER_WITHIN):
        if is_header([key(cell) for cell in cells]):
            return Sheet([str(cell) for cell in cells], list(rest), separator)
    return None


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    return (row for row in rows if any(cell != "" for cell in row[1]))


def from_text(text: str, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """Return the table in a text, cut at the first separator under which a row passes `is_header`, or None."""
    sheets = (from_rows(split_csv(text, separator), is_header, separator) for separator in separators(text))
    return next((sheet for sheet in sheets if sheet is not None), None)


def separators(text: str) -> list[str]:
    """Return the cell separators that occur near the top of a text, the likeliest first."""
    top = text[:65536]
    lines = top.split("\n")[:HEADER_WITHIN]
    found = [separator for separator in _SEPARATORS if separator in top]
    return sorted(found, key=lambda separator: (-sum(separator in line for line in lines), separator == ","))


def is_aligned_by_spaces(text: str) -> bool:
    """Return whether the lines near the top all have the same number of words, and several."""
    widths = {len(line.split()) for line in text[:65536].split("\n")[:HEADER_WITHIN]} - {0}
    return len(widths) == 1 and widths != {1}


def one_column(text: str) -> Iterator[Row]:
    """Yield each line of a text as a row with a single cell."""
    return ((number, [line.strip().strip('"')]) for number, line in numbered_lines(text))
