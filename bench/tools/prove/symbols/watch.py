"""Watching code as it runs: which lines it takes, and whether it asks for anything but its arguments."""

import random
import sys
from datetime import date
from functools import cache
from types import CodeType, FrameType, ModuleType
from typing import Any, Self

from bench.execution.calls.anytime import offer
from bench.execution.calls.budget import time_left
from bench.tools.prove.symbols.calculations import UNSTABLE_SORT
from bench.tools.prove.symbols.frames import Owner, nearest, owner_of, place_in_the_code, place_of, stack_from
from bench.tools.prove.symbols.identity import identity_tests, may_differ_on_symbols
from bench.tools.prove.symbols.set_order import VARYING_SET, NewSets, may_fill_a_set, sets_in_reach
from bench.tools.prove.symbols.stand_ins import CALLS_HASH, CALLS_ID, DRAWS_AT_RANDOM
from bench.tools.prove.symbols.trace import LineTrace, Tracer
from bench.tools.prove.symbols.walk import escape

_CLOCK = "it reads the clock"
_OUTSIDE = "it asks the system for something, such as a file, a process or a thread"
_IDENTITY = "`is` may compare two numbers or their types here. Use == instead"
_BY_MODULE = {"time": _CLOCK, "posix": _OUTSIDE, "_posixsubprocess": _OUTSIDE, "_socket": _OUTSIDE}
_BY_NAME = {"urandom": DRAWS_AT_RANDOM, "open": _OUTSIDE, "input": _OUTSIDE, "start_new_thread": _OUTSIDE}
_BY_NAME |= {"start_joinable_thread": _OUTSIDE, "getsizeof": "it asks how much memory a number takes"}
_BY_NAME |= {"is_": _IDENTITY, "is_not": _IDENTITY}
_TIMED = (time_left.__code__, offer.__code__)
_LOADERS = ("importlib", "_frozen_importlib", "numba")
_WATCHED_IMPORT = "watched_load"  # of `bench.clock`, which stops the clock around each import

_sets_in_reach: dict[CodeType, list[Any]] = {}  # of each function, as found at its first call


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
        """If a function starts with a set or may make one, have each of its instructions traced."""
        self._check_new_sets(frame.f_back or frame)  # the caller may be filling one from this function's results
        if frame.f_code not in _sets_in_reach:
            _sets_in_reach[frame.f_code] = [] if _is_loading(frame) else sets_in_reach(frame)
        if (_sets_in_reach[frame.f_code] or may_fill_a_set(frame.f_code)) and not _is_loading(frame):
            self._new_sets = self._new_sets or NewSets()
            self._new_sets.add(_sets_in_reach[frame.f_code])
            self._new_sets.have_others_reported(frame)
            frame.f_trace, frame.f_trace_opcodes = self._on_a_checked_step, True  # Python 3.13 needs them in this order
        if self._new_sets is not None:
            self._new_sets.skip_the_newest()

    def _check_new_sets(self, frame: FrameType) -> None:
        if self._new_sets is not None and self._new_sets.has_a_varying_one() and not _is_loading(frame):
            escape(VARYING_SET, place_in_the_code(frame))

    def _on_a_checked_step(self, frame: FrameType, event: str, argument: object) -> Tracer:
        if event == "opcode":
            self._check_new_sets(frame)
            return self._on_a_checked_step
        self._on_a_step(frame, event, argument)
        operands = identity_tests(frame.f_code).get(frame.f_lineno, []) if event == "line" else []
        if any(may_differ_on_symbols(operand, frame) for operand in operands) and not _is_loading(frame):
            escape(_IDENTITY, place_of(frame.f_code, frame.f_lineno))
        return self._on_a_checked_step

    def _on_any_call(self, frame: FrameType, event: str, function: Any) -> None:
        if event == "c_call":
            cause = _why_outside(function, frame)
        else:
            cause = _CLOCK if event == "call" and frame.f_code in _TIMED else ""
        if cause and _is_the_users_call(frame) and not _is_loading(frame):
            escape(cause)


@cache
def _may_sort_unstably(code: CodeType) -> bool:
    """Whether the code names `argsort`, and nowhere asks for a stable one. That covers keys without unknowns too."""
    words = {word for own in code.co_consts for word in (own if isinstance(own, tuple) else [own]) if type(word) is str}
    return "argsort" in code.co_names and words.isdisjoint(("stable", "mergesort"))


def _why_outside(function: Any, caller: FrameType) -> str:
    """Why a compiled function's result does not follow from its arguments. It is empty if it does."""
    owner = function.__self__
    if isinstance(owner, ModuleType):
        if function is id and owner_of(caller) is Owner.USER:
            return CALLS_ID
        if function is hash and owner_of(caller) is Owner.USER and caller.f_code.co_name != "__hash__":
            return CALLS_HASH
        return _BY_NAME.get(function.__name__) or _BY_MODULE.get(owner.__name__, "")
    if isinstance(owner, random.Random):
        return DRAWS_AT_RANDOM
    is_of_dates = isinstance(owner, type) and issubclass(owner, date)
    return _CLOCK if is_of_dates and function.__name__ in ("now", "utcnow", "today") else ""


def _is_the_users_call(frame: FrameType) -> bool:
    """The prover itself reads files, as for the line of an error."""
    return nearest(frame, Owner.USER, Owner.PROVER) is nearest(frame, Owner.USER)


def _is_loading(frame: FrameType) -> bool:
    """Whether a module is being imported, or numba is compiling. Both read files and the clock."""
    return any(
        outer.f_code.co_name == _WATCHED_IMPORT or str(outer.f_globals.get("__name__")).startswith(_LOADERS)
        for outer in stack_from(frame)
    )
