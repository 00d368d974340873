"""Turning Ctrl-C and SIGTERM into a KeyboardInterrupt, which is raised again if a library swallows it.

Compiled modules discard any exception at some points of their import, and Python discards one in a destructor.
"""

import os
import signal
import threading
import weakref
from collections.abc import Callable

_POLLING_SECONDS = 0.2

_handled = threading.Event()


class _Interrupt(KeyboardInterrupt):
    """A KeyboardInterrupt that allows weak references, which the built-in class does not."""


def listen() -> None:
    """Install the handlers that turn both signals into a KeyboardInterrupt."""
    _handled.set()
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, _interrupt)


def mark_as_handled() -> bool:
    """Mark all interrupts so far as handled, so that none is raised again. Return whether there was a new one."""
    was_interrupted = not _handled.is_set()
    _handled.set()
    return was_interrupted


def _interrupt(*_: object) -> None:
    raise _watched_interrupt()  # a variable here would keep it alive, through its traceback


def _watched_interrupt() -> _Interrupt:
    interrupt = _Interrupt()
    _handled.clear()
    threading.Thread(target=_repeat_if_lost, args=(weakref.ref(interrupt),), daemon=True).start()
    return interrupt


def _repeat_if_lost(interrupt: Callable[[], _Interrupt | None]) -> None:
    """Send the signal again if the exception is garbage-collected before it has been handled.

    An exception stays alive while it propagates, so one that has gone before it was handled has been swallowed.
    """
    while not _handled.wait(_POLLING_SECONDS):
        if interrupt() is None:
            os.kill(os.getpid(), signal.SIGINT)
            return
