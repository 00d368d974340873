"""An instance's content as bytes: what the store keeps, what processes exchange, and what `instance_id` hashes.

The bytes are a line of JSON, then each array in the narrowest unsigned little-endian type that holds it. Stored
results depend on this layout, so it must not change.
"""

import hashlib
import json
import math
from typing import Any

import numpy as np

from bench.problems import PROBLEMS
from bench.problems.instance import Instance, Units
from bench.problems.numbers import frozen


def pack(instance: Instance) -> bytes:
    arrays, others, body = [], {}, []
    for name, field in instance.fields().items():
        if isinstance(field, np.ndarray):
            bits = int(field.max(initial=0)).bit_length()
            width = 1 if bits <= 8 else 2 if bits <= 16 else 4 if bits <= 32 else 8
            arrays.append([name, width, field.shape])
            body.append(field.astype(f"<u{width}").tobytes())
        else:
            others[name] = field
    head = [instance.problem, instance.units.value_places, instance.units.quantity_places, arrays, others]
    return b"".join([json.dumps(head).encode(), b"\n", *body])


def unpack(packed: bytes) -> Instance:
    offset = packed.index(b"\n") + 1
    problem, value_places, quantity_places, arrays, others = json.loads(packed[:offset])
    fields = {name: _as_tuples(field) for name, field in others.items()}
    for name, width, shape in arrays:
        count = math.prod(shape)
        fields[name] = frozen(np.frombuffer(packed, f"<u{width}", count, offset).reshape(shape))
        offset += count * width
    return PROBLEMS[problem].trusted(fields, Units(value_places, quantity_places))


def instance_id(packed: bytes) -> str:
    """The hash of an instance. It starts with a letter, or a spreadsheet could take it for a number like 12e45."""
    return "i" + hashlib.sha256(packed).hexdigest()[:19]


def _as_tuples(field: Any) -> Any:
    return tuple(map(_as_tuples, field)) if isinstance(field, list) else field
