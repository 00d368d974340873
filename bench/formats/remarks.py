"""What a reader notes beside its instances: its assumptions, published values, and how well the file fitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from bench.errors import NeedsProblem
from bench.model.amounts.published import Published


@dataclass(slots=True)
class Fit:
    """How much of a file fitted one layout. A line that has just the expected numbers is a point."""

    points: float = 0


@dataclass
class Noted:
    is_named: bool = True  # whether the user has named the problem or the format
    assumptions: list[str] = field(default_factory=list)
    published: dict[str, Published] = field(default_factory=dict)  # by block
    fits: list[Fit] = field(default_factory=list)  # one for each layout that was tried


_noted: ContextVar[Noted] = ContextVar("noted")


def assume(statement: str) -> None:
    """State what is taken for granted where the content cannot tell. Every account of the file repeats it."""
    _noted.get(Noted()).assumptions.append(statement)


def assume_order(format: str, first: str | None, usual: tuple[str, str], wording: str) -> None:
    """State which of two things is read first, and how to ask for the other order.

    `first` is the user's choice, if there is one. `wording` has a place for each of the two.
    """
    leading, following = usual if first in (None, usual[0]) else usual[::-1]
    reason = f"assumed; {format}:first={following} reads the other order" if first is None else "as asked"
    assume(f"{wording.format(leading, following)} ({reason})")


def is_named() -> bool:
    """Whether the user has named the problem or the format of the file that is being read."""
    return _noted.get(Noted()).is_named


def require_named(problem: str, doubt: str) -> None:
    """Go on only if the user has named the problem or the format, as files of other kinds may look the same."""
    if not is_named():
        raise NeedsProblem(f"{doubt}: to read it for {problem}, give --problem {problem}")


def note_published(block: str, value: object, *, proven: bool, bound: object = None) -> None:
    """Keep the figures that the file gives for one of its instances. A 0 only holds the place of an unknown one."""
    if value:
        _noted.get(Noted()).published[block] = Published(str(value), proven, str(bound) if bound else None)


def new_fit(points: float = 0) -> Fit:
    """Start to count for a layout. If no format reads the file, the refusal leads with those that fitted best."""
    fit = Fit(points)
    _noted.get(Noted()).fits.append(fit)
    return fit


@contextmanager
def collected(noted: Noted) -> Iterator[None]:
    """Gather what the block notes."""
    token = _noted.set(noted)
    try:
        yield
    finally:
        _noted.reset(token)
