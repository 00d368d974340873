"""Decide which arrays in a call's result may hold symbols, from the memory that they share with its arguments.

A symbol must never be stored in memory that an ordinary array can reach, because it would be read there as a concrete
number.
"""

from collections.abc import Callable
from types import EllipsisType, NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.tools.prove.symbols.number_types import CONCRETE_TYPES
from bench.tools.prove.symbols.numbers import Symbol
from bench.tools.prove.symbols.shadow import ShadowedArray, ShadowMemory, has_symbols, owner_of

MakeArray = Callable[[NDArray[Any], ShadowMemory], ShadowedArray]

# Objects of these types neither keep nor expose an array, so they cannot alias its memory.
_INERT = (*CONCRETE_TYPES, np.number, str, range, slice, type, np.dtype, NoneType, EllipsisType, Symbol)


class Aliases:
    """Tracks which memory the arguments of one call use, to recognise views among its results."""

    def __init__(self, make: MakeArray, arguments: list[Any]) -> None:
        self._make = make
        self._shadowed = [argument for argument in arguments if isinstance(argument, ShadowedArray)]
        others = [argument for argument in arguments if not isinstance(argument, (ShadowedArray, *_INERT))]
        # An argument of any other type may have kept a reference to an array, or supplied its argument array.
        self._is_all_known = all(type(argument) is np.ndarray and argument.dtype != object for argument in others)
        if not self._is_all_known:
            self._share_all()
        # Keyed by the id of the array that owns the memory. An ordinary array has no shadow memory.
        self._memories: dict[int, ShadowMemory | None] = {
            id(owner_of(argument)): None for argument in others if self._is_all_known
        }
        self._memories |= {id(array.memory.owner): array.memory for array in self._shadowed}

    def wrap(self, result: Any) -> Any:
        """Wrap each array in a result so that it can hold symbols, unless an ordinary array can reach its memory."""
        if type(result) in (list, tuple):
            return type(result)(map(self.wrap, result))
        if isinstance(result, _INERT):
            return result
        if type(result) is not np.ndarray or result.dtype.kind not in "biuf" or (owner := owner_of(result)) is None:
            self._share_all()
            return result
        if id(owner) not in self._memories:
            self._memories[id(owner)] = ShadowMemory(owner) if self._is_all_known else None
        if (memory := self._memories[id(owner)]) is None:
            return result
        if result.dtype != owner.dtype:
            memory.is_shared = True
            return result
        same = [array for array in self._shadowed if array.concrete is result]
        return same[0] if same else self._make(result, memory)

    def _share_all(self) -> None:
        """Mark the memory of the arguments as reachable from ordinary arrays.

        Arrays that hold symbols are exempt, as a function that may be given symbols keeps none of its arguments.
        """
        for array in self._shadowed:
            array.memory.is_shared |= not has_symbols(array)
