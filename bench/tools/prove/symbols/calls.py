"""A call of NumPy on arguments that may hold symbols.

NumPy is always called on the numbers of the walk's instance. That gives the result's type and shape, its aliases and
its exceptions as they really are. If there are symbols, those of the result are then filled in.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, pairwise
from typing import Any, NoReturn

import numpy as np

from bench.tools.prove.symbols import held
from bench.tools.prove.symbols.aliases import Aliases, MakeArray
from bench.tools.prove.symbols.calculations import Function
from bench.tools.prove.symbols.held import Entries, HeldArray, has_symbols, leaves, plain
from bench.tools.prove.symbols.known_functions import CONDITIONS, IGNORED, KNOWN, NUMBERS, Effect, Known
from bench.tools.prove.symbols.number_types import is_finite
from bench.tools.prove.symbols.numbers import Symbol, at_the_point, converted, exactly_at_the_point
from bench.tools.prove.symbols.walk import escape


class Call:
    """One call of a function, method or operator. `make` wraps an array of its result."""

    def __init__(self, make: MakeArray, function: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]):
        self._make, self._function, self._arguments, self._keywords = make, function, arguments, keywords

    def result(self) -> Any:
        if not has_symbols(self._given):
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
        on_the_codes = self._on_the_codes(known)
        result = self._held(self._run_on_the_point())
        if known.effect is Effect.NONE or not has_symbols([named[name] for name in named.keys() & NUMBERS]):
            return result
        return self._moved(on_the_codes, result, target)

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

    @property
    def _given(self) -> list[Any]:
        return list(leaves([*self._arguments, *self._keywords.values()]))

    def _held(self, result: Any) -> Any:
        return Aliases(self._make, self._given).wrap(result)

    def _is_a_view(self, result: Any) -> bool:
        memories = [own.memory for own in self._given if isinstance(own, HeldArray)]
        return isinstance(result, HeldArray) and result.memory in memories

    # Functions that move entries.

    def _moved(self, on_the_codes: Callable[[], Any], result: Any, target: HeldArray | None) -> Any:
        """Do to the codes what was done to the numbers, and convert each symbol that has arrived."""
        if target is None and self._is_a_view(result):
            return result
        try:
            codes = on_the_codes()
        except Exception as error:
            self._refuse(f"does not take unknown numbers in this way: {type(error).__name__}")
        if target is not None:
            self._convert_arrivals(target)
        elif isinstance(result, HeldArray):
            result.codes[...] = codes
            self._convert_arrivals(result)
        elif isinstance(result, np.number | np.bool_):
            return converted(held.symbol_with(codes), type(result)) if codes else result
        elif type(result) is np.ndarray and result.dtype == object and result.shape == codes.shape:
            for index in map(tuple, np.argwhere(codes)):  # NumPy can hold a symbol as it holds any object
                result[index] = converted(held.symbol_with(codes[index]), type(result[index]))
        else:
            self._refuse("puts unknown numbers into an array of a type that a proof does not know")
        return result

    def _on_the_codes(self, known: Known) -> Callable[[], Any]:
        """The same call with codes in the place of the numbers. Prepare it before the real call changes anything."""

        def prepared(name: str, argument: Any) -> Any:
            return held.coded(argument) if name in NUMBERS else np.int64 if name == "dtype" else _as_it_is_now(argument)

        keywords = {name: prepared(name, argument) for name, argument in self._keywords.items() if name != "copy"}
        return partial(self._function, *map(prepared, known.parameters, self._arguments), **keywords)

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
        operands: dict[str, Any] = {
            name: own if isinstance(own, HeldArray) else self._call(np.asarray, own) for name, own in given.items()
        }
        if any(operand.dtype == object for operand in operands.values()):
            return self._calculated_on_objects(given, operands, target)
        dtype = self._working_type(known, named, operands, target)
        if "where" in named and "out" in known.parameters and target is None:
            self._refuse("gets `where` without `out`, and so leaves entries unset")
        entries = {name: held.entries_of(operand, dtype.type) for name, operand in operands.items()}
        if dtype.kind == "i":  # Python's integers are compared as they are, also beyond int64
            entries |= {name: held.objects([own]).reshape(()) for name, own in given.items() if type(own) is int}
        options = {name: _as_it_is_now(own) for name, own in named.items() if name not in NUMBERS | IGNORED}
        result = self._held(self._run_on_the_point())
        if target is None and self._is_a_view(result):
            return result
        assert known.calculation is not None
        try:
            calculated = known.calculation(**entries, **options)
        except Exception as error:
            self._refuse(f"does not take unknown numbers in this way: {type(error).__name__}")
        if calculated is None:
            if dtype.kind == "f" and not _floats_keep_the_order(chain(*(own.flat for own in entries.values()))):
                self._refuse("gets numbers that are too close for floats to keep their order")
            return result
        if target is None and not isinstance(result, HeldArray):
            return self._agreeing(calculated.item(), result)
        self._fill(result if target is None else target, calculated)
        return result

    def _working_type(
        self, known: Known, named: dict[str, Any], operands: dict[str, Any], target: Any
    ) -> np.dtype[Any]:
        """The type to which NumPy converts the operands. Python's own numbers take that of the arrays beside them."""
        given = [plain(named[name]) for name in operands]
        typed = [own if type(own) in (int, float) else plain(array) for own, array in zip(given, operands.values())]
        dtype = np.result_type(*typed) if named.get("dtype") is None else np.dtype(plain(named["dtype"]))
        if dtype not in held.WIDE_TYPES:
            self._refuse(f"calculates with unknown numbers in {dtype}")
        accumulates = "axis" in known.parameters or "indices" in known.parameters
        if accumulates and target is not None and not dtype == target.dtype == operands["a"].dtype:
            self._refuse("accumulates unknown numbers in an array of another type")
        return dtype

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


def _as_it_is_now(option: Any) -> Any:
    """An option with copies of its arrays, since an index or a mask may be a view of what the call changes."""
    option = plain(option)
    if isinstance(option, tuple):
        return tuple(map(_as_it_is_now, option))
    return option.copy() if isinstance(option, np.ndarray) else option


def _floats_keep_the_order(numbers: Iterable[Any]) -> bool:
    """Whether NumPy, which sees floats, finds these numbers in the same order as their exact values on the point."""
    pairs = sorted((exactly_at_the_point(number), at_the_point(number)) for number in numbers if is_finite(number))
    return all(low < high if one < other else low == high for (one, low), (other, high) in pairwise(pairs))
