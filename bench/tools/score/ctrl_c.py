"""Passes Ctrl-C on to scorers in other threads, since Python raises KeyboardInterrupt only in the main thread."""

import signal
import threading
import weakref
from collections.abc import Callable
from types import FrameType

from bench.tools.score.sandboxes import Sandboxes

_listeners: "list[weakref.ref[Sandboxes]]" = []


class _Handler:
    """A SIGINT handler that calls the program's own, and interrupts the scorers if that raises an exception.

    If it raises nothing, the program means to continue, and so the calls continue too.
    """

    def __init__(self, wrapped: Callable[[int, FrameType | None], object]) -> None:
        self.wrapped = wrapped

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self.wrapped(number, frame)
        except BaseException:
            for sandboxes in _living_listeners():
                sandboxes.interrupt()
            raise


def pass_ctrl_c_to(sandboxes: Sandboxes) -> None:
    """Make Ctrl-C interrupt the calls that run in these sandboxes.

    Only the main thread can install the handler, so this takes effect once that thread has called it, for any scorer.
    """
    if all(each is not sandboxes for each in _living_listeners()):
        _listeners.append(weakref.ref(sandboxes, _listeners.remove))
    handler = signal.getsignal(signal.SIGINT)
    if _is_main_thread() and callable(handler) and not isinstance(handler, _Handler):
        signal.signal(signal.SIGINT, _Handler(handler))


def restore_ctrl_c() -> None:
    """Restore the program's own SIGINT handler, if every scorer is closed."""
    handler = signal.getsignal(signal.SIGINT)
    if _is_main_thread() and isinstance(handler, _Handler) and all(each.is_closed for each in _living_listeners()):
        signal.signal(signal.SIGINT, handler.wrapped)


def _living_listeners() -> list[Sandboxes]:
    return [sandboxes for listener in _listeners.copy() if (sandboxes := listener()) is not None]


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
