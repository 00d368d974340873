"""Deciding which arrays of a call's result may hold symbols, from the memory that they share with its arguments.

A symbol must never be stored in memory that a plain array can reach, as it would be read there as a plain number.
"""

from collections.abc import Callable
from types import EllipsisType, NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.tools.prove.symbols.held import HeldArray, Memory, has_symbols, owner_of
from bench.tools.prove.symbols.number_types import PLAIN_TYPES
from bench.tools.prove.symbols.numbers import Symbol

MakeArray = Callable[[NDArray[Any], Memory], HeldArray]

# These neither keep an array nor give one, so they open no other way to its memory.
_INERT = (*PLAIN_TYPES, np.number, str, range, slice, type, np.dtype, NoneType, EllipsisType, Symbol)


class Aliases:
    """What is known of the memory of one call's arguments."""

    def __init__(self, make: MakeArray, arguments: list[Any]) -> None:
        self._make = make
        self._held = [own for own in arguments if isinstance(own, HeldArray)]
        others = [own for own in arguments if not isinstance(own, (HeldArray, *_INERT))]
        # An argument of any other type may have kept an array, or have given one of its own.
        self._is_all_known = all(type(own) is np.ndarray and own.dtype != object for own in others)
        if not self._is_all_known:
            self._share_all()
        # By the id of the array that owns it. It is None for the memory of a plain array.
        self._memories: dict[int, Memory | None] = {id(owner_of(own)): None for own in others if self._is_all_known}
        self._memories |= {id(array.memory.owner): array.memory for array in self._held}

    def wrap(self, result: Any) -> Any:
        """Wrap each array of a result whose memory is new, or is that of an argument which may hold symbols."""
        if type(result) in (list, tuple):
            return type(result)(map(self.wrap, result))
        if isinstance(result, _INERT):
            return result
        if type(result) is not np.ndarray or result.dtype.kind not in "biuf" or (owner := owner_of(result)) is None:
            self._share_all()
            return result
        if id(owner) not in self._memories:
            self._memories[id(owner)] = Memory(owner) if self._is_all_known else None
        if (memory := self._memories[id(owner)]) is None:
            return result
        if result.dtype != owner.dtype:
            memory.is_shared = True
            return result
        same = [array for array in self._held if array.concrete is result]
        return same[0] if same else self._make(result, memory)

    def _share_all(self) -> None:
        """A function that may get symbols keeps none of its arguments, so arrays that hold some are not affected."""
        for array in self._held:
            array.memory.is_shared |= not has_symbols(array)
