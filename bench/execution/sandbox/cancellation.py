"""Cancelling, from another thread, the requests that one thread makes to its sandbox."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Cancellation:
    """A signal to stop. Once any thread sets `error`, the running or next request is stopped and raises that error."""

    def __init__(self) -> None:
        self.error: BaseException | None = None

    @contextmanager
    def applying(self) -> Iterator[None]:
        """Apply this cancellation to the requests that the current thread makes within the block."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Cancellation | None] = ContextVar("cancellation", default=None)


def raise_if_cancelled() -> None:
    """Raise the error of this thread's cancellation, if it is set. Code that waits for a child polls this."""
    if (cancellation := _current.get()) is not None and cancellation.error is not None:
        raise cancellation.error
