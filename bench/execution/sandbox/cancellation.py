"""Ending, from another thread, the requests that one thread makes to its sandbox."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Cancellation:
    """Any thread may set `error`. The request that is running, or the next one, is then stopped and raises it."""

    def __init__(self) -> None:
        self.error: BaseException | None = None

    @contextmanager
    def applying(self) -> Iterator[None]:
        """Cover the requests that this thread makes in the block."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Cancellation | None] = ContextVar("cancellation", default=None)


def raise_if_cancelled() -> None:
    """Whoever waits for a child calls this several times a second."""
    if (cancellation := _current.get()) is not None and cancellation.error is not None:
        raise cancellation.error
