"""Explain why no table was found, with the headings that the file has and the options that would help."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bench.errors import InputError
from bench.formats.tables import headings
from bench.formats.tables.columns import describe_missing, fields_in, missing_fields
from bench.formats.tables.layout import TableLayout
from bench.formats.tables.options import parse_options
from bench.formats.tables.sheet import Cell, Row, Source, key, numeric


def no_table(sources: Sequence[Source], layouts: Sequence[TableLayout], options: Mapping[str, Any]) -> InputError:
    """Return an error that explains why no table in the sources matches any of these layouts."""
    try:  # a stray quote may hide the table, or its labelled row
        deque(sources[0].rows() if sources and '"' in sources[0].text else (), maxlen=0)
    except InputError as error:
        return error
    tops = [list(source.top().rows()) for source in sources]
    rows = [row for top in tops for row in top]
    header = next((found for found in map(_likely_header, tops) if found is not None), None)
    seen = f"its headings are {headings.listed(header)}" if header else "it has no headings"
    for name, given in parse_options(layouts[0], options).columns.items():
        if isinstance(given, str) and not any(key(given) in map(key, cells) for _, cells in rows):
            return InputError(f"nothing is named {given}, as in {name}={given}: {seen}")
    if fault := incomplete_header(rows, layouts, options):
        return InputError(fault)
    needs = "; ".join(f"a table of {layout.problem.problem} needs {_needs(layout)}" for layout in layouts)
    if header is None:
        return InputError(needs)
    return InputError(f"{seen}, and {needs}{_example(layouts[0], has_header=bool(header))}")


def incomplete_header(rows: Iterable[Row], layouts: Sequence[TableLayout], options: Mapping[str, Any]) -> str:
    """Describe what is missing from the first row that looks like a header. Returns "" if no row does.

    A row looks like a header if it has two known headings, or just one if there is only one possible problem.
    """
    for line, cells in rows:
        keys = list(map(key, cells))
        for layout in layouts:
            named = fields_in(layout, keys)
            missing = missing_fields(layout, named | parse_options(layout, options).values.keys())
            if missing and len(named) >= min(len(layouts), 2):
                return f"line {line}: {describe_missing(layout, missing, cells)}"
    return ""


def _likely_header(rows: list[Row]) -> list[Cell] | None:
    """Return the row above the first row of data: empty if there is no header, and None if there is no table."""
    above: list[Cell] = []
    for _, cells in rows:
        if any(numeric(cell) and not str(cell)[-1:].isalpha() for cell in cells):  # unlike a title such as "2026 plan"
            if len(cells) == 1:
                return above or None
            return above if len(above) > 1 else []
        above = cells
    return None


def _needs(layout: TableLayout) -> str:
    """Return the columns that a problem's table needs, in words."""
    if layout.labelled_row:
        label = layout.field_headings[layout.labelled_row].name
        return f"a column for each {layout.axes(layout.labelled_row)[0]} and a row named {label}"
    titles = {
        name: f"{name}_1, {name}_2 and so on" if layout.has_numbered_columns(name) else wanted.name
        for name, wanted in layout.field_headings.items()
    }
    if not layout.required:
        return f"columns for {' or '.join(name for name in titles if layout.axes(name))}"
    return f"the columns {', '.join(titles[name] for name in layout.required)}"


def _example(layout: TableLayout, *, has_header: bool) -> str:
    """Return a sentence with options that would name the required columns, or "" if options cannot do that."""
    if not layout.required or any(layout.has_numbered_columns(name) for name in layout.required):
        return ""
    titles = {name: layout.field_headings[name].name for name in layout.required}
    columns = [title for name, title in titles.items() if not layout.takes_value(name)]
    options = [f"{title}={'HEADING' if has_header else position}" for position, title in enumerate(columns, 1)]
    options += [f"{title}=10" for title in titles.values() if title not in columns]
    way = "Name the columns" if has_header else "Give the columns' positions"
    return f". {way} in the format, as in table:{','.join(options)}"
