"""Record which lines of the user's code a run executes, so that two runs can be compared."""

import gc
import sys
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any, NamedTuple, Self

from bench.tools.prove.symbols.frames import PROVER, CodeOrigin, origin_of, place_of
from bench.tools.prove.symbols.replacements import Namespace

Tracer = Callable[[FrameType, str, Any], Any]


class Step(NamedTuple):
    """One event in a trace."""

    code: CodeType
    line: int
    event: str  # `line` or `exception`


class LineTrace:
    """A context manager that records the steps of solvers and problems, and the modules whose code runs."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.namespaces: dict[int, Namespace] = {}

    def __enter__(self) -> Self:
        self._was_collecting = gc.isenabled()
        gc.disable()  # the finalisers that the collector calls would count as steps
        sys._getframe().f_trace_opcodes = True  # Python 3.12 traces instructions only if a frame has asked beforehand
        sys.settrace(self._on_entering)
        return self

    def __exit__(self, *_: object) -> None:
        sys.settrace(None)
        if self._was_collecting:
            gc.enable()

    def divergence_from(self, other: "LineTrace") -> str:
        """Return the last place at which two runs agreed, or an empty string if they took the same steps."""
        if self.steps == other.steps:
            return ""
        pairs = enumerate(zip(self.steps, other.steps))
        shared = next((count for count, (own, its) in pairs if own != its), min(len(self.steps), len(other.steps)))
        last = (self.steps or other.steps)[max(shared - 1, 0)]
        return place_of(last.code, last.line)

    def raises_more_than(self, other: "LineTrace") -> bool:
        """Return whether this run raised an exception at a line at which the other run did not."""
        return not {step for step in self.steps if step.event == "exception"} <= set(other.steps)

    def last_place(self) -> str:
        """Return the file and the line of the last step."""
        return place_of(self.steps[-1].code, self.steps[-1].line) if self.steps else "in the checker"

    def _on_entering(self, frame: FrameType, *_: object) -> Tracer | None:
        if frame.f_code.co_filename.startswith(PROVER):  # true of most calls, so it is tested first
            return None
        origin = origin_of(frame)
        if origin is CodeOrigin.USER or origin is CodeOrigin.FRAMEWORK:
            self.namespaces[id(frame.f_globals)] = frame.f_globals
        return self._tracer_for(frame) if origin is CodeOrigin.USER else None

    def _tracer_for(self, frame: FrameType) -> Tracer:
        """Return the trace function for a frame of the user's code that has just been entered."""
        return self._on_a_step

    def _on_a_step(self, frame: FrameType, event: str, _: object) -> Tracer:
        if event != "return":
            self.steps.append(Step(frame.f_code, frame.f_lineno, event))
        return self._on_a_step
