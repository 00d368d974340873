"""Call NumPy on arguments that may hold symbols.

NumPy is always called on the concrete values, so the result's type, shape and aliases, and any exception, are the real
ones. If the arguments hold symbols, the symbols of the result are then filled in.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, pairwise
from typing import Any, NoReturn

import numpy as np

from bench.tools.prove.symbols import shadow
from bench.tools.prove.symbols.aliases import Aliases, MakeArray
from bench.tools.prove.symbols.calculations import Function
from bench.tools.prove.symbols.execution import raise_unsupported
from bench.tools.prove.symbols.known_functions import CONDITIONS, IGNORED, KNOWN, NUMBERS, Effect, KnownFunction
from bench.tools.prove.symbols.number_types import is_finite
from bench.tools.prove.symbols.numbers import Symbol, concrete_value, converted, exact_concrete_value
from bench.tools.prove.symbols.shadow import Entries, ShadowedArray, concretised, flattened, has_symbols


class NumpyCall:
    """One call of a NumPy function, method or operator. `make` wraps each array of the result."""

    def __init__(self, make: MakeArray, function: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]):
        self._make, self._function, self._arguments, self._keywords = make, function, arguments, keywords

    def result(self) -> Any:
        """Make the call and return its result, with symbols wherever it depends on unknown numbers."""
        if not has_symbols(self._given):
            return self._wrapped(self._run(concretised))
        if (known := KNOWN.get(self._function)) is None:
            self._refuse("is compiled code, and gets unknown numbers")
        named = self._by_name(known)
        for name, argument in named.items():
            if name in CONDITIONS:
                self._call(np.asarray, argument, bool)  # this compares each entry with 0
            elif name not in NUMBERS and name != "out" and has_symbols(argument):
                self._refuse(f"gets an unknown number as its {name}, which is an index, a count or an option")
        target = self._arguments[0] if known.is_in_place else next(flattened(named.get("out")))
        if target is not None and not isinstance(target, ShadowedArray):
            self._refuse("writes unknown numbers into an array that compiled code has made")
        if known.effect is Effect.CALCULATES:
            return self._calculated(known, named, target)
        on_the_codes = self._on_the_codes(known)
        result = self._wrapped(self._run_concretely())
        if known.effect is Effect.NONE or not has_symbols([named[name] for name in named.keys() & NUMBERS]):
            return result
        return self._moved(on_the_codes, result, target)

    def _call(self, function: Function, *arguments: Any) -> Any:
        return NumpyCall(self._make, function, arguments, {}).result()

    def _refuse(self, cause: str) -> NoReturn:
        raise_unsupported(f"NumPy's {getattr(self._function, '__name__', 'function')} {cause}")

    def _by_name(self, known: KnownFunction) -> dict[str, Any]:
        """Return the arguments by their parameters' names. A parameter that is not listed as known is unsupported."""
        names = known.parameters
        if len(self._arguments) > (names.index("*") if "*" in names else len(names)):
            self._refuse("gets unknown numbers, and more arguments than a proof knows. Give its options by name")
        if unknown := sorted(self._keywords.keys() - set(names)):
            self._refuse(f"gets unknown numbers and the keyword {unknown[0]}, which a proof does not know")
        return dict(zip(names, self._arguments)) | self._keywords

    def _run(self, prepared: Callable[[Any], Any]) -> Any:
        """Call the real function, after applying `prepared` to each argument."""
        keywords = {name: prepared(argument) for name, argument in self._keywords.items()}
        return self._function(*map(prepared, self._arguments), **keywords)

    def _run_concretely(self) -> Any:
        """Call the function on the concrete values.

        An error about a shape, an index or a type is the same for all numbers, so it is passed on. Any other error may
        depend on the numbers, and is unsupported.
        """
        try:
            return self._run(concretised)
        except (IndexError, TypeError, ValueError):
            raise
        except Exception as error:
            self._refuse(f"gets unknown numbers, and raises {type(error).__name__}")

    @property
    def _given(self) -> list[Any]:
        """All arguments, with nested lists flattened."""
        return list(flattened([*self._arguments, *self._keywords.values()]))

    def _wrapped(self, result: Any) -> Any:
        return Aliases(self._make, self._given).wrap(result)

    def _is_a_view(self, result: Any) -> bool:
        memories = [argument.memory for argument in self._given if isinstance(argument, ShadowedArray)]
        return isinstance(result, ShadowedArray) and result.memory in memories

    # Functions that move entries.

    def _moved(self, on_the_codes: Callable[[], Any], result: Any, target: ShadowedArray | None) -> Any:
        """Move the codes as the numbers were moved, and convert each moved symbol to the type of its new array."""
        if target is None and self._is_a_view(result):
            return result
        try:
            codes = on_the_codes()
        except Exception as error:
            self._refuse(f"does not support unknown numbers in this use: {type(error).__name__}")
        if target is not None:
            self._convert_arrivals(target)
        elif isinstance(result, ShadowedArray):
            result.codes[...] = codes
            self._convert_arrivals(result)
        elif isinstance(result, np.number | np.bool_):
            return converted(shadow.symbol_with(codes), type(result)) if codes else result
        elif type(result) is np.ndarray and result.dtype == object and result.shape == codes.shape:
            for index in map(tuple, np.argwhere(codes)):  # NumPy can hold a symbol as it holds any object
                result[index] = converted(shadow.symbol_with(codes[index]), type(result[index]))
        else:
            self._refuse("puts unknown numbers into an array of a type that a proof does not know")
        return result

    def _on_the_codes(self, known: KnownFunction) -> Callable[[], Any]:
        """Return the same call with codes in place of the numbers. Prepare it before the real call changes anything."""

        def prepared(name: str, argument: Any) -> Any:
            return shadow.coded(argument) if name in NUMBERS else np.int64 if name == "dtype" else _snapshot(argument)

        keywords = {name: prepared(name, argument) for name, argument in self._keywords.items() if name != "copy"}
        return partial(self._function, *map(prepared, known.parameters, self._arguments), **keywords)

    @staticmethod
    def _convert_arrivals(array: ShadowedArray) -> None:
        """Convert the symbols that were moved into an array to the array's type."""
        for index in map(tuple, np.argwhere(array.codes > 0)):
            symbol = shadow.symbol_with(array.codes[index])
            if symbol.concrete_type is not array.concrete.dtype.type or array.memory.is_shared:
                shadow.store(array, index, symbol)

    # Functions that calculate.

    def _calculated(self, known: KnownFunction, named: dict[str, Any], target: ShadowedArray | None) -> Any:
        """Run a function that calculates, both concretely and symbolically, and store the symbols in its result."""
        given = {name: argument for name, argument in named.items() if name in NUMBERS and argument is not None}
        for operand in given.values():
            shadow.coded(operand)  # this refuses an operand of an unknown type
        operands: dict[str, Any] = {
            name: argument if isinstance(argument, ShadowedArray) else self._call(np.asarray, argument)
            for name, argument in given.items()
        }
        if any(operand.dtype == object for operand in operands.values()):
            return self._calculated_on_objects(given, operands, target)
        dtype = self._working_type(known, named, operands, target)
        if "where" in named and "out" in known.parameters and target is None:
            self._refuse("gets `where` without `out`, and so leaves entries unset")
        entries = {name: shadow.entries_of(operand, dtype.type) for name, operand in operands.items()}
        if dtype.kind == "i":  # Python's integers are compared as they are, also beyond int64
            integers = {name: argument for name, argument in given.items() if type(argument) is int}
            entries |= {name: np.array(integer, dtype=object) for name, integer in integers.items()}
        options = {name: _snapshot(argument) for name, argument in named.items() if name not in NUMBERS | IGNORED}
        result = self._wrapped(self._run_concretely())
        if target is None and self._is_a_view(result):
            return result
        assert known.calculation is not None
        try:
            calculated = known.calculation(**entries, **options)
        except Exception as error:
            self._refuse(f"does not support unknown numbers in this use: {type(error).__name__}")
        if calculated is None:
            if dtype.kind == "f" and not _floats_keep_the_order(chain(*(part.flat for part in entries.values()))):
                self._refuse("gets numbers that are too close for floats to keep their order")
            return result
        if target is None and not isinstance(result, ShadowedArray):
            return self._agreeing(calculated.item(), result)
        self._fill(result if target is None else target, calculated)
        return result

    def _working_type(
        self, known: KnownFunction, named: dict[str, Any], operands: dict[str, Any], target: Any
    ) -> np.dtype[Any]:
        """Return the type to which NumPy converts the operands. Python's numbers take the type of the arrays."""
        given = [concretised(named[name]) for name in operands]
        typed = [
            argument if type(argument) in (int, float) else concretised(array)
            for argument, array in zip(given, operands.values())
        ]
        dtype = np.result_type(*typed) if named.get("dtype") is None else np.dtype(concretised(named["dtype"]))
        if dtype not in shadow.WIDE_TYPES:
            self._refuse(f"calculates with unknown numbers in {dtype}")
        accumulates = "axis" in known.parameters or "indices" in known.parameters
        if accumulates and target is not None and not dtype == target.dtype == operands["a"].dtype:
            self._refuse("accumulates unknown numbers in an array of another type")
        return dtype

    def _calculated_on_objects(self, given: dict[str, Any], operands: dict[str, Any], target: Any) -> Any:
        """Calculate on object arrays. NumPy then uses the objects' own operators, so it can be given the symbols."""
        if target is not None:
            self._refuse("writes objects into an array of numbers")
        as_objects = {
            id(given[name]): self._call(np.ndarray.astype, argument, object) for name, argument in operands.items()
        }
        return self._wrapped(self._run(lambda argument: as_objects.get(id(argument), concretised(argument))))

    def _fill(self, array: ShadowedArray, entries: Entries) -> None:
        """Store calculated entries in the array that NumPy has written. An entry of None is left as it is."""
        shape = array.concrete.shape
        entries = entries.reshape(shape) if entries.size == math.prod(shape) else np.broadcast_to(entries, shape)
        for index, entry in np.ndenumerate(entries):
            if entry is not None:
                shadow.store(array, index, self._agreeing(entry, array.concrete[index]))

    def _agreeing(self, entry: Any, real: Any) -> Any:
        """Check a symbolic entry against NumPy's result, unless it was rounded, and return it in NumPy's type."""
        if entry is real:  # as are NumPy's truth values
            return real
        is_rounded = isinstance(real, np.floating) and (
            entry.quotient.rounding is not None if isinstance(entry, Symbol) else is_finite(entry)
        )
        expected = concrete_value(entry)
        if not is_rounded and expected != real and not (expected != expected and real != real):
            self._refuse("differs from exact arithmetic here, because of rounding or overflow")
        return converted(entry, type(real)) if isinstance(entry, Symbol) else real


def _snapshot(option: Any) -> Any:
    """Return an option with its arrays copied, because an index or a mask may be a view of what the call changes."""
    option = concretised(option)
    if isinstance(option, tuple):
        return tuple(map(_snapshot, option))
    return option.copy() if isinstance(option, np.ndarray) else option


def _floats_keep_the_order(numbers: Iterable[Any]) -> bool:
    """Return whether the concrete floats, which NumPy sees, are in the same order as their exact values."""
    pairs = sorted((exact_concrete_value(number), concrete_value(number)) for number in numbers if is_finite(number))
    return all(low < high if one < other else low == high for (one, low), (other, high) in pairwise(pairs))
