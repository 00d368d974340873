"""Deciding which column of a table of published values holds the names, the values, the bounds and so on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bench.errors import InputError, unknown
from bench.formats.tables import sheet
from bench.formats.tables.sheet import Sheet

ColumnName = str | int | None  # a heading, or a position from 1

HOW_TO_NAME = 'Name the columns, as in optima = { file = "table.csv", name = "Path", best = "Best value" }'

# The usual headings of each column, as `_meaning` spells them. If a table has several, the one listed first is used.
_FILES = ("file", "filename", "file name", "path")
_NAMES = (*_FILES, "name", "instance", "instance name", "problem", "graph", "id")
_OPTIMAL = ("opt", "optimal", "known optimum", "known optimal")
_KNOWN = (*_OPTIMAL, "best known", "bks", "bkv", "bk")
_BEST = ("best", "best found")  # may be the best of one paper's own runs
_VAGUE = "value"  # taken if nothing else is there
_BOUND = ("bound", "best bound", "best known bound")
_UPPER = ("upper bound", "ub", "upper", "best upper bound", "best ub", "bounds upper", "best known ub")
_LOWER = ("lower bound", "lb", "lower", "best lower bound", "best lb", "bounds lower", "best known lb")
_FLAGS = ("proven", "proved", "optimal", "opt", "is optimal", "proven optimal", "proved optimal")
# Words that only say what is measured, and years. They are ignored in a heading.
_FILLER = re.compile(r"value|cost|length|makespan|objective|obj|cut|solution|sol|distance|tour|profit|z|(19|20)\d\d")
# The words under which a solution file states its value.
VALUE_WORDS = "cost|value|objective|obj|makespan|cmax|profit|distance|length"
# Words in the heading of a column that holds sizes, times and the like.
_OTHER_FIGURES = re.compile(
    r"[nmkvecq%#]|size|dimension|(node|edge|job|machine|item|customer|vehicle|route|time|second|seed|gap)s?"
    r"|vertices|cities|capacity|demand|weight|count|order|year|date|l\d|karp"
)
_ABOUT_PROOFS = {"status", "exact", "solved", "closed", "optimality", "proof"}  # words in a heading

FLAGS = (
    sheet.TRUTH
    | dict.fromkeys(("1.0", "optimal", "closed", "solved"), True)  # pandas writes 1.0 in a column that has gaps
    | dict.fromkeys(("0.0", "open", "feasible", "unsolved", "best known"), False)
)


@dataclass(frozen=True)
class ColumnChoices:
    """The columns that a config names. `proven` may instead say whether all values are proven optima."""

    name: ColumnName = None
    best: ColumnName = None
    bound: ColumnName = None
    proven: bool | ColumnName = None

    def is_header(self, keys: list[str]) -> bool:
        """Return whether a row is the table's header, given its cells as `sheet.key` spells them."""
        meanings = set(map(_meaning, keys))
        has_name = sheet.key(self.name) in keys if isinstance(self.name, str) else not meanings.isdisjoint(_NAMES)
        has_figure = not meanings.isdisjoint(("optimum", *_KNOWN, *_BEST, _VAGUE, *_BOUND, *_UPPER, *_LOWER))
        headings = [sheet.key(given) for given in (self.name, self.best, self.bound) if isinstance(given, str)]
        return (has_name and has_figure) or not set(keys).isdisjoint(headings) or (has_figure and keys[0] == "")


class ColumnPositions(NamedTuple):
    """Where a table has each kind of column, counted from 0."""

    name: int
    block: int | None = None
    optimum: int | None = None  # its values are proven, unless the table says otherwise
    best: tuple[int, ...] = ()  # each could hold the best known value, the likeliest first
    bound: int | None = None
    flags: int | None = None  # it says which values are proven
    vague: tuple[int, ...] = ()  # those of `best` whose headings, such as Best, may be about a paper's own runs
    has_best_known: bool = False  # whether a heading such as BKS or UB promises every instance's best value


