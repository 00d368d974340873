"""What a reader takes for granted where a file's content cannot tell. Every account of a file repeats it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_noted: ContextVar[list[str]] = ContextVar("assumptions")


def assume(statement: str) -> None:
    """Add a statement to the account of the file that is being read."""
    _noted.get([]).append(statement)


def assume_order(format: str, first: str | None, usual: tuple[str, str], wording: str) -> None:
    """State which of two things is read first, and how to ask for the other order.

    `first` is the user's choice, if there is one. `wording` has a place for each of the two.
    """
    leading, following = usual if first in (None, usual[0]) else usual[::-1]
    reason = f"assumed; {format}:first={following} reads the other order" if first is None else "as asked"
    assume(f"{wording.format(leading, following)} ({reason})")


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather the statements that the block makes."""
    statements: list[str] = []
    token = _noted.set(statements)
    try:
        yield statements
    finally:
        _noted.reset(token)
