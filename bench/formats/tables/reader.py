"""The format `table`: instances from CSV, from a workbook's sheets, or from JSON records."""

import math
import re
from collections.abc import Mapping
from functools import partial
from itertools import islice
from typing import Any

from bench.errors import located, warn
from bench.formats import jsonfile
from bench.formats.remarks import new_fit
from bench.formats.tables import papers, records, refusal, sheet
from bench.formats.tables.choice import instance_in
from bench.formats.tables.sheet import Row, Source, key
from bench.model.problem import Problem
from bench.model.registry.decorators import reader
from bench.model.subclasses import require_instance_of

_RECORDS_START = re.compile(r'\s*(\[\s*)?\{\s*"')  # a title may start with a bracket too


def announces_itself(text: str) -> bool:
    """Whether a header stands near the top. JSON's keys are followed by colons, so they do not count."""
    top = text[:4096]
    if '":' in top:
        return False
    rows = (row for separator in sheet.separators(top) for row in islice(sheet.split(top, separator), 10))
    return any(papers.is_header(list(map(key, cells))) for _, cells in rows)


@reader("banknote", name="table", recognises=announces_itself)
@reader("supply", name="table", recognises=announces_itself)
@reader("mkp", name="table", recognises=announces_itself)
def parse(
    content: str | dict[str, list[Row]],
    /,
    capacity: Any = None,
    knapsacks: Any = None,
    problem: str | None = None,
    **columns: Any,
) -> dict[str, Problem]:
    """The table in a text, or those in a workbook's sheets. Further options name columns, as in weight=Gewicht."""
    given = {"capacity": capacity, "knapsacks": knapsacks, **columns}
    options = {name: value for name, value in given.items() if value is not None}
    if not isinstance(content, str):
        return _from_worksheets(content, problem, options)
    if _RECORDS_START.match(content) and (tables := records.tables_in(jsonfile.loads(content))):
        return from_records(tables, problem, options)
    sources = _sources(content, may_have_spaces=bool(options))
    fit = new_fit(math.inf)  # an error in a table that was found is the one to show
    if (instance := instance_in(sources, problem, options)) is None:
        fit.points = refusal.likeness(sources)
        raise refusal.no_table(sources, problem, options)
    return {"": instance}


def _sources(text: str, *, may_have_spaces: bool) -> list[Source]:
    """The ways to cut a text into cells, the likeliest first."""
    separators = sheet.separators(text)
    if not separators and may_have_spaces and sheet.is_aligned_by_spaces(text):
        separators = [" "]
    sources = [Source(partial(sheet.split, text, separator), separator, text) for separator in separators]
    return [*sources, Source(partial(sheet.one_column, text), "\n", text)]


def from_records(
    tables: Mapping[str, records.RecordTable], problem: str | None, options: Mapping[str, Any]
) -> dict[str, Problem]:
    instances = {}
    for block, (rows, named_problem) in tables.items():
        sources, wanted = [Source(rows.copy)], problem if named_problem is None else str(named_problem)
        with located(f"{f'instance {block}' if block else 'its records'}, as a table with a line for each record"):
            if (instance := instance_in(sources, wanted, options)) is None:
                raise refusal.no_table(sources, wanted, options)
            if named_problem is not None:
                require_instance_of(str(named_problem), instance)
        instances[block] = instance
    return instances


def _from_worksheets(
    sheets: dict[str, list[Row]], problem: str | None, options: Mapping[str, Any]
) -> dict[str, Problem]:
    """Each sheet that holds a table is an instance. Beside such sheets, one that lacks a capacity is left out."""
    lacking = {name for name, rows in sheets.items() if "capacity" not in options and papers.lacks_capacity(rows)}
    instances: dict[str, Problem] = {}
    for name in sorted(sheets, key=lacking.__contains__):
        if name in lacking and instances and problem in (None, *papers.PROBLEMS):
            continue
        with located(f"sheet {name}"):
            if (instance := instance_in([Source(sheets[name].copy)], problem, options)) is not None:
                instances[name] = instance
    if not instances:
        raise refusal.no_table([Source(rows.copy) for rows in sheets.values()], problem, options)
    for name, rows in sheets.items():
        if name in instances:
            continue
        if fault := papers.near_header(rows[: sheet.HEADER_WITHIN]):
            warn(f"sheet {name} is left out: {fault}")
        elif any(not isinstance(cell, str) for _, cells in rows for cell in cells):
            warn(f"sheet {name} is left out: it holds numbers, but no table")
    return instances
