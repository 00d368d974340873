"""Store symbols in NumPy arrays by means of shadow memory.

Each array is a real NumPy array that holds the concrete values. Its shadow is a block of integer *codes*, one for each
entry, that say which entries are symbols. A view of the array has the same view of the codes. NumPy itself therefore
decides every shape, type, memory order and alias.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.tools.prove.symbols.execution import SymbolicExecution, raise_unsupported
from bench.tools.prove.symbols.number_types import CONCRETE_TYPES, INTEGER_TYPES
from bench.tools.prove.symbols.numbers import Symbol, concrete_value, converted

Codes = NDArray[np.int64]
Entries = NDArray[np.object_]  # holds symbols and NumPy's numbers

# The code of a concrete number is 0, and that of a symbol is its index in `SymbolicExecution.stored`.
UNSET = -1  # the code of an entry of `np.empty` that has not been written
SEQUENCES = (list, tuple, deque)
WIDE_TYPES = (np.dtype(np.int64), np.dtype(np.float64))  # other types overflow or round too early to hold symbols


class ShadowMemory:
    """The codes for an array that owns its memory, and so for all views of that array."""

    def __init__(self, owner: NDArray[Any]) -> None:
        self.owner, self._codes = owner, np.zeros(owner.size, dtype=np.int64)
        self.is_shared = False  # an ordinary array can reach it, and would read a symbol as its concrete value

    def codes_of(self, view: NDArray[Any]) -> Codes:
        """Return the view of the codes that corresponds to a view of the array."""
        if not view.size:
            return np.zeros(view.shape, dtype=np.int64)
        scale = self._codes.itemsize
        offset = 0 if view is self.owner else (_address(view) - _address(self.owner)) // view.itemsize * scale
        strides = [stride // view.itemsize * scale for stride in view.strides]
        return np.ndarray(view.shape, np.int64, self._codes, offset, strides)


def _address(array: NDArray[Any]) -> int:
    address: int = array.__array_interface__["data"][0]
    return address


def owner_of(array: NDArray[Any]) -> NDArray[Any] | None:
    """Return the array that owns this array's memory, or None if another kind of object owns it."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array if array.base is None else None


class ShadowedArray:
    """A concrete array with its shadow memory. `arrays.SymbolicArray` adds the operators and methods."""

    concrete: NDArray[Any]
    memory: ShadowMemory
    codes: Codes

    def __init__(self, concrete: NDArray[Any], memory: ShadowMemory) -> None:
        vars(self).update(concrete=concrete, memory=memory, codes=memory.codes_of(concrete))


def code_of(symbol: Symbol) -> int:
    """Register a symbol with the current execution, and return its new code."""
    SymbolicExecution.current.stored.append(symbol)
    return len(SymbolicExecution.current.stored) - 1


def symbol_with(code: int) -> Symbol:
    """Return the symbol that has this code. Reading an unset entry is unsupported."""
    if code == UNSET:
        raise_unsupported("an entry of np.empty is read before it is set")
    symbol: Symbol = SymbolicExecution.current.stored[code]
    return symbol


def flattened(thing: object) -> Iterator[Any]:
    """Yield the elements of nested lists and tuples, or the object itself if it is not such a sequence."""
    if isinstance(thing, SEQUENCES):
        for part in thing:
            yield from flattened(part)
    else:
        yield thing


def has_symbols(thing: object) -> bool:
    """Return whether an object is a symbol, or holds a symbol or an unset entry."""
    if isinstance(thing, ShadowedArray):
        return bool(np.count_nonzero(thing.codes))
    return any(map(has_symbols, thing)) if isinstance(thing, SEQUENCES) else isinstance(thing, Symbol)


def concretised(thing: Any) -> Any:
    """Return an object with concrete values in place of its symbols. An array is not copied."""
    if isinstance(thing, ShadowedArray):
        return thing.concrete
    if isinstance(thing, SEQUENCES):
        parts = [concretised(part) for part in thing]
        is_unchanged = all(part is given for part, given in zip(parts, thing))
        return thing if is_unchanged else tuple(parts) if isinstance(thing, tuple) else parts
    return getattr(thing, "real_type", thing) if isinstance(thing, type) else concrete_value(thing)


def coded(thing: object) -> Any:
    """Return the codes for an array, for nested lists or for a single number, in the same shape."""
    if isinstance(thing, ShadowedArray):
        return thing.codes
    if isinstance(thing, Symbol):
        if thing.concrete_type is int:
            converted(thing, np.int64)  # this limits the inputs, as NumPy picks another type for a larger number
        return code_of(thing)
    if isinstance(thing, (*SEQUENCES, range)):
        _limit_integers_beside_floats(list(flattened(thing)))
        return [coded(part) for part in thing]
    if type(thing) is np.ndarray:
        return np.zeros(thing.shape, dtype=np.int64)
    if type(thing) not in CONCRETE_TYPES:
        raise_unsupported(f"NumPy gets unknown numbers together with a {type(thing).__name__}")
    return 0


def _limit_integers_beside_floats(numbers: list[Any]) -> None:
    """Limit integers that share a list with a float, since NumPy may first convert the whole list to floats."""
    if any(np.asarray(concretised(number)).dtype.kind == "f" for number in numbers):
        for number in numbers:
            if isinstance(number, ShadowedArray):
                entries_of(number, np.float64)
            elif isinstance(number, Symbol) and number.concrete_type in INTEGER_TYPES:
                converted(number, np.float64)


def objects(numbers: Iterable[Any]) -> Entries:
    """Return a flat array of these objects, without letting NumPy inspect them."""
    return np.fromiter(numbers, dtype=object)


def entries_of(array: ShadowedArray | NDArray[Any], number_type: type) -> Entries:
    """Return a copy of the array's symbols and concrete numbers, each converted to the given type."""
    numbers = concretised(array)
    codes = array.codes.ravel().tolist() if isinstance(array, ShadowedArray) else [0] * numbers.size
    entries = [symbol_with(code) if code else number for code, number in zip(codes, numbers.flat)]
    if number_type is not numbers.dtype.type:
        entries = [converted(entry, number_type) for entry in entries]
    return objects(entries).reshape(numbers.shape)


def store(array: ShadowedArray, index: tuple[int, ...], number: Any) -> None:
    """Record in the shadow memory that an entry holds this number. NumPy has already written its concrete value."""
    dtype, given = array.concrete.dtype, number
    if isinstance(number, Symbol):
        if dtype not in WIDE_TYPES and dtype.kind != "b":
            raise_unsupported(f"an unknown number goes into an array of {dtype}, in compiled code")
        number = converted(number, dtype.type)
    if not isinstance(number, Symbol):
        array.codes[index] = 0
        return
    if array.memory.is_shared:
        raise_unsupported("an unknown number goes into an array whose memory compiled code has been given")
    array.codes[index] = code_of(number)
    if dtype.kind == "f" or number.quotient is not given.quotient:  # NumPy has written it with its own rounding
        array.concrete[index] = concrete_value(number)