def columns_of(table: Sheet, has_headings: bool, named: ColumnChoices, maximise: bool) -> ColumnPositions:
    """Locate the columns that the config names, and find the others by their usual headings."""
    name, best, bound = (named_column(table, given, has_headings) for given in (named.name, named.best, named.bound))
    flags = None if isinstance(named.proven, bool) else named_column(table, named.proven, has_headings)
    if not has_headings:
        best = _only_figures(table, name or 0, bound, flags) if best is None else best
        return ColumnPositions(name or 0, best=(best,), bound=bound, flags=flags)
    if named.proven is None:
        has_values_elsewhere = any(_meaning(heading) in (*_KNOWN, *_BEST, *_UPPER, *_LOWER) for heading in table.header)
        flags = _first(table, (*_FLAGS, "optimum") if has_values_elsewhere else _FLAGS, only_flags=True)
    name, block = column_of_names(table, named.name, has_headings)
    of_solutions, of_bounds = (_LOWER, _UPPER) if maximise else (_UPPER, _LOWER)
    bound = _first(table, (*_BOUND, *of_bounds)) if bound is None else bound
    if best is not None:
        is_optimum = _meaning(table.header[best]) == "optimum"
        return ColumnPositions(name, block, best if is_optimum else None, () if is_optimum else (best,), bound, flags)
    optima, known = _with_figures(table, ["optimum"]), _with_figures(table, (*_KNOWN, *of_solutions))
    vague = _with_figures(table, _BEST)
    if not optima and not known and not vague and len(vague := _with_figures(table, [_VAGUE])) > 1:
        raise InputError(which_column(table, *vague[:2]))
    if not optima and not known and not vague and bound is None:
        raise InputError(f"none of its headings, {', '.join(table.header)}, is known for a value. {HOW_TO_NAME}")
    has_best_known = any(_meaning(table.header[column]) not in _OPTIMAL for column in known)
    values = (*optima[1:], *known, *vague)
    return ColumnPositions(name, block, next(iter(optima), None), values, bound, flags, tuple(vague), has_best_known)


def column_of_names(table: Sheet, given: ColumnName, has_headings: bool) -> tuple[int, int | None]:
    """Return the column of the instances' names, and that of their blocks if the names are those of files."""
    name = (_first(table, _NAMES) if given is None else named_column(table, given, has_headings)) or 0
    return name, _first(table, ("instance", "block")) if _meaning(table.header[name]) in _FILES else None


def which_column(table: Sheet, one: int, other: int) -> str:
    """Return the message for a table in which two columns could each hold the best known values."""
    return (
        f"its columns {table.header[one]} and {table.header[other]} could each hold the best known values. "
        f'Name the right one: optima = {{ file = "table.csv", best = "{table.header[one]}" }}, '
        f'or best = "{table.header[other]}"'
    )


def is_about_something_else(heading: str, maximise: bool) -> bool:
    """Return whether a heading is that of sizes, times or dual bounds, and so not of the values of solutions.

    >>> [is_about_something_else(heading, False) for heading in ("HK bound", "Prev. LB", "Prev. UB", "Opt (LB, UB)")]
    [True, True, False, False]
    """
    words = set(_meaning(heading).split())
    of_solutions = {"opt", "optimum", "bks", *(("lb", "lower") if maximise else ("ub", "upper"))}
    is_a_bound = not words.isdisjoint(("bound", "bounds", "lb", "ub")) and words.isdisjoint(of_solutions)
    return is_a_bound or any(map(_OTHER_FIGURES.fullmatch, words))


def may_deny_a_proof(heading: str, texts: list[str]) -> bool:
    """Return whether a column may say that some of the table's optima are not proven."""
    flags = {FLAGS.get(text.lower()) for text in texts}
    if _ABOUT_PROOFS.isdisjoint(_meaning(heading).split()):
        return _holds_flags(texts) and False in flags and not any(map(sheet.numeric, texts))
    return any(texts) and (False in flags or (None in flags and len(set(texts)) > 1))


