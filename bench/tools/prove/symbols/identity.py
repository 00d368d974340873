"""Detect uses of `is` whose result may differ between symbols and concrete numbers.

Python keeps one object for each small integer, so the result of `is` depends on the value. A symbol cannot intercept
`is`, so the bytecode is inspected instead. The right operand must be known not to be a number. Nor may it be a type
that is replaced during symbolic execution, except in the form `type(x) is int`.
"""

import dis
from collections import defaultdict
from functools import cache
from numbers import Number
from types import CodeType, FrameType, ModuleType
from typing import NamedTuple

from bench.tools.prove.symbols.replacements import is_replaced_type


class Operand(NamedTuple):
    """The right operand of an `is`."""

    names: tuple[str, ...] = ()  # a variable and its attributes, as in np.int64; empty for any other expression
    follows_type_call: bool = False  # as in `type(x) is int`


_VARIABLES = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME")
_NO_NUMBERS = ("None", "True", "False", "Ellipsis")


@cache
def identity_tests(code: CodeType) -> dict[int, list[Operand]]:
    """Return the right operand of each `is` in the code, by line. Constants such as None are left out."""
    instructions, tests = list(dis.get_instructions(code)), defaultdict(list)
    for place, instruction in enumerate(instructions):
        if instruction.opname != "IS_OP":
            continue
        before = instructions[place - 1]
        is_constant = "CONST" in before.opname and before.argrepr in _NO_NUMBERS
        # From Python 3.14 on, the compiler itself asks whether `any` or the like is the built-in, to inline its call.
        is_constant |= before.opname == "LOAD_COMMON_CONSTANT" and instructions[place - 2].opname == "COPY"
        if instruction.is_jump_target or not is_constant:
            assert instruction.positions is not None
            tests[instruction.positions.lineno or 0].append(_operand(instructions, place))
    return dict(tests)


def _operand(instructions: list[dis.Instruction], place: int) -> Operand:
    """Find the right operand by reading backwards from the `is`. After a jump target, the operand is unknown."""
    attributes: list[str] = []
    while not instructions[place].is_jump_target:
        place -= 1
        name, loaded = instructions[place].opname, instructions[place].argval
        if any(kind in name for kind in _VARIABLES):
            variable = loaded[-1] if isinstance(loaded, tuple) else loaded  # one instruction may load two
            return Operand((variable, *attributes), name == "LOAD_GLOBAL" and _ends_a_type_call(instructions[:place]))
        if name != "LOAD_ATTR":
            break
        attributes.insert(0, loaded)
    return Operand()


def _ends_a_type_call(instructions: list[dis.Instruction]) -> bool:
    """Return whether the last instruction is a call whose source starts with the name `type`."""

    def start_of(instruction: dis.Instruction) -> tuple[int | None, int | None]:
        assert instruction.positions is not None
        return instruction.positions.lineno, instruction.positions.col_offset

    if not instructions or instructions[-1].opname != "CALL":
        return False
    return any(earlier.argval == "type" and start_of(earlier) == start_of(instructions[-1]) for earlier in instructions)


def may_differ_on_symbols(operand: Operand, frame: FrameType) -> bool:
    """Return whether an `is` may give another result on symbols, from its operand's value as the line begins."""
    if not operand.names:
        return True
    variable, *attributes = operand.names
    scopes = [scope for scope in (frame.f_locals, frame.f_globals, frame.f_builtins) if variable in scope]
    value = scopes[0][variable] if scopes else 0
    for attribute in attributes:
        is_of_a_module = isinstance(value, ModuleType)
        value = vars(value).get(attribute, 0) if hasattr(value, "__dict__") else 0  # this runs none of the user's code
        if is_replaced_type(value) and not is_of_a_module:
            return True
    if is_replaced_type(value):
        return not operand.follows_type_call
    return isinstance(value, Number) and not isinstance(value, bool)
