"""Decide which problem a table is for, where the user has not named it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from bench.errors import Ambiguous, InputError, unknown
from bench.formats.remarks import ReaderRemarks, assume, collected
from bench.formats.tables.columns import fields_in, is_header, missing_fields
from bench.formats.tables.fields import find_table, read_instance
from bench.formats.tables.labelled_row import labelled_rows
from bench.formats.tables.layout import TableLayout, known_layouts, layout_of
from bench.formats.tables.options import parse_options
from bench.formats.tables.sheet import Source
from bench.model.known import problem_named
from bench.model.problem import Problem


class TableFit(NamedTuple):
    """How well a table suits a problem. The greater of two fits is the better one."""

    fields: int  # how many the table and the options give
    is_complete: bool  # whether those include every required field


def possible_layouts(problem: str | None, options: Mapping[str, Any]) -> list[TableLayout]:
    """Return the layout of the named problem, or else the layouts of all problems that have these options.

    Raises InputError on an option that none of them has.
    """
    layouts = known_layouts() if problem is None else [layout_of(problem_named(problem))]
    possible = [layout for layout in layouts if options.keys() <= layout.options]
    if not possible:
        known = set().union(*(layout.options for layout in layouts))
        if strange := options.keys() - known:
            raise unknown("option", min(strange), known)
        raise InputError(f"no problem has all of the options {', '.join(options)}")
    if any(layout.recognition == "distinctive" for layout in possible):  # then the options point to no other problem
        return [layout for layout in possible if layout.recognition != "by option"]
    return possible


def instance_in(
    sources: Sequence[Source], layouts: Sequence[TableLayout], options: Mapping[str, Any]
) -> Problem | None:
    """Read the table for whichever of the layouts it fits best. Returns None if the sources hold no table."""
    layout = _best_layout(sources, layouts, options) if len(layouts) > 1 else layouts[0]
    parsed_options = parse_options(layout, options)
    if (table := find_table(layout, sources, parsed_options)) is None:
        return None
    if layout.recognition != "distinctive":
        assume(f"the problem is {layout.problem.problem}")
    return read_instance(layout, table, parsed_options)


def _best_layout(sources: Sequence[Source], layouts: Sequence[TableLayout], options: Mapping[str, Any]) -> TableLayout:
    """Return the layout of which the table gives the most fields. Raises Ambiguous if it is complete for several."""
    fits = fits_of(sources, layouts, options)
    best = [layout for layout, fit in zip(layouts, fits) if fit == max(fits)]
    if len(best) > 1 and max(fits).is_complete:
        names = [layout.problem.problem for layout in best]
        choices = " or ".join(f"--problem {name}" for name in names)
        raise Ambiguous(f"its columns fit {' and '.join(names)}: give {choices}, or table:problem={names[-1]}")
    return best[0]


def fits_of(sources: Sequence[Source], layouts: Sequence[TableLayout], options: Mapping[str, Any]) -> list[TableFit]:
    """Return how well the table fits each layout. A labelled row may be anywhere, but a header is near the top."""
    tops = [source.top() for source in sources]
    return [_fit(layout, sources if layout.labelled_row else tops, options) for layout in layouts]


def _fit(layout: TableLayout, sources: Sequence[Source], options: Mapping[str, Any]) -> TableFit:
    """Return how well the table fits a layout. Assumptions and errors are dropped, as another layout may be chosen."""
    with collected(ReaderRemarks()), suppress(InputError):
        parsed = parse_options(layout, options)
        if layout.labelled_row:
            if any(any(labelled_rows(layout, source, parsed.columns)) for source in sources):
                return TableFit(len(layout.field_headings), True)
        elif (table := find_table(layout, sources, parsed)) and is_header(layout, table.keys):
            given = fields_in(layout, table.keys) | parsed.values.keys()
            return TableFit(len(given), not missing_fields(layout, given))
    return TableFit(0, False)
