"""The names and the figures in a table of published values."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from bench.errors import located, shorten, warn
from bench.formats.optima.columns import Columns, Named, columns_of
from bench.formats.optima.layouts import read_table
from bench.formats.tables import sheet
from bench.formats.tables.sheet import TRUTH, Sheet
from bench.formats.text import number
from bench.problems.amounts.published import INFEASIBLE, Published

_NO_INSTANCE = re.compile(r"((grand )?totals?|sum|average|avg|mean|overall)\W*", re.IGNORECASE)
_UNKNOWN = ("", "-", "--", "–", "—", "?", "n/a", "na", "nan", "none", "null", "unknown", "open")
_RANGE = re.compile(r"\[\s*(\S+?)\s*[,;]\s*(\S+?)\s*\]")
_STAR = "*"


class Listed(NamedTuple):
    name: str
    block: str
    figures: Published


def read_optima(path: Path, named: Named, *, maximise: bool = False, signed: bool = False) -> list[Listed]:
    """The rows that have a figure. Unless the problem's values may be `signed`, -1 stands for an unknown one."""
    with located(path):
        table, has_headings = read_table(path, named.is_header)
        table.signed = True
        columns = columns_of(table, has_headings, named, maximise)
        names = table.texts(columns.name)
        table.rows = [row for row, name in zip(table.rows, names) if name and not _NO_INSTANCE.fullmatch(name)]
        listed = _Rows(table, columns, named.proven, maximise, signed).listed()
    _warn_of_unused_columns(path, table, columns, has_headings)
    return listed


class _Rows:
    def __init__(self, table: Sheet, columns: Columns, proven: bool | str | None, maximise: bool, signed: bool) -> None:
        self._table, self._columns, self._proven = table, columns, proven
        self._maximise, self._signed = maximise, signed
        self._starred = self._take_stars()
        self._range_bounds: dict[int, str] = {}  # by row, where a range stands for the best value and the bound

    def listed(self) -> list[Listed]:
        table, columns = self._table, self._columns
        optima, bests, bounds = self._figures(columns.optimum, columns.best, columns.bound)
        found: dict[tuple[str, str], Published] = {}
        for row, (name, block) in enumerate(zip(table.texts(columns.name), table.texts(columns.block))):
            optimum = self._unless_beaten(name, optima[row], bests[row])
            best, bound = optimum or bests[row], bounds[row] or self._range_bounds.get(row)
            is_open = bound is not None and best != INFEASIBLE and not _are_equal(best, bound)
            is_proven = best is not None and self._is_proven(row, optimum is not None and not is_open)
            figures = Published(best, is_proven, bound)
            if (best or bound) and found.setdefault((name.replace("\\", "/"), block), figures) != figures:
                raise table.error(row, columns.name, f"{name} is listed twice, with different optima")
        return [Listed(name, block, figures) for (name, block), figures in found.items()]

    def _unless_beaten(self, name: str, optimum: str | None, best: str | None) -> str | None:
        """A row's optimum; or None, with a warning, if the best value in the same row beats it."""
        if optimum is None or best is None or INFEASIBLE in (optimum, best):
            return optimum
        sign = -1 if self._maximise else 1
        if sign * Decimal(best) < sign * Decimal(optimum):
            warn(f"{name} has the published value {best}, so the worse optimum {optimum} beside it is ignored")
            return None
        return optimum

    def _is_proven(self, row: int, by_its_heading: bool) -> bool:
        """A star marks a proven figure. Under the heading optimum it may as well mark a doubt, so there none counts."""
        if isinstance(self._proven, bool):
            return self._proven
        if (column := self._columns.flags) is not None:
            flag = str(self._table.rows[row][1][column]) if column < len(self._table.rows[row][1]) else ""
            if flag.lower() not in TRUTH:
                raise self._table.error(row, column, f"expected true or false, not {shorten(flag)!r}")
            return TRUTH[flag.lower()]
        if self._starred:
            return row in self._starred and self._columns.optimum is None
        return by_its_heading

    def _take_stars(self) -> set[int]:
        """The rows with a star, which stands beside a figure or in a cell of its own. It is removed."""
        starred, columns = set(), self._columns
        for row, (_, cells) in enumerate(self._table.rows):
            for column, cell in enumerate(cells):
                is_beside_a_figure = column in (columns.optimum, columns.best) and _STAR in str(cell)
                if is_beside_a_figure or cell == _STAR:
                    cells[column] = str(cell).replace(_STAR, "").strip()
                    starred.add(row)
                    self._table.used.add(column)
        if starred and columns.optimum is not None and self._proven is None and columns.flags is None:
            warn("some published optima have a star, so none counts as proven. If all are, say proven = true")
        return starred

    def _figures(self, *columns: int | None) -> list[list[str | None]]:
        """For each of these columns, its figures as they were written."""
        present = [column for column in columns if column is not None]
        infeasible = {(row, column) for column in present for row in self._take_words(column)}
        numbers = dict(zip(present, self._table.numbers(present)))
        figures: list[list[str | None]] = []
        for column in columns:
            figures.append([None] * len(self._table.rows))
            if column is None:
                continue
            for row, figure in enumerate(numbers[column]):
                if figure is not None and not -(10**30) <= figure <= 10**30:
                    raise self._table.error(row, column, "it passes 63 bits")
                if (row, column) in infeasible:
                    figures[-1][row] = INFEASIBLE
                elif figure is not None and (figure != -1 or self._signed):
                    figures[-1][row] = str(figure)
        return figures

    def _take_words(self, column: int) -> list[int]:
        """Leave only numbers and empty cells in a column. Gives the rows that said infeasible."""
        infeasible = []
        for row, (_, cells) in enumerate(self._table.rows):
            if column >= len(cells) or not isinstance(text := cells[column], str):
                continue
            if sheet.key(text) == INFEASIBLE:
                infeasible.append(row)
            if sheet.key(text) == INFEASIBLE or text.lower() in _UNKNOWN:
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


def _warn_of_unused_columns(path: Path, table: Sheet, columns: Columns, has_headings: bool) -> None:
    unused = [
        heading if has_headings and heading else f"column {column + 1}"
        for column, heading in enumerate(table.header)
        if column not in table.used and column != columns.name and any(table.texts(column))
    ]
    if unused:
        are_all_proven = columns.optimum is not None and columns.flags is None
        advice = ". If one says which optima are proven, name it proven" if are_all_proven else ""
        warn(f"{path}: these columns are not used: {', '.join(unused)}{advice}")
