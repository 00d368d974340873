"""Makes a call that may hang or crash in a fork of this process, which is far cheaper than starting a new child.

The fork writes one byte to a pipe whenever its clock stops or starts, and another when the call succeeds. If the next
byte does not arrive in time, the call counts as a hang.
"""

import os
import select
import signal
from collections.abc import Callable

from bench.clock import clock

_CLOCK_RUNS, _CLOCK_PAUSED, _SUCCESS = b"+", b"-", b"y"
_COMPILING_SECONDS = 60  # how long the fork's clock may stay paused


def succeeds_in_a_fork(call: Callable[[], bool], seconds: float) -> bool:
    """Return whether `call` returns True within `seconds`, not counting imports and compilation."""
    reader, writer = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            clock.on_change = lambda running: os.write(writer, _CLOCK_RUNS if running else _CLOCK_PAUSED)
            if call():
                os.write(writer, _SUCCESS)
        finally:
            os._exit(0)
    os.close(writer)
    event = _CLOCK_RUNS
    while event in (_CLOCK_RUNS, _CLOCK_PAUSED):
        has_event, _, _ = select.select([reader], [], [], seconds if event == _CLOCK_RUNS else _COMPILING_SECONDS)
        event = os.read(reader, 1) if has_event else b""
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)
    os.close(reader)
    return event == _SUCCESS
