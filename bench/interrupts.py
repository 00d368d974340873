"""Ctrl-C and SIGTERM as a KeyboardInterrupt that is raised again if a library swallows it.

Compiled modules discard any exception at some points of their import, and Python discards one in a destructor.
"""

import os
import signal
import threading
import weakref
from collections.abc import Callable

_SECONDS_BETWEEN_LOOKS = 0.2

_heeded = threading.Event()


class _Interrupt(KeyboardInterrupt):
    """A subclass, as the built-in one allows no weak reference."""


def listen() -> None:
    """From now on, turn both signals into a KeyboardInterrupt."""
    _heeded.set()
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, _interrupt)


def heed() -> bool:
    """Mark the interrupts so far as acted on, so that none is raised again. Says whether there was a new one."""
    was_interrupted = not _heeded.is_set()
    _heeded.set()
    return was_interrupted


def _interrupt(*_: object) -> None:
    raise _watched_interrupt()  # a variable here would keep it alive, through its traceback


def _watched_interrupt() -> _Interrupt:
    interrupt = _Interrupt()
    _heeded.clear()
    threading.Thread(target=_repeat_if_lost, args=(weakref.ref(interrupt),), daemon=True).start()
    return interrupt


def _repeat_if_lost(interrupt: Callable[[], _Interrupt | None]) -> None:
    """An exception lives for as long as it is on its way up. One that is gone without being heeded was swallowed."""
    while not _heeded.wait(_SECONDS_BETWEEN_LOOKS):
        if interrupt() is None:
            os.kill(os.getpid(), signal.SIGINT)
            return
