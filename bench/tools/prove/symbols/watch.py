"""Watching code as it runs: which lines it takes, and whether it asks for anything but its arguments."""

import gc
import random
import sys
from collections.abc import Callable
from datetime import date
from functools import cache
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple, Self

from bench.execution.calls.anytime import offer
from bench.execution.calls.budget import time_left
from bench.tools.prove.symbols.calculations import UNSTABLE_SORT
from bench.tools.prove.symbols.frames import PROVER, Owner, nearest, owner_of, place_in_the_code, place_of, stack_from
from bench.tools.prove.symbols.identity import identity_tests, may_differ_on_symbols
from bench.tools.prove.symbols.set_order import VARYING_SET, NewSets, may_fill_a_set, sets_in_reach
from bench.tools.prove.symbols.stand_ins import Namespace
from bench.tools.prove.symbols.walk import escape

Tracer = Callable[[FrameType, str, Any], Any]

_CLOCK, _RANDOMNESS = "it reads the clock", "it draws from a random generator"
_OUTSIDE = "it asks the system for something, such as a file, a process or a thread"
_IDENTITY = "`is` may compare two numbers or their types here. Use == instead"
_BY_MODULE = {"time": _CLOCK, "posix": _OUTSIDE, "_posixsubprocess": _OUTSIDE, "_socket": _OUTSIDE}
_BY_NAME = {"urandom": _RANDOMNESS, "open": _OUTSIDE, "input": _OUTSIDE, "start_new_thread": _OUTSIDE}
_BY_NAME |= {"start_joinable_thread": _OUTSIDE, "getsizeof": "it asks how much memory a number takes"}
_BY_NAME |= {"is_": _IDENTITY, "is_not": _IDENTITY}
_TIMED = (time_left.__code__, offer.__code__)
_LOADERS = ("importlib", "_frozen_importlib", "numba")
_WATCHED_IMPORT = "watched_load"  # of `bench.clock`, which stops the clock around each import

_sets_in_reach: dict[CodeType, list[Any]] = {}  # of each function, as found at its first call


class Step(NamedTuple):
    code: CodeType
    line: int
    event: str  # a line begins, or an exception passes


class Watch:
    """Within its `with` block it keeps the steps of solvers and problems, and the modules whose code runs.

    With `for_outside_calls`, a call that makes the result rest on more than the instance is an escape.
    """

    def __init__(self, *, for_outside_calls: bool = False) -> None:
        self.steps: list[Step] = []
        self.namespaces: dict[int, Namespace] = {}
        self.assumptions: set[str] = set()
        self._for_outside_calls = for_outside_calls
        self._new_sets: NewSets | None = None  # from the first function on that may fill one

    def __enter__(self) -> Self:
        self._was_collecting = gc.isenabled()
        gc.disable()  # the finalisers that it calls would count as steps
        sys._getframe().f_trace_opcodes = True  # Python 3.12 traces instructions only if a frame has asked beforehand
        sys.settrace(self._on_entering)
        if self._for_outside_calls:
            sys.setprofile(self._on_any_call)
        return self

    def __exit__(self, *_: object) -> None:
        sys.setprofile(None)
        sys.settrace(None)
        if self._new_sets is not None:
            self._new_sets.close()
        if self._was_collecting:
            gc.enable()

    def parting_from(self, other: "Watch") -> str:
        """The place at which two runs last were together. It is empty if they took the same steps."""
        if self.steps == other.steps:
            return ""
        shared = next((count for count, pair in enumerate(zip(self.steps, other.steps)) if pair[0] != pair[1]), None)
        shared = min(len(self.steps), len(other.steps)) if shared is None else shared
        last = (self.steps or other.steps)[max(shared - 1, 0)]
        return place_of(last.code, last.line)

    def raises_more_than(self, other: "Watch") -> bool:
        """Whether an exception passed here at a line at which none did in the other run."""
        return not {step for step in self.steps if step.event == "exception"} <= set(other.steps)

    def last_place(self) -> str:
        return place_of(self.steps[-1].code, self.steps[-1].line) if self.steps else "in the checker"

    def _on_entering(self, frame: FrameType, *_: object) -> Tracer | None:
        if frame.f_code.co_filename.startswith(PROVER):  # as for most calls, so this comes first
            return None
        owner = owner_of(frame)
        if owner is Owner.USER or owner is Owner.FRAMEWORK:
            self.namespaces[id(frame.f_globals)] = frame.f_globals
        if owner is not Owner.USER:
            return None
        if not self._for_outside_calls:
            return self._on_a_step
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

    def _on_a_step(self, frame: FrameType, event: str, _: object) -> Tracer:
        if event != "return":
            self.steps.append(Step(frame.f_code, frame.f_lineno, event))
        return self._on_a_step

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
            return "id() of an object"
        if function is hash and owner_of(caller) is Owner.USER and caller.f_code.co_name != "__hash__":
            return "hash() of an object, which may differ from one process to the next"
        return _BY_NAME.get(function.__name__) or _BY_MODULE.get(owner.__name__, "")
    if isinstance(owner, random.Random):
        return _RANDOMNESS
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
