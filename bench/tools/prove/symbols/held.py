"""How an array holds symbols.

It is a real NumPy array, with the numbers of the walk's instance. Beside its memory lies a block of codes, one for each
entry, that say which entries are symbols. A view of the array has the same view of the codes. So NumPy itself decides
every shape, type, order and alias.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.tools.prove.symbols.number_types import PLAIN_TYPES, WHOLE_TYPES
from bench.tools.prove.symbols.numbers import Symbol, at_the_point, converted
from bench.tools.prove.symbols.walk import Walk, escape

Codes = NDArray[np.int64]
Entries = NDArray[np.object_]  # of symbols and NumPy's numbers

UNSET = -1  # the code of an entry of `np.empty`. A plain number has 0, and a symbol its place in `Walk.stored`
SEQUENCES = (list, tuple, deque)
WIDE_TYPES = (np.dtype(np.int64), np.dtype(np.float64))  # only these hold symbols, as others wrap round or round off


class Memory:
    """The codes of an array that owns its memory, and so of all its views."""

    def __init__(self, owner: NDArray[Any]) -> None:
        self.owner, self._codes = owner, np.zeros(owner.size, dtype=np.int64)
        self.is_shared = False  # with a plain array, through which a symbol would be read as the walk's number

    def codes_of(self, view: NDArray[Any]) -> Codes:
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
    """The array that owns this one's memory. It is None if that belongs to another kind of object."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array if array.base is None else None


class HeldArray:
    """An array that may hold symbols. `arrays.SymbolicArray` adds its operators and methods."""

    concrete: NDArray[Any]
    memory: Memory
    codes: Codes

    def __init__(self, concrete: NDArray[Any], memory: Memory) -> None:
        vars(self).update(concrete=concrete, memory=memory, codes=memory.codes_of(concrete))


def code_of(symbol: Symbol) -> int:
    Walk.current.stored.append(symbol)
    return len(Walk.current.stored) - 1


def symbol_with(code: int) -> Symbol:
    if code == UNSET:
        escape("an entry of np.empty is read before it is set")
    symbol: Symbol = Walk.current.stored[code]
    return symbol


def leaves(thing: object) -> Iterator[Any]:
    """Yield all that nested lists and tuples hold, or else the thing itself."""
    if isinstance(thing, SEQUENCES):
        for part in thing:
            yield from leaves(part)
    else:
        yield thing


def has_symbols(thing: object) -> bool:
    """Whether it is a symbol, or holds one or an entry that is not set."""
    if isinstance(thing, HeldArray):
        return bool(np.count_nonzero(thing.codes))
    return any(map(has_symbols, thing)) if isinstance(thing, SEQUENCES) else isinstance(thing, Symbol)


def plain(thing: Any) -> Any:
    """What it is on the walk's instance. An array is not copied."""
    if isinstance(thing, HeldArray):
        return thing.concrete
    if isinstance(thing, SEQUENCES):
        parts = [plain(part) for part in thing]
        is_unchanged = all(part is given for part, given in zip(parts, thing))
        return thing if is_unchanged else tuple(parts) if isinstance(thing, tuple) else parts
    return getattr(thing, "stands_for", thing) if isinstance(thing, type) else at_the_point(thing)


def coded(thing: object) -> Any:
    """Put its code in the place of each number in an array, in nested lists, or on its own."""
    if isinstance(thing, HeldArray):
        return thing.codes
    if isinstance(thing, Symbol):
        if thing.plain_type is int:
            converted(thing, np.int64)  # for its limit, since NumPy picks another type for a larger number
        return code_of(thing)
    if isinstance(thing, (*SEQUENCES, range)):
        _limit_integers_beside_floats(list(leaves(thing)))
        return [coded(part) for part in thing]
    if type(thing) is np.ndarray:
        return np.zeros(thing.shape, dtype=np.int64)
    if type(thing) not in PLAIN_TYPES:
        escape(f"NumPy gets unknown numbers together with a {type(thing).__name__}")
    return 0


def _limit_integers_beside_floats(numbers: list[Any]) -> None:
    """NumPy may make floats of a whole list first, even if the numbers end up as integers."""
    if any(np.asarray(plain(number)).dtype.kind == "f" for number in numbers):
        for number in numbers:
            if isinstance(number, HeldArray):
                entries_of(number, np.float64)
            elif isinstance(number, Symbol) and number.plain_type in WHOLE_TYPES:
                converted(number, np.float64)


def objects(numbers: Iterable[Any]) -> Entries:
    """A flat array of these objects, which NumPy does not look into."""
    return np.fromiter(numbers, dtype=object)


def entries_of(array: HeldArray | NDArray[Any], number_type: type) -> Entries:
    """A copy of the array's symbols and plain numbers, each converted to this type."""
    numbers = plain(array)
    codes = array.codes.ravel().tolist() if isinstance(array, HeldArray) else [0] * numbers.size
    entries = [symbol_with(code) if code else number for code, number in zip(codes, numbers.flat)]
    if number_type is not numbers.dtype.type:
        entries = [converted(entry, number_type) for entry in entries]
    return objects(entries).reshape(numbers.shape)


def store(array: HeldArray, index: tuple[int, ...], number: Any) -> None:
    """Record that an entry holds this number. NumPy has already written it, as far as it is a plain one."""
    dtype, given = array.concrete.dtype, number
    if isinstance(number, Symbol):
        if dtype not in WIDE_TYPES and dtype.kind != "b":
            escape(f"an unknown number goes into an array of {dtype}, in compiled code")
        number = converted(number, dtype.type)
    if not isinstance(number, Symbol):
        array.codes[index] = 0
        return
    if array.memory.is_shared:
        escape("an unknown number goes into an array whose memory compiled code has been given")
    array.codes[index] = code_of(number)
    if dtype.kind == "f" or number.quotient is not given.quotient:  # NumPy has written it with its own rounding
        array.concrete[index] = at_the_point(number)
