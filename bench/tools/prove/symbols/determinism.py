"""Check that a concrete run depends on nothing but its instance: no clock, randomness, file or memory address."""

import random
import sys
from datetime import date
from functools import cache
from types import CodeType, FrameType, ModuleType
from typing import Any, Self

from bench.execution.calls.anytime import offer
from bench.execution.calls.budget import time_left
from bench.tools.prove.symbols.calculations import UNSTABLE_SORT
from bench.tools.prove.symbols.execution import raise_unsupported
from bench.tools.prove.symbols.frames import CodeOrigin, nearest, origin_of, place_in_the_code, place_of, stack_from
from bench.tools.prove.symbols.identity import identity_tests, may_differ_on_symbols
from bench.tools.prove.symbols.replacements import CALLS_HASH, CALLS_ID, DRAWS_AT_RANDOM
from bench.tools.prove.symbols.set_order import VARYING_SET, NewSets, may_fill_a_set, sets_in_reach
from bench.tools.prove.symbols.trace import LineTrace, Tracer

_CLOCK = "it reads the clock"
_OUTSIDE = "it asks the system for something, such as a file, a process or a thread"
_IDENTITY = "`is` may compare two numbers or their types here. Use == instead"
_BY_MODULE = {"time": _CLOCK, "posix": _OUTSIDE, "_posixsubprocess": _OUTSIDE, "_socket": _OUTSIDE}
_BY_NAME = {"urandom": DRAWS_AT_RANDOM, "open": _OUTSIDE, "input": _OUTSIDE, "start_new_thread": _OUTSIDE}
_BY_NAME |= {"start_joinable_thread": _OUTSIDE, "getsizeof": "it asks how much memory a number takes"}
_BY_NAME |= {"is_": _IDENTITY, "is_not": _IDENTITY}
_TIMED = (time_left.__code__, offer.__code__)
_LOADERS = ("importlib", "_frozen_importlib", "numba")
_WATCHED_IMPORT = "watched_load"  # the function of `bench.clock` that stops the clock around each import

_sets_in_reach: dict[CodeType, list[Any]] = {}  # for each function, as found at its first call


class DeterminismCheck(LineTrace):
    """A trace of a concrete run that also stops at any operation whose result does not follow from the instance."""

    def __init__(self) -> None:
        super().__init__()
        self.assumptions: set[str] = set()
        self._new_sets: NewSets | None = None  # created at the first function that may fill a set

    def __enter__(self) -> Self:
        super().__enter__()
        sys.setprofile(self._on_any_call)
        return self

    def __exit__(self, *_: object) -> None:
        sys.setprofile(None)
        super().__exit__()
        if self._new_sets is not None:
            self._new_sets.close()

    def _tracer_for(self, frame: FrameType) -> Tracer:
        self._look_for_sets(frame)
        if _may_sort_unstably(frame.f_code):
            self.assumptions.add(UNSTABLE_SORT)
        return self._on_a_checked_step if frame.f_trace_opcodes or identity_tests(frame.f_code) else self._on_a_step

    def _look_for_sets(self, frame: FrameType) -> None:
        """Trace every instruction of a function that can reach a set or may create one."""
        self._check_new_sets(frame.f_back or frame)  # the caller may be filling one from this function's results
        if frame.f_code not in _sets_in_reach:
            _sets_in_reach[frame.f_code] = [] if _is_loading(frame) else sets_in_reach(frame)
        if (_sets_in_reach[frame.f_code] or may_fill_a_set(frame.f_code)) and not _is_loading(frame):
            self._new_sets = self._new_sets or NewSets()
            self._new_sets.add(_sets_in_reach[frame.f_code])
            self._new_sets.intercept_constructors(frame)
            frame.f_trace, frame.f_trace_opcodes = self._on_a_checked_step, True  # Python 3.13 needs them in this order
        if self._new_sets is not None:
            self._new_sets.skip_the_newest()

    def _check_new_sets(self, frame: FrameType) -> None:
        """Stop the run if it has created or filled a set whose order varies between processes."""
        if self._new_sets is not None and self._new_sets.has_a_varying_set() and not _is_loading(frame):
            raise_unsupported(VARYING_SET, place_in_the_code(frame))

    def _on_a_checked_step(self, frame: FrameType, event: str, argument: object) -> Tracer:
        """Record a step, and check the sets after each instruction and the uses of `is` on each line."""
        if event == "opcode":
            self._check_new_sets(frame)
            return self._on_a_checked_step
        self._on_a_step(frame, event, argument)
        operands = identity_tests(frame.f_code).get(frame.f_lineno, []) if event == "line" else []
        if any(may_differ_on_symbols(operand, frame) for operand in operands) and not _is_loading(frame):
            raise_unsupported(_IDENTITY, place_of(frame.f_code, frame.f_lineno))
        return self._on_a_checked_step

    def _on_any_call(self, frame: FrameType, event: str, function: Any) -> None:
        """Stop the run if the user's code calls a function whose result does not follow from its arguments."""
        if event == "c_call":
            cause = _why_not_deterministic(function, frame)
        else:
            cause = _CLOCK if event == "call" and frame.f_code in _TIMED else ""
        if cause and _is_the_users_call(frame) and not _is_loading(frame):
            raise_unsupported(cause)


@cache
def _may_sort_unstably(code: CodeType) -> bool:
    """Return whether the code uses `argsort` and never asks for a stable sort. This covers concrete keys too."""
    words = {
        word
        for constant in code.co_consts
        for word in (constant if isinstance(constant, tuple) else [constant])
        if type(word) is str
    }
    return "argsort" in code.co_names and words.isdisjoint(("stable", "mergesort"))


def _why_not_deterministic(function: Any, caller: FrameType) -> str:
    """Return why a compiled function's result does not follow from its arguments, or an empty string if it does."""
    receiver = function.__self__
    if isinstance(receiver, ModuleType):
        if function is id and origin_of(caller) is CodeOrigin.USER:
            return CALLS_ID
        if function is hash and origin_of(caller) is CodeOrigin.USER and caller.f_code.co_name != "__hash__":
            return CALLS_HASH
        return _BY_NAME.get(function.__name__) or _BY_MODULE.get(receiver.__name__, "")
    if isinstance(receiver, random.Random):
        return DRAWS_AT_RANDOM
    is_of_dates = isinstance(receiver, type) and issubclass(receiver, date)
    return _CLOCK if is_of_dates and function.__name__ in ("now", "utcnow", "today") else ""


def _is_the_users_call(frame: FrameType) -> bool:
    """Return whether the user's code made the call, and not the prover, which reads files for error messages."""
    return nearest(frame, CodeOrigin.USER, CodeOrigin.PROVER) is nearest(frame, CodeOrigin.USER)


def _is_loading(frame: FrameType) -> bool:
    """Return whether a module is being imported or numba is compiling. Both read files and the clock."""
    return any(
        outer.f_code.co_name == _WATCHED_IMPORT or str(outer.f_globals.get("__name__")).startswith(_LOADERS)
        for outer in stack_from(frame)
    )
