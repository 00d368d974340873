"""Looking into arbitrary objects, in a way that gives the same result in every process."""

import gc
import random
import re
from types import FunctionType

import numpy as np

from bench.clock import clock

_MACHINERY = {"concurrent", "distributed", "joblib", "multiprocessing", "psutil", "rich", "threading", "tqdm"}


def is_machinery(thing: object) -> bool:
    """Whether its state differs from one process to the next, and says nothing of what is computed."""
    shared = (clock, getattr(random.random, "__self__", None), getattr(np.random.random, "__self__", None))
    return type(thing).__module__.partition(".")[0] in _MACHINERY or any(thing is one for one in shared)


def is_kernel(thing: object) -> bool:
    """Return whether an object is a function that numba compiles, whose only state is its machine code."""
    return callable(thing) and hasattr(type(thing), "_numba_type_")


def without_addresses(thing: object) -> str:
    """A text by which the members of a set can be sorted."""
    return re.sub(r" at 0x\w+", "", ascii((thing, getattr(thing, "__dict__", None))))


def contents_of(thing: object) -> list[object]:
    """What pickle would save of it, or else what it refers to. Pickle itself would save functions by name alone."""
    try:
        saved = thing.__reduce_ex__(4)
    except Exception:
        return [getattr(thing, "_objects", None), *gc.get_referents(thing)]  # the first is a C function's library
    if isinstance(saved, str):  # the name of a global
        return [saved, *(part for part in gc.get_referents(thing) if isinstance(part, FunctionType))]
    constructor_and_state, iterators = saved[:3], saved[3:5]
    return [*constructor_and_state, *(item for items in iterators for item in items or ())]


def closure_of(function: FunctionType) -> list[object]:
    contents = []
    for cell in function.__closure__ or ():
        try:
            contents.append(cell.cell_contents)
        except ValueError:  # not yet bound
            contents.append(None)
    return contents
