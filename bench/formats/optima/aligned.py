"""Tables with spaces or tabs between their columns, where a blank cell or a heading of two words shifts the rest."""

import re
from itertools import zip_longest

from bench.errors import InputError
from bench.formats.tables import sheet
from bench.formats.tables.sheet import Cell, Row, Sheet

NO_INSTANCE = re.compile(r"((grand )?totals?|sum|average|avg|mean|overall)\W*", re.IGNORECASE)  # as a row's name

_TAB_WIDTH = 8
# The words that stay in one cell when a line is split at every space. A remark in brackets joins the word before it.
_PHRASE = r"best known|best found|(?:lower|upper) bound|cpu time|instance name|\d+ ?[x×] ?\d+"
_CELL = re.compile(rf"(?:\[[^\]]*\]|(?:{_PHRASE})(?!\S)|\S+)(?: \*| \([^)]*\)| ± ?[\d.,]+)*", re.IGNORECASE)


def without_colon(line: str) -> str:
    """Put a space in place of the colon or the equals sign that follows a name."""
    return re.sub(r"[:=](?![\\/])", " ", line, count=1)


def cut_at_spaces(table: Sheet, text: str) -> Sheet:
    """Cut a table's lines anew: by the columns' positions if they are aligned, and otherwise word by word.

    `table` is a first reading of the text, which has found the heading and the rows. Raises InputError if it remains
    unclear which column a number is in.
    """
    if all(len(cells) <= 2 for _, cells in table.rows):  # a name and a value
        return table
    lines = dict(enumerate(map(without_colon, text.expandtabs(_TAB_WIDTH).split("\n")), 1))
    heading = next(lines[line] for line in range(table.rows[0][0] - 1, 0, -1) if lines[line].strip())
    rows = {line: _without_remarks(lines[line]) for line, cells in table.rows if _has_figures(cells)}
    for line, cells in table.rows:
        if line not in rows and cells[0] == table.header[0] and cells != table.header:
            raise InputError(f"line {line} starts a table with other headings: give each table a file of its own")
    if (by_position := _cut_by_position(heading, rows)) is not None:
        return by_position
    if all(_fits(cells, len(table.header)) for _, cells in table.rows) and _CELL.findall(heading) == table.header:
        return table
    return _checked(Sheet(_CELL.findall(heading), [(line, _CELL.findall(row)) for line, row in rows.items()]))


def _without_remarks(line: str) -> str:
    """Blank out each remark in brackets that follows a number, as in 7542 (rounded)."""
    return re.sub(r"(?<=\d )\([^)]*\)", lambda remark: " " * len(remark[0]), line)


def _cut_by_position(heading: str, rows: dict[int, str]) -> Sheet | None:
    """Cut lines where all of them have a space. Return None unless each number then stands alone under a heading."""
    filled = "".join("x" if "".join(own).strip() else " " for own in zip_longest(heading, *rows.values(), fillvalue=""))
    spans: list[slice] = []
    for span in (slice(*match.span()) for match in re.finditer("x+", filled)):
        continues_a_heading = bool(spans) and re.fullmatch(r"\S \S", heading[spans[-1].stop - 1 : span.start + 1])
        if continues_a_heading and not any(row[span].strip() for row in rows.values()):
            spans[-1] = slice(spans[-1].start, span.stop)
        else:
            spans.append(span)
    header = [heading[span].strip() for span in spans]
    cut: list[Row] = [(line, [row[span].strip() for span in spans]) for line, row in rows.items()]
    for column, name in enumerate(header):
        words = [_CELL.findall(str(cells[column])) for _, cells in cut]
        is_shared = column == 0 or len(name.split()) > 1
        if any(_has_number(own[1:]) if name and is_shared else not name and _has_number(own) for own in words):
            return None
    return Sheet(header, cut)


def without_padding(table: Sheet) -> Sheet:
    """Return a table that was cut at tabs, without its empty cells if further tabs only serve to align it."""
    width, widths = _width(table.header), {_width(cells) for _, cells in table.rows}
    is_shifted = any(_has_number(cells[width:]) for _, cells in table.rows) or (
        "" in table.header[1:width] and len(widths) > 1
    )
    is_rectangular = all(len(cells) == len(table.header) for _, cells in table.rows)  # as a spreadsheet saves it
    if is_shifted and not is_rectangular:
        rows = [(line, [cell for cell in cells if cell != ""]) for line, cells in table.rows]
        return _checked(Sheet([table.header[0], *filter(None, table.header[1:])], rows, table.separator))
    # In an editor, a short name needs one more tab than the longest name does.
    stops = max(map(len, [table.header[0], *table.texts(0)])) // _TAB_WIDTH
    short = [cells for _, cells in table.rows if _has_figures(cells) and len(str(cells[0])) // _TAB_WIDTH < stops]
    if short and table.header[1:2] != [""] and all(cells[1] == "" for cells in short):
        raise InputError(
            f"every short name is followed by two tabs, which may be padding or leave the column {table.header[1]} "
            "empty. Write - in an empty cell, or save the table as CSV"
        )
    return table


def _checked(table: Sheet) -> Sheet:
    """Return a table that has no empty cells, or raise InputError if one of its rows does not fit its headings."""
    for line, cells in table.rows:
        if not _fits(cells, len(table.header)):
            raise InputError(
                f"line {line} has {len(cells)} cells under {len(table.header)} headings, so its columns are unclear. "
                "Write - in an empty cell, and leave out spaces within a number or a heading; or save the table as CSV"
            )
    return table


def _fits(cells: list[Cell], width: int) -> bool:
    """Return whether a row has a cell under each heading, and at most a remark after those."""
    return not _has_figures(cells) or (len(cells) >= width and not _has_number(cells[width:]))


def _has_figures(cells: list[Cell]) -> bool:
    """Return whether a row may be an instance's, and not a total, a comment or a note."""
    name = str(cells[0])
    has_any = any(sheet.numeric(cell) or str(cell).lower().startswith(("[", "*", "infeasible")) for cell in cells[1:])
    return has_any and not name.startswith("#") and not NO_INSTANCE.fullmatch(name)


def _width(cells: list[str] | list[Cell]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if cell != ""), default=0)


def _has_number(cells: list[Cell]) -> bool:
    return any(map(sheet.numeric, cells))
