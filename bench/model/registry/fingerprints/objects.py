"""Inspecting arbitrary objects in a way that gives the same result in every process."""

import gc
import random
import re
from types import FunctionType

import numpy as np

from bench.clock import clock

GLOBAL_GENERATORS = [getattr(function, "__self__", None) for function in (random.random, np.random.random)]
_PROCESS_SPECIFIC_PACKAGES = {
    "concurrent",
    "distributed",
    "joblib",
    "multiprocessing",
    "psutil",
    "rich",
    "threading",
    "tqdm",
}


def is_process_specific(thing: object) -> bool:
    """Return whether an object's state differs between processes without affecting results, as a lock's does."""
    shared = (clock, *GLOBAL_GENERATORS)
    return type(thing).__module__.partition(".")[0] in _PROCESS_SPECIFIC_PACKAGES or any(thing is one for one in shared)


def is_kernel(thing: object) -> bool:
    """Return whether an object is a function that numba compiles, whose only state is its machine code."""
    return callable(thing) and hasattr(type(thing), "_numba_type_")


def without_addresses(thing: object) -> str:
    """Describe an object without memory addresses, so that the members of a set can be sorted reproducibly."""
    return re.sub(r" at 0x\w+", "", ascii((thing, getattr(thing, "__dict__", None))))


def contents_of(thing: object) -> list[object]:
    """Return what pickle would save of an object, or the objects that it refers to if it cannot be pickled.

    Hashing the pickle itself would not do, because pickle saves functions by name alone.
    """
    try:
        saved = thing.__reduce_ex__(4)
    except Exception:
        return [getattr(thing, "_objects", None), *gc.get_referents(thing)]  # the first is a C function's library
    if isinstance(saved, str):  # the name of a global
        return [saved, *(part for part in gc.get_referents(thing) if isinstance(part, FunctionType))]
    constructor_and_state, iterators = saved[:3], saved[3:5]
    return [*constructor_and_state, *(item for items in iterators for item in items or ())]


def closure_of(function: FunctionType) -> list[object]:
    """Return the values of the variables that a function has captured. An unbound variable gives None."""
    contents = []
    for cell in function.__closure__ or ():
        try:
            contents.append(cell.cell_contents)
        except ValueError:  # not yet bound
            contents.append(None)
    return contents
