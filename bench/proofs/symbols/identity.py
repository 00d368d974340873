"""`is` between numbers. Python keeps one object for each small number, so the answer rests on the value.

A symbol is never asked, and cannot record that. So the code is read instead: what stands right of each `is` must be
known to be no number.
"""

import dis
from collections import defaultdict
from functools import cache
from numbers import Number
from types import CodeType, FrameType

Operand = tuple[str, ...]  # a variable and its attributes, as in np.int64; empty for any other expression

_VARIABLES = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME")
_NO_NUMBERS = ("None", "True", "False", "Ellipsis")


@cache
def identity_tests(code: CodeType) -> dict[int, list[Operand]]:
    """By line, the right operand of each `is`, unless that is a constant such as None."""
    instructions, tests = list(dis.get_instructions(code)), defaultdict(list)
    for place, instruction in enumerate(instructions):
        if instruction.opname != "IS_OP":
            continue
        before = instructions[place - 1]
        is_constant = "CONST" in before.opname and before.argrepr in _NO_NUMBERS
        if instruction.is_jump_target or not is_constant:
            assert instruction.positions is not None
            tests[instruction.positions.lineno or 0].append(_operand(instructions, place))
    return dict(tests)


def _operand(instructions: list[dis.Instruction], place: int) -> Operand:
    """Read backwards from the `is`. Where a jump lands, the operand may come from elsewhere."""
    attributes: list[str] = []
    while not instructions[place].is_jump_target:
        place -= 1
        name, loaded = instructions[place].opname, instructions[place].argval
        if any(kind in name for kind in _VARIABLES):
            return (loaded[-1] if isinstance(loaded, tuple) else loaded, *attributes)  # one instruction may load two
        if name != "LOAD_ATTR":
            break
        attributes.insert(0, loaded)
    return ()


def may_be_a_number(operand: Operand, frame: FrameType) -> bool:
    """To judge by what the variable holds as the line begins."""
    if not operand:
        return True
    variable, *attributes = operand
    scopes = [scope for scope in (frame.f_locals, frame.f_globals, frame.f_builtins) if variable in scope]
    held = scopes[0][variable] if scopes else 0
    for attribute in attributes:
        held = vars(held).get(attribute, 0) if hasattr(held, "__dict__") else 0  # which runs none of the user's code
    return isinstance(held, Number) and not isinstance(held, bool)
