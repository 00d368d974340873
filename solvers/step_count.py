"""Counts the steps that an algorithm's code takes, for the claims about running time."""

import sys
from collections.abc import Callable
from types import FrameType, ModuleType
from typing import Any

from .jit import interpreted


def count_steps(call: Callable[[], object], *modules: ModuleType) -> int:
    """Call `call`, and return the number of lines that it executes in these modules, including lines of kernels.

    A line that hands an array to NumPy counts once, so sorting is left out, as the papers leave it out.
    """
    files, steps = {module.__file__ for module in modules}, 0

    def on_line(_frame: FrameType, event: str, _argument: object) -> Any:
        nonlocal steps
        if event == "line":
            steps += 1
        return on_line

    def on_call(frame: FrameType, _event: str, _argument: object) -> Any:
        return on_line if frame.f_code.co_filename in files else None

    earlier = sys.gettrace()
    with interpreted():
        sys.settrace(on_call)
        try:
            call()
        finally:
            sys.settrace(earlier)
    return steps
