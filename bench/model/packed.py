"""An instance's content as bytes: what the store keeps, what processes exchange, and what `instance_id` hashes.

The bytes are a line of JSON, then each array in the narrowest little-endian type that holds it. The line lists the
problem's name, the decimal places of its values and of each other unit, the arrays, and the other fields. An array's
width in bytes is negative where its type is signed, and 0 for float64.

Stored results depend on this layout, so it must not change.
"""

import hashlib
import json
import math
from typing import Any

import numpy as np

from bench.errors import InputError
from bench.model.amounts.numbers import IntArray, frozen
from bench.model.amounts.units import Units
from bench.model.known import problem_named
from bench.model.problem import Problem

_FLOATS = 0  # as a width


def pack(instance: Problem) -> bytes:
    """Serialise an instance. Equal instances give equal bytes."""
    arrays, others, body = [], {}, []
    omitted_if_none = {name for name, field in instance.declared_fields.items() if field.stored_only_if_set}
    for name, field in instance.fields().items():
        if field is None and name in omitted_if_none:
            continue
        if isinstance(field, np.ndarray) and field.dtype in (np.int64, np.float64):
            width = _width(field)
            arrays.append([name, width, field.shape])
            body.append(field.astype(_type_of(width)).tobytes())
        elif field is None or isinstance(field, float) or _is_nested_integers(field):
            others[name] = field
        else:
            raise InputError(f"{name} cannot be stored: it is not an int64 array, an integer or tuples of integers")
    places = [instance.units.places.get(unit, 0) for unit in _other_units(type(instance))]
    head = [instance.problem, instance.units.value_places, *places, arrays, others]
    return b"".join([json.dumps(head).encode(), b"\n", *body])


def unpack(packed: bytes, problem: type[Problem] | None = None) -> Problem:
    """Deserialise an instance of `problem`, which defaults to the known problem that the bytes name."""
    offset = packed.index(b"\n") + 1
    name, value_places, *other_places, arrays, others = json.loads(packed[:offset])
    problem = problem or problem_named(name)
    fields: dict[str, Any] = dict.fromkeys(problem.declared_fields)
    fields.update((name, _as_tuples(field)) for name, field in others.items())
    for name, width, shape in arrays:
        count = math.prod(shape)
        fields[name] = frozen(np.frombuffer(packed, _type_of(width), count, offset).reshape(shape))
        offset += fields[name].nbytes if width == _FLOATS else count * abs(width)
    places = dict.fromkeys(problem.plain_units, value_places) | dict(zip(_other_units(problem), other_places))
    return problem.trusted(fields, Units(value_places, places))


def problem_name_in(packed: bytes) -> str:
    """Read the problem's name from a packed instance, without unpacking the rest."""
    name: str = json.loads(packed[1 : packed.index(b",")])
    return name


def instance_id(packed: bytes) -> str:
    """Hash a packed instance. The id starts with a letter, or a spreadsheet could take it for a number like 12e45."""
    return "i" + hashlib.sha256(packed).hexdigest()[:19]


def _other_units(problem: type[Problem]) -> list[str]:
    """Return the units whose decimal places must be stored separately from those of the values."""
    is_rounded = problem.value_decimals is not None
    return [unit for unit in problem.plain_units if unit != problem.value_unit or is_rounded]


def _width(array: IntArray) -> int:
    if array.dtype.kind == "f":
        return _FLOATS
    lowest, bits = int(array.min(initial=0)), int(array.max(initial=0)).bit_length()
    if lowest < 0:
        bits = 1 + max(bits, (-1 - lowest).bit_length())
    width = 1 if bits <= 8 else 2 if bits <= 16 else 4 if bits <= 32 else 8
    return -width if lowest < 0 else width


def _type_of(width: int) -> str:
    if width == _FLOATS:
        return "<f8"
    return f"<u{width}" if width > 0 else f"<i{-width}"


def _is_nested_integers(field: object) -> bool:
    return all(map(_is_nested_integers, field)) if isinstance(field, tuple) else type(field) is int


def _as_tuples(field: Any) -> Any:
    return tuple(map(_as_tuples, field)) if isinstance(field, list) else field
