"""Why no table was found, with the headings that there are and the options that would help."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bench.errors import InputError
from bench.formats.tables import fields, headings, papers
from bench.formats.tables.options import NO_COLUMN, is_heading
from bench.formats.tables.sheet import Cell, Source, key, numeric
from bench.model.known import problem_named

_PAPERS_COLUMNS = (
    "a table needs the columns weight and profit; or fixed_cost, unit_cost, maximum and demand; "
    "or a column for each currency and a row named target with their numbers"
)
_POINTS_FOR_A_HEADER = 10  # no format of bare numbers has one


class _Likely(NamedTuple):
    """What looks like a table."""

    rows_with_numbers: int
    header: list[Cell]  # empty if it has none


def _likely(sources: Sequence[Source]) -> _Likely:
    """Rows that have a number are data, and the header is the row just above them. One column needs a header."""
    for source in sources:
        rows = [cells for _, cells in source.top().rows()]
        data = [place for place, cells in enumerate(rows) if _is_data(cells)]
        if not data:
            continue
        header = rows[data[0] - 1] if data[0] else []
        if len(rows[data[0]]) > 1:
            return _Likely(sum(len(rows[place]) > 1 for place in data), header if len(header) > 1 else [])
        if header:
            return _Likely(0, header)
    return _Likely(0, [])


def _is_data(cells: list[Cell]) -> bool:
    """A title, such as 2026 plan, may start with a number too."""
    return any(numeric(cell) and not str(cell)[-1:].isalpha() for cell in cells)


def likeness(sources: Sequence[Source]) -> float:
    """How well the text fits a table, in the points of `noted.Fit`."""
    rows, header = _likely(sources)
    return rows / 2 + (_POINTS_FOR_A_HEADER if rows and header else 0)


def no_table(sources: Sequence[Source], problem: str | None, options: Mapping[str, Any]) -> InputError:
    rows, header = _likely(sources)
    seen = f"its headings are {headings.listed(header)}" if header else "it has no headings"
    tops = [row for source in sources for row in source.top().rows()]
    keys = {key(cell) for _, cells in tops for cell in cells}
    named = {name: given for name, given in options.items() if is_heading(given) and name != "knapsacks"}
    for name, given in named.items():
        if key(given) not in keys and given != NO_COLUMN:
            return InputError(f"nothing is named {given}, as in {name}={given}: {seen}")
    if problem in (None, *papers.PROBLEMS):
        if fault := papers.near_header(tops):
            return InputError(fault)
        needed = _PAPERS_COLUMNS
        columns, values = (["weight", "profit"], ["capacity"]) if problem != "supply" else (papers.OFFER_COLUMNS, [])
    else:
        columns, values = fields.needed(problem_named(problem))
        if not columns and not values:  # every field is optional
            names = [name for name, field in problem_named(problem).declared_fields.items() if field.axes]
            return InputError(f"{seen}, and a table of {problem} needs columns for {' or '.join(names)}")
        if wide := [name for name in columns if len(problem_named(problem).declared_fields[name].axes) > 1]:
            return InputError(f"{seen}, and a table of {problem} needs the columns {wide[0]}_1, {wide[0]}_2 and so on")
        needed = (
            f"a table of {problem} needs the {'columns' if columns[1:] else 'column'} {', '.join(columns or values)}"
        )
    if not header and not rows:
        return InputError(needed)
    example = [f"{name}={'HEADING' if header else position}" for position, name in enumerate(columns, 1)]
    spelled = ",".join([*example, *(f"{name}=10" for name in values)])
    way = "Name the columns" if header else "Give the columns' positions"
    return InputError(f"{seen}, and {needed}. {way} in the format, as in table:{spelled}")
