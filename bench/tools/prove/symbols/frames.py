"""Inspect the call stack: whose code a frame runs, and what that code is about to do."""

import dis
import os
import sysconfig
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from pathlib import Path
from types import CodeType, FrameType

import numpy as np

import bench
from bench.model.definitions import BUNDLED_PACKAGES

_FRAMEWORK = Path(bench.__file__).parent
PROVER = f"{_FRAMEWORK / 'tools' / 'prove'}{os.sep}"  # the prefix of the prover's file names
_INSTALLED = Path(np.__file__).parent.parent
_REFUSALS = {"Invalid", "InputError", "Skip"}


class CodeOrigin(Enum):
    """Whose code a frame runs. Only the user's code is traced line by line."""

    PROVER = auto()
    FRAMEWORK = auto()  # such as the check of a solution's form
    LIBRARY = auto()  # the standard library, NumPy and numba
    USER = auto()  # all solvers and problems, and any other library that they call


@cache
def _origin_of_file(file: str) -> CodeOrigin:
    path = Path(file)
    if file.startswith(PROVER):
        return CodeOrigin.PROVER
    if path.is_relative_to(_FRAMEWORK):
        package = f"bench.{path.relative_to(_FRAMEWORK).parts[0]}"
        return CodeOrigin.USER if package in BUNDLED_PACKAGES else CodeOrigin.FRAMEWORK
    is_pythons = path.is_relative_to(sysconfig.get_path("stdlib")) and "site-packages" not in path.parts
    is_numerical = any(path.is_relative_to(_INSTALLED / name) for name in ("numpy", "numba", "llvmlite"))
    return CodeOrigin.LIBRARY if is_pythons or is_numerical or file.startswith("<frozen") else CodeOrigin.USER


def origin_of(frame: FrameType) -> CodeOrigin:
    """Return whose code the frame runs."""
    file = frame.f_code.co_filename
    if file == "<string>":  # a method that `dataclass` or `NamedTuple` has written
        if str(frame.f_globals.get("__name__")).startswith("namedtuple_"):
            return CodeOrigin.LIBRARY
        file = frame.f_globals.get("__file__") or file
    return _origin_of_file(file)


def stack_from(frame: FrameType | None) -> Iterator[FrameType]:
    """Yield the frame, its caller, and so on outwards."""
    while frame is not None:
        yield frame
        frame = frame.f_back


def nearest(frame: FrameType | None, *origins: CodeOrigin) -> FrameType | None:
    """Return the innermost frame, from this frame outwards, that has one of these origins."""
    return next((outer for outer in stack_from(frame) if origin_of(outer) in origins), None)


def place_in_the_code(frame: FrameType | None) -> str:
    """Return the file and the line in a solver or a problem that has led to this frame."""
    shown = nearest(frame, CodeOrigin.USER) or nearest(frame, CodeOrigin.FRAMEWORK)
    return "in the solver" if shown is None else place_of(shown.f_code, shown.f_lineno)


def place_of(code: CodeType, line: int) -> str:
    """Return a file's name and a line number, as messages show them."""
    return f"{os.path.basename(code.co_filename)}, line {line}"


def place_of_function(function: object) -> str:
    """Return the file and line at which a function is defined, or an empty string for another kind of callable."""
    code = getattr(function, "__code__", None)
    return "" if code is None else place_of(code, code.co_firstlineno)


def is_at_an_operator(frame: FrameType | None) -> bool:
    """Return whether the code that called the prover is executing a binary operator, and not a function call."""
    caller = nearest(frame, CodeOrigin.USER, CodeOrigin.FRAMEWORK, CodeOrigin.LIBRARY)
    return caller is not None and dis.opname[caller.f_code.co_code[caller.f_lasti]] == "BINARY_OP"


def is_about_to_refuse(frame: FrameType | None) -> bool:
    """Return whether the calling code is building the message of an Invalid, InputError or Skip that it then raises.

    The text of such a message does not affect the result.
    """
    caller = nearest(frame, CodeOrigin.USER, CodeOrigin.FRAMEWORK)
    return caller is not None and caller.f_lasti in _refusal_ahead(caller.f_code, caller.f_lasti)


def is_bound_to_refuse(frame: FrameType) -> bool:
    """Return whether a user's function on the stack raises Invalid, InputError or Skip before it branches again.

    Unlike `is_about_to_refuse`, this also holds in the statements that lead up to the `raise`.
    """
    callers = (caller for caller in stack_from(frame) if origin_of(caller) is CodeOrigin.USER)
    return any(_refusal_ahead(caller.f_code, caller.f_lasti) for caller in callers)


@cache
def _refusal_ahead(code: CodeType, offset: int) -> frozenset[int]:
    """Return the offsets in the `raise` of an Invalid, InputError or Skip that follows an instruction without a jump.

    The set is empty if there is no such statement. An offset may point into the inline cache of an instruction.
    """
    instructions = list(dis.get_instructions(code))
    current = [instruction for instruction in instructions if instruction.offset <= offset][-1]
    for instruction in instructions[instructions.index(current) :]:
        if instruction.opname == "RAISE_VARARGS":
            statement = [part for part in instructions if _is_within(part, instruction)]
            names = {
                part.argval for part in statement if part.opname.startswith("LOAD") and part.opname != "LOAD_CONST"
            }
            if not _REFUSALS.isdisjoint(names):
                return frozenset(offset if part is current else part.offset for part in statement)
            break
        if instruction.opcode in dis.hasjrel or instruction.opname.startswith("RETURN"):
            break
    return frozenset()


def _is_within(part: dis.Instruction, whole: dis.Instruction) -> bool:
    """Return whether the source of one instruction lies within the lines of another instruction's source."""
    assert part.positions is not None and whole.positions is not None
    return (whole.positions.lineno or 0) <= (part.positions.lineno or -1) <= (whole.positions.end_lineno or 0)