def _meaning(heading: object) -> str:
    """Return a heading in lower case, without punctuation and without the words that only say what is measured.

    >>> [_meaning(heading) for heading in ("Best-known solution value", "bounds.upper", "Tour length", "Best (%)")]
    ['best known', 'bounds upper', 'value', 'best %']
    """
    words = re.findall(r"[^\W_]+|[%#]", str(heading).lower())
    meaning = " ".join(word for word in words if not _FILLER.fullmatch(word))
    return meaning or (_VAGUE if words and words[0].isalpha() else "")


def named_column(table: Sheet, given: ColumnName, has_headings: bool) -> int | None:
    """Return the position of a column that the config names, or None if it names none."""
    if given is None:
        return None
    if isinstance(given, int):
        if given > len(table.header):
            raise InputError(f"it has {len(table.header)} columns, so there is no column {given}")
        table.used.add(given - 1)
        return given - 1
    if (position := table.position(sheet.key(given))) is None:
        raise unknown("heading", given, table.header if has_headings else table.cells_of_first_row())
    return position


def _unused(table: Sheet, heading: str) -> list[int]:
    return [column for column, own in enumerate(table.header) if _meaning(own) == heading and column not in table.used]


def _first(table: Sheet, headings: Sequence[str], *, only_flags: bool = False) -> int | None:
    """Return the unused column that has the first of these headings, and mark it as used."""
    for heading in headings:
        found = _unused(table, heading)
        if only_flags and heading != "proven":
            found = [column for column in found if _holds_flags(table.texts(column))]
        if len(found) > 1:
            raise InputError(f"there are {len(found)} columns named {heading}")
        if found:
            table.used.add(found[0])
            return found[0]
    return None


def _with_figures(table: Sheet, headings: Sequence[str]) -> list[int]:
    """Return the unused columns with these headings, except those that list solutions, and mark them as used."""
    found = [column for heading in headings for column in _unused(table, heading)]
    found = [column for column in found if not _lists_solutions(table.texts(column))]
    found = [column for column in found if not sheet.counts_up(table.texts(column))] or found  # as under Solution
    table.used.update(found)
    return found


def _lists_solutions(texts: list[str]) -> bool:
    """Return whether most cells hold a file's name or several numbers, as under a heading like Best solution."""
    filled = list(filter(None, texts))
    several = r"(?!\d{1,3}([ ,]\d{3})+$)\W*\d+([ ,>-]+\d+){2}.*"  # and not one with grouped thousands
    return 2 * sum(bool(re.fullmatch(rf"{several}|.*\.[a-z]+", text)) for text in filled) > len(filled)


def _holds_flags(texts: list[str]) -> bool:
    """Return whether a column has only words for true and false."""
    return any(texts) and all(text.lower() in FLAGS for text in texts)


def _only_figures(table: Sheet, *others: int | None) -> int:
    """Return the only column of numbers in a table without headings, apart from the `others`."""
    with_numbers = [
        column
        for column in range(len(table.header))
        if column not in others and any(sheet.numeric(text.lstrip("[")) for text in table.texts(column))
    ]
    first_row = table.cells_of_first_row()
    if not any(sheet.numeric(cell.lstrip("[")) or cell in ("-", "?") for cell in first_row[1:]):
        raise InputError(f"its headings, {', '.join(first_row)}, are not the usual ones. {HOW_TO_NAME}")
    if len(with_numbers) != 1:
        raise InputError(
            f"it has no headings, and {len(with_numbers)} columns of numbers. Give the position of the values, from 1, "
            'as in optima = { file = "table.txt", best = 2 }'
        )
    table.used.update(with_numbers)
    return with_numbers[0]
