"""What the code finds under the names `int`, `Fraction`, `np` and a few more, while it runs on symbols.

The real ones are compiled, and would ask a symbol for its value. On plain numbers each stand-in does just what the real
one does. Code that reaches a real one by another way meets an escape.
"""

import builtins
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np

from bench.execution.calls.budget import record
from bench.proofs.symbols import arrays
from bench.proofs.symbols.arrays import HELD_TYPES, SymbolicArray, has_symbols
from bench.proofs.symbols.frames import Owner, owner_of
from bench.proofs.symbols.numbers import Symbol, converted, example_of
from bench.proofs.symbols.walk import escape

Namespace = dict[str, Any]  # the globals of a module

_MISSING = object()
_MODULES = ("builtins", "fractions", "math", "numpy")
_GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator)
# The framework's guards against overflow. A proof assumes that there is none.
_LIMITS = ("LARGEST", "_EXACT_FLOATS")


@contextmanager
def standing_in(namespaces: Iterable[Namespace]) -> Iterator[None]:
    """Put the stand-ins into these modules for the length of the block."""
    replaced = [(own, name, own.get(name, _MISSING), new) for own in namespaces for name, new in _changes_to(own)]
    real_import = builtins.__import__
    for namespace, name, _, stand_in in replaced:
        namespace[name] = stand_in
    builtins.__import__ = partial(_import, real_import)
    try:
        yield
    finally:
        builtins.__import__ = real_import
        for namespace, name, real, _ in replaced:
            if real is _MISSING:
                namespace.pop(name, None)
            else:
                namespace[name] = real


def _changes_to(namespace: Namespace) -> Iterator[tuple[str, object]]:
    is_ours = str(namespace.get("__name__")).startswith("bench.")
    for name, real in {"int": int, "isinstance": isinstance, "type": type, **namespace}.items():
        stand_in = math.inf if is_ours and name in _LIMITS else stand_in_for(real)
        if stand_in is not real:
            yield name, stand_in


def _import(real_import: Callable[..., ModuleType], *arguments: Any, **keywords: Any) -> Any:
    """For an import inside a function."""
    module = real_import(*arguments, **keywords)
    return stand_in_for(module) if owner_of(sys._getframe(1)) is Owner.USER else module


def stand_in_for(real: Any) -> Any:
    """The thing itself, unless it has a stand-in."""
    if id(real) in _STAND_INS:
        return _STAND_INS[id(real)]
    if isinstance(real, ModuleType):
        if real is np.random:
            return RandomGenerator()
        return _Module(real) if real.__name__ in _MODULES else real
    if isinstance(real, _GENERATORS) or isinstance(getattr(real, "__self__", None), _GENERATORS):
        return RandomGenerator()
    return _NumpyFunction(real) if id(real) in _numpy_functions() else real


@cache
def _numpy_functions() -> frozenset[int]:
    functions = (own for own in vars(np).values() if callable(own) and not isinstance(own, type))
    return frozenset(map(id, functions))


class _Module:
    def __init__(self, real: ModuleType) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return stand_in_for(getattr(self._real, name))


class _NumpyFunction:
    def __init__(self, real: Any) -> None:
        self._real = real

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return arrays.apply(self._real, *arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """A method of a ufunc, as in `np.add.at`."""
        attribute = getattr(self._real, name)
        return _NumpyFunction(attribute) if callable(attribute) else attribute


class RandomGenerator:
    """Any use of it is an escape."""

    def __getattr__(self, name: str) -> Any:
        return self()

    def __call__(self, *_: Any, **__: Any) -> Any:
        escape("it draws from a random generator")


class _Type(type):
    """The stand-in for a type is a type too, so that `isinstance`, `int | float` and `dtype=int` work."""

    real: type
    make: Callable[..., Any]

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        return cls.make(*arguments, **keywords)

    def __instancecheck__(cls, thing: object) -> bool:
        return _isinstance(thing, cls.real)

    def __subclasscheck__(cls, other: type) -> bool:
        return issubclass(other.real if isinstance(other, _Type) else other, cls.real)

    def __getattr__(cls, name: str) -> Any:
        return getattr(cls.real, name)


def _type(real: type, make: Callable[..., Any]) -> _Type:
    return _Type(real.__name__, (), {"real": real, "make": make, "dtype": np.dtype(real)})


def _plain_example(thing: Any) -> Any:
    return np.empty(0) if isinstance(thing, SymbolicArray) else example_of(thing)


def _isinstance(thing: object, types: Any) -> bool:
    return isinstance(_plain_example(thing), types)


def _type_of(*arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1:
        return stand_in_for(type(_plain_example(arguments[0])))
    return type(*arguments, **keywords)


def _as_whole(whole_type: type, *arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1 and isinstance(arguments[0], Symbol | SymbolicArray):
        number = arguments[0]
        return converted(number.item() if isinstance(number, SymbolicArray) else number, whole_type)
    return whole_type(*arguments, **keywords)


def _as_fraction(numerator: Any = 0, denominator: Any = None) -> Any:
    real = Fraction(example_of(numerator), example_of(denominator))  # which raises what the real call would
    if not has_symbols([numerator, denominator]):
        return real
    fraction = converted(numerator, Fraction)
    return fraction if denominator is None else fraction / converted(denominator, Fraction)


def _array(numbers: Any, dtype: Any = None, **options: Any) -> Any:
    real = arrays.call_at_the_point(np.array, numbers, dtype, **options)
    if real.dtype in HELD_TYPES:
        return arrays.apply(np.reshape, arrays.as_array(numbers, real.dtype), real.shape)
    return arrays.as_array(numbers, np.dtype(object)).astype(real.dtype) if has_symbols(numbers) else real


def _asarray(numbers: Any, dtype: Any = None) -> Any:
    is_as_wanted = isinstance(numbers, SymbolicArray | np.ndarray) and (dtype is None or dtype == numbers.dtype)
    return numbers if is_as_wanted else _array(numbers, dtype)


def _fromiter(numbers: Iterable[Any], dtype: Any, count: int = -1) -> Any:
    return _array(list(numbers if count < 0 else islice(numbers, count)), dtype)


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    return arrays.apply(np.broadcast_to, _array(fill_value, dtype), shape).copy()


def _full_like(array: Any, fill_value: Any, dtype: Any = None) -> Any:
    model = _asarray(array)
    return _full(model.shape, fill_value, dtype or model.dtype)


def _empty(shape: Any, dtype: Any = float) -> Any:
    real = np.zeros(shape, dtype)
    return arrays.unset_array(real.shape, real.dtype) if real.dtype in HELD_TYPES else real


def _empty_like(array: Any, dtype: Any = None) -> Any:
    model = _asarray(array)
    return _empty(model.shape, dtype or model.dtype)


def _on_an_example(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda number: test(example_of(number))


_STAND_INS: dict[int, Any] = {
    id(int): _type(int, partial(_as_whole, int)),
    id(np.int64): _type(np.int64, partial(_as_whole, np.int64)),
    id(Fraction): _type(Fraction, _as_fraction),
    id(type): _type(type, _type_of),
    id(isinstance): _isinstance,
    id(math.isfinite): _on_an_example(math.isfinite),
    id(math.isinf): _on_an_example(math.isinf),
    id(math.isnan): _on_an_example(math.isnan),
    id(np.array): _array,
    id(np.asarray): _asarray,
    id(np.fromiter): _fromiter,
    id(np.full): _full,
    id(np.full_like): _full_like,
    id(np.empty): _empty,
    id(np.empty_like): _empty_like,
    id(record): lambda **_: None,  # what a solver records has no part in its answer
}
