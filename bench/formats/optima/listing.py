"""Reading the names and the values in a table of published values."""

import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from bench.errors import InputError, located, shorten, warn
from bench.formats import files
from bench.formats.optima.aligned import NO_INSTANCE
from bench.formats.optima.columns import (
    FLAGS,
    ColumnChoices,
    ColumnName,
    ColumnPositions,
    columns_of,
    is_about_something_else,
    may_deny_a_proof,
    which_column,
)
from bench.formats.optima.layouts import read_table
from bench.formats.routes import ListedSolution, solution_in
from bench.formats.tables import sheet, workbook
from bench.formats.tables.sheet import Sheet
from bench.formats.text import decode, number
from bench.model.amounts.published import INFEASIBLE, Published, half_digit

UNKNOWN = ("", "-", "--", "–", "—", "?", "n/a", "na", "nan", "none", "null", "unknown", "open")
_RANGE = re.compile(r"\[\s*(\S+?)\s*[,;]\s*(\S+?)\s*\]")
_LEADING_NUMBER = re.compile(r"[* ]*(-?\d[\d., ]{0,30})", re.ASCII)
_STAR = "*"


class PublishedRow(NamedTuple):
    """What a table or a solution file says about one instance."""

    name: str
    block: str
    figures: Published
    solution: ListedSolution | None = None  # the published solution with this value, still to be checked
    doubt: str = ""  # why the row cannot be used. That matters only if an instance has its name
    may_be_placeholder: bool = False  # whether the value is a 0, which tables also use for an unknown value


_MINUS_ONE = (
    "-1 may be a value, or stand for an unknown one. Give the problem's class signed=True for the first reading, "
    "or signed=False for the second"
)


def read_optima(
    path: Path, named: ColumnChoices, *, maximise: bool = False, signed: bool | None = False
) -> list[PublishedRow]:
    """Return the rows of a table that have a value or a bound, or the single row for a file that holds a solution.

    `signed` says whether the problem's values may be negative. If it is false, -1 stands for an unknown value, and if
    it is None, -1 is refused.
    """
    with located(path):
        data = files.content_of(path)
        content = data if workbook.is_workbook(data) else decode(data, path).replace("−", "-")
        if isinstance(content, str) and (solution := solution_in(content, path)) is not None:
            return [PublishedRow(solution.name, "", Published(solution.cost, named.proven is True), solution)]
        table, has_headings = read_table(content, named.is_header)
        table.signed = True
        columns = columns_of(table, has_headings, named, maximise)
        names = table.texts(columns.name)
        table.rows = [row for row, name in zip(table.rows, names) if name and not NO_INSTANCE.fullmatch(name)]
        listed = _ValueTable(table, columns, named.proven, maximise, signed).listed()
    _warn_of_unused_columns(path, table, columns, has_headings)
    return listed


