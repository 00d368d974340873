"""What a page is made of, whatever it is then written as."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["", "good", "bad", "note"]


class Cell(NamedTuple):
    text: str
    order: float | None = None  # a cell that has one is a number: it aligns right and sorts by this
    tone: Tone = ""


@dataclass(frozen=True)
class Table:
    name: str  # of its file
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def numeric(self, column: int) -> bool:
        return any(row[column].order is not None for row in self.rows)


@dataclass(frozen=True)
class Chart:
    name: str  # of its file
    title: str  # empty where its section's title will do
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Text:
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Command:
    text: str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence["Block"] = field(default_factory=list)
    folded: bool = False


Block = Text | Command | Table | Chart | Section


def file_name(*parts: str) -> str:
    """A safe name for a file. If anything had to be replaced, a hash keeps different names apart.

    >>> file_name("mkp", "max-gi"), file_name("../x")[:-8]
    ('mkp_max-gi', 'x-')
    """
    wanted = "_".join(parts)
    safe = re.sub(r"[^a-z0-9_-]+", "-", wanted.lower()).strip("-")[:80]
    if safe == wanted and not any("_" in part for part in parts):
        return safe
    return f"{safe or 'name'}-{hashlib.sha256(repr(parts).encode()).hexdigest()[:8]}"


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot steer a terminal or break a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
