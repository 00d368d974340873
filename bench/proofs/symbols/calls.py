"""A call of NumPy on arguments that may hold symbols.

NumPy is always called on the numbers of the walk's instance. That gives the result's type and shape, its aliases and
its exceptions as they really are. If there are symbols, the result is then given its own.
"""

import math
from collections.abc import Callable
from types import EllipsisType, NoneType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from bench.proofs.symbols import held
from bench.proofs.symbols.calculations import Function
from bench.proofs.symbols.held import Entries, HeldArray, Memory, has_symbols, leaves, plain
from bench.proofs.symbols.known_functions import CONDITIONS, IGNORED, KNOWN, NUMBERS, Effect, Known
from bench.proofs.symbols.numbers import PLAIN_TYPES, Symbol, at_the_point, converted, is_finite
from bench.proofs.symbols.walk import escape

MakeArray = Callable[[NDArray[Any], Memory], HeldArray]

# These neither keep an array nor give one, so they open no other way to its memory.
_INERT = (int, float, np.number, np.bool_, str, range, slice, type, np.dtype, NoneType, EllipsisType, Symbol)


class Call:
    def __init__(self, make: MakeArray, function: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]):
        self._make, self._function, self._arguments, self._keywords = make, function, arguments, keywords

    def result(self) -> Any:
        if not has_symbols([*self._arguments, *self._keywords.values()]):
            return self._held(self._run(plain))
        if (known := KNOWN.get(self._function)) is None:
            self._refuse("is compiled code, and gets unknown numbers")
        named = self._by_name(known)
        for name, argument in named.items():
            if name in CONDITIONS:
                self._call(np.asarray, argument, bool)  # which compares each entry with 0
            elif name not in NUMBERS and name != "out" and has_symbols(argument):
                self._refuse(f"gets an unknown number as its {name}, which is an index, a count or an option")
        target = self._arguments[0] if known.is_in_place else next(leaves(named.get("out")))
        if target is not None and not isinstance(target, HeldArray):
            self._refuse("writes unknown numbers into an array that compiled code has made")
        if known.effect is Effect.CALCULATES:
            return self._calculated(known, named, target)
        result = self._held(self._run_on_the_point())
        if known.effect is Effect.NONE or not has_symbols([named[name] for name in named.keys() & NUMBERS]):
            return result
        return self._moved(known, result, target)

    def _call(self, function: Function, *arguments: Any) -> Any:
        return Call(self._make, function, arguments, {}).result()

    def _refuse(self, cause: str) -> NoReturn:
        escape(f"NumPy's {getattr(self._function, '__name__', 'function')} {cause}")

    def _by_name(self, known: Known) -> dict[str, Any]:
        names = known.parameters
        if len(self._arguments) > (names.index("*") if "*" in names else len(names)):
            self._refuse("gets unknown numbers, and more arguments than a proof knows. Give its options by name")
        if unknown := sorted(self._keywords.keys() - set(names)):
            self._refuse(f"gets unknown numbers and the keyword {unknown[0]}, which a proof does not know")
        return dict(zip(names, self._arguments)) | self._keywords

    def _run(self, prepared: Callable[[Any], Any]) -> Any:
        keywords = {name: prepared(argument) for name, argument in self._keywords.items()}
        return self._function(*map(prepared, self._arguments), **keywords)

    def _run_on_the_point(self) -> Any:
        """An error about a shape, an index or a type is the same on all numbers. Any other may not be."""
        try:
            return self._run(plain)
        except (IndexError, TypeError, ValueError):
            raise
        except Exception as error:
            self._refuse(f"gets unknown numbers, and raises {type(error).__name__}")

    # Holding a result.

    def _held(self, result: Any) -> Any:
        """Wrap each array of the result whose memory is new, or is that of an argument which is held."""
        given = list(leaves([*self._arguments, *self._keywords.values()]))
        arrays = [own for own in given if isinstance(own, HeldArray)]
        others = [own for own in given if not isinstance(own, (HeldArray, *_INERT)) and type(own) not in PLAIN_TYPES]
        is_transparent = all(type(own) is np.ndarray and own.dtype != object for own in others)
        memories: dict[int, Memory | None] = {id(held.owner_of(own)): None for own in others if is_transparent}
        memories |= {id(array.memory.owner): array.memory for array in arrays}

        def share(memories: list[Memory]) -> None:
            for memory in memories:
                memory.is_shared = True

        def wrap(part: Any) -> Any:
            if type(part) in (list, tuple):
                return type(part)(map(wrap, part))
            if isinstance(part, _INERT):
                return part
            if type(part) is not np.ndarray or part.dtype.kind not in "biuf" or (owner := held.owner_of(part)) is None:
                share([array.memory for array in arrays if not has_symbols(array)])
                return part
            if id(owner) not in memories:
                memories[id(owner)] = Memory(owner) if is_transparent else None
            if (memory := memories[id(owner)]) is None or part.dtype != owner.dtype:
                share([memory] if memory else [])
                return part
            same = [array for array in arrays if array.concrete is part]
            return same[0] if same else self._make(part, memory)

        if not is_transparent:
            share([array.memory for array in arrays if not has_symbols(array)])
        return wrap(result)

    def _is_a_view(self, result: Any) -> bool:
        given = leaves([*self._arguments, *self._keywords.values()])
        return isinstance(result, HeldArray) and any(
            isinstance(own, HeldArray) and own.memory is result.memory for own in given
        )

    # Functions that move entries.

    def _moved(self, known: Known, result: Any, target: HeldArray | None) -> Any:
        """Do to the codes what was done to the numbers, and convert each symbol that has arrived."""
        if target is None and self._is_a_view(result):
            return result
        codes = self._run_on_the_codes(known)
        if target is not None:
            self._convert_arrivals(target)
        elif isinstance(result, HeldArray):
            result.codes[...] = codes
            self._convert_arrivals(result)
        elif isinstance(result, np.number | np.bool_):
            return held.symbol_with(codes) if codes else result
        elif type(result) is np.ndarray and result.dtype == object and result.shape == codes.shape:
            for index in map(tuple, np.argwhere(codes)):  # NumPy can hold a symbol as it holds any object
                result[index] = converted(held.symbol_with(codes[index]), type(result[index]))
        else:
            self._refuse("puts unknown numbers into an array of a type that a proof does not know")
        return result

    def _run_on_the_codes(self, known: Known) -> Any:
        def prepared(name: str, argument: Any) -> Any:
            return held.coded(argument) if name in NUMBERS else np.int64 if name == "dtype" else plain(argument)

        keywords = {name: prepared(name, argument) for name, argument in self._keywords.items() if name != "copy"}
        try:
            return self._function(*map(prepared, known.parameters, self._arguments), **keywords)
        except Exception as error:
            self._refuse(f"does not take unknown numbers in this way: {type(error).__name__}")

    @staticmethod
    def _convert_arrivals(array: HeldArray) -> None:
        for index in map(tuple, np.argwhere(array.codes > 0)):
            symbol = held.symbol_with(array.codes[index])
            if symbol.plain_type is not array.concrete.dtype.type or array.memory.is_shared:
                held.store(array, index, symbol)

    # Functions that calculate.

    def _calculated(self, known: Known, named: dict[str, Any], target: HeldArray | None) -> Any:
        given = {name: own for name, own in named.items() if name in NUMBERS and own is not None}
        for operand in given.values():
            held.coded(operand)  # which refuses an operand of an unknown type
        operands = {
            name: own if isinstance(own, HeldArray) else self._call(np.asarray, own) for name, own in given.items()
        }
        if any(operand.dtype == object for operand in operands.values()):
            return self._calculated_on_objects(given, operands, target)
        dtype = plain(named.get("dtype"))
        if target is not None and "axis" in known.parameters and operands["a"].dtype != target.concrete.dtype:
            self._refuse("accumulates into an array of another type")
        weakly_typed = [
            plain(own if type(plain(own)) in (int, float) else operands[name]) for name, own in given.items()
        ]
        dtype = np.result_type(*weakly_typed) if dtype is None else np.dtype(dtype)
        if dtype not in held.WIDE_TYPES or (self._is_at() and dtype != operands["a"].dtype):
            self._refuse(f"calculates with unknown numbers in {dtype}, or converts them at each step")
        if "where" in named and "out" in known.parameters and target is None:
            self._refuse("gets `where` without `out`, and so leaves entries unset")
        entries = {name: held.entries_of(operand, dtype.type) for name, operand in operands.items()}
        if dtype.kind == "i":  # Python's integers are compared as they are, also beyond int64
            entries |= {name: held.objects([own]).reshape(()) for name, own in given.items() if type(own) is int}
        options = {name: plain(own) for name, own in named.items() if name not in NUMBERS | IGNORED}
        options = {name: own.copy() if isinstance(own, np.ndarray) else own for name, own in options.items()}
        result = self._held(self._run_on_the_point())
        if target is None and self._is_a_view(result):
            return result
        assert known.calculation is not None
        try:
            calculated = known.calculation(**entries, **options)
        except Exception as error:
            self._refuse(f"does not take unknown numbers in this way: {type(error).__name__}")
        if calculated is None:
            return result
        if target is None and not isinstance(result, HeldArray):
            return self._agreeing(calculated.item(), result)
        self._fill(result if target is None else target, calculated)
        return result

    def _is_at(self) -> bool:
        return getattr(self._function, "__name__", "") == "at"

    def _calculated_on_objects(self, given: dict[str, Any], operands: dict[str, Any], target: Any) -> Any:
        """On arrays of objects NumPy uses the objects' own operators, so it can be given the symbols themselves."""
        if target is not None:
            self._refuse("writes objects into an array of numbers")
        as_objects = {id(given[name]): self._call(np.ndarray.astype, own, object) for name, own in operands.items()}
        return self._held(self._run(lambda own: as_objects[id(own)] if id(own) in as_objects else plain(own)))

    def _fill(self, array: HeldArray, entries: Entries) -> None:
        shape = array.concrete.shape
        entries = entries.reshape(shape) if entries.size == math.prod(shape) else np.broadcast_to(entries, shape)
        for index, entry in np.ndenumerate(entries):
            if entry is not None:
                held.store(array, index, self._agreeing(entry, array.concrete[index]))

    def _agreeing(self, entry: Any, real: Any) -> Any:
        """Return the entry in the type that NumPy gave, after comparing the two as far as rounding allows."""
        if entry is real:  # as are NumPy's truth values
            return real
        is_rounded = isinstance(real, np.floating) and (
            entry.quotient.rounding is not None if isinstance(entry, Symbol) else is_finite(entry)
        )
        expected = at_the_point(entry)
        if not is_rounded and expected != real and not (expected != expected and real != real):
            self._refuse("gives another result than exact arithmetic, through rounding or overflow")
        return converted(entry, type(real)) if isinstance(entry, Symbol) else real