class _ValueTable:
    """A table of published values whose columns have been identified. Reading it changes its cells."""

    def __init__(
        self, table: Sheet, columns: ColumnPositions, proven: bool | ColumnName, maximise: bool, signed: bool | None
    ) -> None:
        self._table, self._columns, self._proven = table, columns, proven
        self._maximise, self._signed = maximise, signed
        self._of_values = [*([] if columns.optimum is None else [columns.optimum]), *columns.best]
        self._starred = self._take_stars()
        self._flags = table.texts(columns.flags)
        self._range_bounds: dict[int, str] = {}  # by row, the bound in a cell such as [22204, 22249]

    def listed(self) -> list[PublishedRow]:
        """Return the distinct rows. Rows that conflict are all kept, as that matters only if the name is used."""
        table, columns = self._table, self._columns
        by_column = self._figures(self._of_values if columns.bound is None else [columns.bound, *self._of_values])
        found, bests = [], []
        for row, (name, block) in enumerate(zip(table.texts(columns.name), table.texts(columns.block))):
            stated = {column: figure for column in self._of_values if (figure := by_column[column][row])}
            if columns.has_best_known and stated.keys() <= set(columns.vague):
                stated = {}  # a paper's own result does not replace a missing best known value
            source, doubt = self._column_with_the_best(name, stated)
            best = None if source is None else stated[source]
            stated_bound = None if columns.bound is None else by_column[columns.bound][row]
            bound = stated_bound or self._range_bounds.get(row)
            is_open = bound is not None and best != INFEASIBLE and not _are_equal(best, bound)
            # A row's mark of a proof belongs to its likeliest column, and not to a better value in another column.
            is_likeliest = best is not None and source == next(iter(stated))
            # A star counts if it has a cell of its own, or stands beside a figure that equals the best.
            starred = self._starred.get(row, [])
            has_a_star = any(column not in stated or _are_equal(best, stated[column]) for column in starred)
            is_proven = is_likeliest and self._is_proven(row, has_a_star, source == columns.optimum and not is_open)
            bests.append(best)
            if best or bound:
                is_marked_proven = is_proven and (has_a_star or columns.flags is not None)
                may_be_placeholder = _are_equal(best, "0") and not is_marked_proven
                figures = Published(best, is_proven, bound)
                found.append(PublishedRow(name.replace("\\", "/"), block, figures, None, doubt, may_be_placeholder))
        self._require_no_unused_reference(bests)
        return list(dict.fromkeys(found))

    def _column_with_the_best(self, name: str, stated: dict[int, str]) -> tuple[int | None, str]:
        """Return the first column with the best of a row's values, and a reason to doubt it, or "" if there is none.

        A better value is doubted if it may be a paper's own unchecked result, or if it is so much better that it may
        measure something else.
        """
        source = next(iter(stated), None)
        for column, figure in stated.items():
            assert source is not None
            if INFEASIBLE in (figure, stated[source]) or not self._beats(figure, stated[source]):
                continue
            may_be_own = column in self._columns.vague and source not in self._columns.vague
            if may_be_own or not _are_alike(figure, stated[source]):
                doubt = f"{name} has {stated[source]} and {figure}, and {which_column(self._table, source, column)}"
                return source, doubt
            if source == self._columns.optimum:
                warn(f"{name} has the published value {figure}, so the worse optimum beside it is ignored")
            source = column
        return source, ""

    def _beats(self, figure: str, other: str) -> bool:
        """Return whether a value is better than another by more than the rounding of either."""
        lead = (Fraction(figure) - Fraction(other)) * (1 if self._maximise else -1)
        return lead > max(half_digit(figure), half_digit(other))

    def _require_no_unused_reference(self, bests: list[str | None]) -> None:
        """Refuse a table if a column with an unknown heading may say which values are proven, or have better ones."""
        table, columns = self._table, self._columns
        takes_all_for_proven = columns.optimum is not None and columns.flags is None and self._proven is None
        is_vague = bool(columns.vague) and len(columns.vague) == len(self._of_values)
        for column in sorted(set(range(len(table.header))) - table.used - {columns.name}):
            texts = table.texts(column)
            if takes_all_for_proven and may_deny_a_proof(table.header[column], texts):
                raise InputError(
                    f"its column {table.header[column]} may say which optima are proven. If so, name it, as in "
                    f'optima = {{ file = "table.csv", proven = "{table.header[column]}" }}. '
                    "If all are, say proven = true"
                )
            if is_vague and not is_about_something_else(table.header[column], self._maximise):
                pairs = [(figure, best) for text, best in zip(texts, bests) if best for figure in _readings_of(text)]
                if any(best != INFEASIBLE and _are_alike(own, best) and self._beats(own, best) for own, best in pairs):
                    raise InputError(which_column(table, columns.best[0], column))

    def _is_proven(self, row: int, has_a_star: bool, by_its_heading: bool) -> bool:
        """Return whether a row's value is proven: by the config, a column of flags, a star, or else the heading.

        A star usually marks a proven value. Under the heading optimum it may as well mark a doubt, so there no value
        counts as proven.
        """
        if isinstance(self._proven, bool):
            return self._proven
        if (column := self._columns.flags) is not None:
            if (flag := self._flags[row]).lower() not in FLAGS:
                raise self._table.error(row, column, f"expected true or false, not {shorten(flag)!r}")
            return FLAGS[flag.lower()]
        if self._starred:
            return has_a_star and self._columns.optimum is None
        return by_its_heading

    def _take_stars(self) -> dict[int, list[int]]:
        """Remove the stars beside values or in cells of their own, and return their columns by row."""
        starred, columns = dict[int, list[int]](), self._columns
        for row, (_, cells) in enumerate(self._table.rows):
            for column, cell in enumerate(cells):
                is_beside_a_figure = column in self._of_values and _STAR in str(cell)
                if is_beside_a_figure or cell == _STAR:
                    cells[column] = str(cell).replace(_STAR, "").strip()
                    starred.setdefault(row, []).append(column)
                    self._table.used.add(column)
        if starred and columns.optimum is not None and self._proven is None and columns.flags is None:
            warn("some published optima have a star, so none counts as proven. If all are, say proven = true")
        return starred

    def _figures(self, columns: list[int]) -> dict[int, list[str | None]]:
        """Return for each of these columns its values as text, with None for an unknown one."""
        infeasible = {(row, column) for column in columns for row in self._take_words(column)}
        figures: dict[int, list[str | None]] = {column: [] for column in columns}
        for column, numbers in zip(columns, self._table.numbers(columns)):
            for row, figure in enumerate(numbers):
                if figure is not None and not -(10**30) <= figure <= 10**30:
                    raise self._table.error(row, column, "it exceeds 63 bits")
                if figure == -1 and self._signed is None:
                    raise self._table.error(row, column, _MINUS_ONE)
                is_known = figure is not None and (figure != -1 or self._signed)
                text = str(figure) if is_known else None
                figures[column].append(INFEASIBLE if (row, column) in infeasible else text)
        return figures

    def _take_words(self, column: int) -> list[int]:
        """Leave only numbers and empty cells in a column, and return the rows that said infeasible."""
        infeasible = []
        for row, (_, cells) in enumerate(self._table.rows):
            if column >= len(cells) or not isinstance(text := cells[column], str):
                continue
            if sheet.key(text) == INFEASIBLE:
                infeasible.append(row)
            if sheet.key(text) == INFEASIBLE or text.lower() in UNKNOWN:
                cells[column] = ""
            elif ends := _RANGE.fullmatch(text):
                lower, upper = ends.groups()
                cells[column], bound = (lower, upper) if self._maximise else (upper, lower)
                self._range_bounds[row] = str(number(bound, signed=True))
        return infeasible


def _are_equal(best: str | None, bound: str) -> bool:
    if best is None or INFEASIBLE in (best, bound):
        return best == bound
    return Decimal(best) == Decimal(bound)


def _readings_of(text: str) -> list[str]:
    """Return what the number at the start of a cell means with a decimal point, and with a decimal comma."""
    if (found := _LEADING_NUMBER.match(text)) is None:
        return []
    digits = found[1].replace(" ", "").rstrip(".,")
    readings = (digits.replace(",", ""), digits.replace(".", "").replace(",", "."))
    return [reading for reading in readings if reading.count(".") <= 1]


def _are_alike(figure: str, other: str) -> bool:
    """Return whether two values are within a factor of two, as two good values of one instance are."""
    first, second = Fraction(figure), Fraction(other)
    return 2 * abs(first - second) <= max(abs(first), abs(second))


def _warn_of_unused_columns(path: Path, table: Sheet, columns: ColumnPositions, has_headings: bool) -> None:
    unused = [
        heading if has_headings and heading else f"column {column + 1}"
        for column, heading in enumerate(table.header)
        if column not in table.used and column != columns.name and any(table.texts(column))
    ]
    if unused:
        warn(f"{path}: these columns are not used: {', '.join(unused)}")
