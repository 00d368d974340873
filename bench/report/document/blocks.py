"""The blocks of which a document is made, independent of its output format."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["", "good", "bad", "note"]


class Cell(NamedTuple):
    """A cell of a table. Its tone sets its colour."""

    text: str
    order: float | None = None  # the number by which the cell sorts; a column with such cells is aligned right
    tone: Tone = ""


@dataclass(frozen=True)
class Table:
    """A table with a caption and column headings."""

    name: str  # the name of its file, without a suffix
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @classmethod
    def from_dicts(cls, name: str, caption: str, rows: Sequence[Mapping[str, Cell]]) -> Self:
        """Build a table from one or more rows that each map the same column headings to cells."""
        return cls(name, caption, list(rows[0]), [list(row.values()) for row in rows])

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
