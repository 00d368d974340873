"""The blocks of which a document is made, independent of its output format."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["", "good", "bad", "note", "faint"]


class Cell(NamedTuple):
    """A cell of a table. Its tone sets its colour."""

    text: str
    order: float | None = None  # the number by which the cell sorts; a column with such cells is aligned right
    tone: Tone = ""
    bold: bool = False


class ColumnGroup(NamedTuple):
    """A heading above several neighbouring columns."""

    title: str
    width: int


@dataclass(frozen=True)
class Table:
    """A table with a caption and column headings."""

    name: str  # the name of its file, without a suffix
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    column_groups: Sequence[ColumnGroup] = ()  # if any, they cover all columns, and the first one names the rows
    totals: Sequence[int] = ()  # the indices of the rows that sum up those above them

    @classmethod
    def from_dicts(cls, name: str, caption: str, rows: Sequence[Mapping[str, Cell]]) -> Self:
        """Build a table from one or more rows that each map the same column headings to cells."""
        return cls(name, caption, list(rows[0]), [list(row.values()) for row in rows])

    def full_headings(self) -> list[str]:
        """Return each column's heading after that of its group, for a format that has only one row of headings."""
        titles = [group.title for group in self.column_groups for _ in range(group.width)] or [""] * len(self.columns)
        return [f"{title} {column}".strip() for title, column in zip(titles, self.columns)]

    def in_parts(self, width: int) -> list[Self]:
        """Split a table between its groups of columns into parts of about `width` characters.

        The first group, which names the rows, is in every part.
        """
        if len(self.column_groups) < 2:
            return [self]
        ends = list(accumulate(group.width for group in self.column_groups))
        spans = [range(end - group.width, end) for end, group in zip(ends, self.column_groups)]
        widths = [
            sum(self._width(column, group.title * (column == span[0])) for column in span)
            for group, span in zip(self.column_groups, spans)
        ]
        parts: list[list[int]] = []
        for index in range(1, len(spans)):
            if not parts or sum(widths[each] for each in (*parts[-1], index)) > width:
                parts.append([0])
            parts[-1].append(index)
        return [self._with_groups(part, [column for index in part for column in spans[index]]) for part in parts]

    def _width(self, column: int, title: str) -> int:
        return 2 + max(len(title), len(self.columns[column]), *(len(row[column].text) for row in self.rows))

    def _with_groups(self, groups: list[int], columns: list[int]) -> Self:
        rows = [[row[column] for column in columns] for row in self.rows]
        column_groups = [self.column_groups[index] for index in groups]
        return replace(
            self, columns=[self.columns[column] for column in columns], rows=rows, column_groups=column_groups
        )

    def numeric_columns(self) -> list[bool]:
        """Return for each column whether it holds numbers."""
        return [any(row[column].order is not None for row in self.rows) for column in range(len(self.columns))]


@dataclass(frozen=True)
class Chart:
    """A figure with a caption. It is not drawn until `draw` is called."""

    name: str  # the name of its file, without a suffix
    title: str  # empty if the title of its section is enough
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Text:
    """A paragraph. Its tone sets its colour."""

    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Preformatted:
    """Preformatted text, such as a command line or a traceback."""

    text: str


@dataclass(frozen=True)
class Section:
    """A heading with the blocks under it. On a page, a folded section stays closed until the reader opens it."""

    title: str
    blocks: Sequence["Block"]
    folded: bool = False


Block = Text | Preformatted | Table | Chart | Section


def flattened(blocks: Sequence[Block]) -> Iterator[Block]:
    """Yield the blocks in order, with each section replaced by what it holds."""
    for block in blocks:
        yield from flattened(block.blocks) if isinstance(block, Section) else [block]


def charts_of(blocks: Sequence[Block]) -> list[Chart]:
    """Return the charts among the blocks, and in their sections."""
    return [block for block in flattened(blocks) if isinstance(block, Chart)]


def file_name(*parts: str) -> str:
    """Join the parts into a safe file name. If anything had to be replaced, a hash keeps different names apart.

    >>> file_name("mkp", "max-gi"), file_name("../x")[:-8]
    ('mkp_max-gi', 'x-')
    """
    wanted = "_".join(parts)
    safe = re.sub(r"[^a-z0-9_-]+", "-", wanted.lower()).strip("-")[:80]
    if safe == wanted and not any("_" in part for part in parts):
        return safe
    return f"{safe or 'name'}-{hashlib.sha256(repr(parts).encode()).hexdigest()[:8]}"


def printable(text: str) -> str:
    """Escape the control characters in a user's text, so that it cannot control a terminal or break a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
