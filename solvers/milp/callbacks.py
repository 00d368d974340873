"""Runs callbacks of HiGHS without losing their exceptions.

HiGHS discards an exception that a callback raises. Python runs its signal handlers inside callbacks too, so Ctrl-C
would be discarded as well.
"""

import signal
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, Self

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]


class Callbacks:
    """A context in which HiGHS runs. An exception in a callback stops HiGHS, and is raised when the context ends."""

    def __init__(self) -> None:
        self._error: BaseException | None = None
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():  # only the main thread handles signals
            for number in _SIGNALS:
                if callable(handler := signal.getsignal(number)):
                    self._handlers[number] = handler
                    signal.signal(number, partial(self._call, handler))
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._error is not None:
            raise self._take_error()

    def subscribe(self, events: Any, listen: Callable[[Any], None], *, can_stop: bool = False) -> None:
        """Call `listen` with the data of each event. Set `can_stop` only for interrupt events, which can stop HiGHS."""

        def on_event(event: Any) -> None:
            if self._error is None:
                self._call(listen, event.data_out)
            if self._error is not None and can_stop:
                event.interrupt()

        events.subscribe(on_event)

    def _call(self, function: Callable[..., object], *arguments: object) -> None:
        try:
            function(*arguments)
        except BaseException as error:
            self._error = error

    def _take_error(self) -> BaseException:
        """Return the stored exception and forget it, since `bench.interrupts` checks whether an interrupt is alive."""
        error, self._error = self._error, None
        assert error is not None
        return error
