"""The file format `table`: read instances from CSV, from the sheets of a workbook, or from JSON records."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from bench.errors import InputError, located, warn
from bench.formats import jsonfile
from bench.formats.lines import split_csv
from bench.formats.tables import records, refusal, sheet
from bench.formats.tables.choice import fits_of, instance_in, possible_layouts
from bench.formats.tables.columns import is_header
from bench.formats.tables.layout import known_layouts
from bench.formats.tables.sheet import Row, Source, key
from bench.model.problem import Problem

_RECORDS_START = re.compile(r'\s*(\[\s*)?\{\s*"')  # a title may start with a bracket too


def announces_itself(text: str) -> bool:
    """Return whether a distinctive header stands near the top of a text, which rules out the other formats."""
    top = text[:4096]
    if '":' in top:  # these are the keys of JSON
        return False
    layouts = [layout for layout in known_layouts() if layout.recognition == "distinctive"]
    for separator in sheet.separators(top):
        with suppress(InputError):
            rows = islice(split_csv(top, separator), 10)
            if any(is_header(layout, list(map(key, cells))) for _, cells in rows for layout in layouts):
                return True
    return False


def parse(content: str | dict[str, list[Row]], /, problem: str | None = None, **options: Any) -> dict[str, Problem]:
    """Read CSV, a workbook or JSON records. Further options name columns or give values: weight=Gewicht,capacity=9.

    `content` is a text, or the rows of each sheet of a workbook. Returns the instances by the name of their block.
    """
    options = {name: value for name, value in options.items() if value is not None}
    if not isinstance(content, str):
        return _from_worksheets(content, problem, options)
    if _RECORDS_START.match(content) and (tables := records.tables_in(jsonfile.loads(content))):
        return from_records(tables, problem, options)
    return {"": _required_instance(_sources(content, may_have_spaces=bool(options)), problem, options)}


def _required_instance(sources: list[Source], problem: str | None, options: Mapping[str, Any]) -> Problem:
    """Return the instance in the sources, or raise InputError with the reason why they hold no table."""
    layouts = possible_layouts(problem, options)
    if (instance := instance_in(sources, layouts, options)) is None:
        raise refusal.no_table(sources, layouts, options)
    return instance


def _sources(text: str, *, may_have_spaces: bool) -> list[Source]:
    """Return the ways to cut a text into cells, the likeliest first."""
    separators = sheet.separators(text)
    if not separators and may_have_spaces and sheet.is_aligned_by_spaces(text):
        separators = [" "]
    sources = [Source(partial(split_csv, text, separator), separator, text) for separator in separators]
    return [*sources, Source(partial(sheet.one_column, text), "\n", text)]


def from_records(
    tables: Mapping[str, records.RecordTable], problem: str | None, options: Mapping[str, Any]
) -> dict[str, Problem]:
    """Return the instance in each table of JSON records. A problem that the JSON names comes before `problem`."""
    instances = {}
    for block, (rows, named_problem) in tables.items():
        with located(f"{f'instance {block}' if block else 'its records'}, as a table with a line for each record"):
            wanted = problem if named_problem is None else str(named_problem)
            instances[block] = _required_instance([Source(rows.copy)], wanted, options)
    return instances


def _from_worksheets(
    sheets: dict[str, list[Row]], problem: str | None, options: Mapping[str, Any]
) -> dict[str, Problem]:
    """Return the instance on each sheet. Beside a complete table, other sheets are left out with a warning."""
    layouts = possible_layouts(problem, options)
    # A text cell such as 1.250 may come from any locale, just as in a file with tabs.
    sources = {name: Source(rows.copy, "\t") for name, rows in sheets.items()}
    complete = [name for name in sheets if any(fit.is_complete for fit in fits_of([sources[name]], layouts, options))]
    instances: dict[str, Problem] = {}
    for name in complete or sheets:
        with located(f"sheet {name}"):
            if (instance := instance_in([sources[name]], layouts, options)) is not None:
                instances[name] = instance
    if not instances:
        raise refusal.no_table(list(sources.values()), layouts, options)
    for name, rows in sheets.items():
        if name in instances:
            continue
        if fault := refusal.incomplete_header(rows[: sheet.HEADER_WITHIN], layouts, options):
            warn(f"sheet {name} is left out: {fault}")
        elif any(not isinstance(cell, str) for _, cells in rows for cell in cells):
            warn(f"sheet {name} is left out: it holds numbers, but no complete table")
    return instances
