"""What the code finds under the names `int`, `Fraction`, `np` and a few more, while it runs on symbols.

The real ones are compiled, and would ask a symbol for its value. On plain numbers each stand-in does just what the real
one does. Code that reaches a real one by another way meets an escape, but for `sum`, which `numbers.py` allows for.
"""

import builtins
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, partial
from itertools import chain, islice
from types import ModuleType
from typing import Any

import numpy as np

from bench.execution.calls.budget import record
from bench.model.amounts.numbers import LARGEST
from bench.model.amounts.values import _EXACT_FLOATS
from bench.tools.prove.symbols.arrays import SymbolicArray, call
from bench.tools.prove.symbols.frames import Owner, owner_of
from bench.tools.prove.symbols.held import UNSET, has_symbols, plain
from bench.tools.prove.symbols.number_types import PLAIN_TYPES, Guard, refused
from bench.tools.prove.symbols.numbers import Symbol, converted, example_of, plain_type_of, total
from bench.tools.prove.symbols.values import limit_to_the_range_of_floats
from bench.tools.prove.symbols.walk import escape

Namespace = dict[str, Any]  # the globals of a module

# These are also refused in the concrete run, which sees a call from Python code through any alias. Only a replacement
# sees a call that compiled code makes, as in `sorted(jobs, key=id)`.
CALLS_HASH = "hash() of an object, which may differ from one process to the next"
CALLS_ID = "id() of an object"
DRAWS_AT_RANDOM = "it draws from a random generator"

_MISSING = object()
_MODULES = ("builtins", "fractions", "math", "numpy")
_GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_BUILT_IN = {own.__name__: own for own in (hash, id, int, isinstance, issubclass, sum, type)}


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


def is_replaced_type(thing: object) -> bool:
    """Whether it is one of the types that have a stand-in, which `is` can tell from the real one."""
    return isinstance(thing, type) and id(thing) in _STAND_INS


def _changes_to(namespace: Namespace) -> Iterator[tuple[str, object]]:
    for name, real in (_BUILT_IN | namespace).items():
        if (stand_in := stand_in_for(real)) is not real:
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
        return call(self._real, *arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """A method of a ufunc, as in `np.add.at`."""
        attribute = getattr(self._real, name)
        return _NumpyFunction(attribute) if callable(attribute) else attribute


class RandomGenerator:
    """Any use of it is an escape."""

    def __getattr__(self, name: str) -> Any:
        return self()

    def __call__(self, *_: Any, **__: Any) -> Any:
        escape(DRAWS_AT_RANDOM)


class _Type(type):
    """The stand-in for a type is a type too, so that `isinstance`, `int | float` and `dtype=int` work."""

    stands_for: Any
    make: Callable[..., Any]

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        return cls.make(*arguments, **keywords)

    def __eq__(cls, other: object) -> bool:
        return bool(cls.stands_for == plain(other))

    def __hash__(cls) -> int:
        return hash(cls.stands_for)

    def __instancecheck__(cls, thing: object) -> bool:
        return _isinstance(thing, cls.stands_for)

    def __subclasscheck__(cls, other: type) -> bool:
        return issubclass(plain(other), cls.stands_for)

    def __getattr__(cls, name: str) -> Any:
        return getattr(cls.stands_for, name)

    def __getitem__(cls, parameters: object) -> Any:
        return cls.stands_for[parameters]


def replacement_type(real: type, make: Callable[..., Any]) -> type:
    """Return a type that behaves like `real`, except that calling it calls `make`."""
    return _Type(real.__name__, (), {"stands_for": real, "make": make, "dtype": np.dtype(real)})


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
    real = Fraction(example_of(numerator), example_of(denominator))  # which refuses the types that the real call would
    if not has_symbols([numerator, denominator]):
        return real
    fraction = converted(numerator, Fraction)
    if denominator is not None and not denominator:
        return Fraction(1, 0)  # which raises the real error
    return fraction if denominator is None else fraction / converted(denominator, Fraction)


def _sum(terms: Iterable[Any], /, start: Any = 0) -> Any:
    """Add numbers with `total`, since the real `sum` adds floats in a way of its own."""
    numbers, others = [start], iter(terms)
    for term in others:
        if plain_type_of(term) not in PLAIN_TYPES or plain_type_of(start) not in PLAIN_TYPES:
            return sum(chain(numbers[1:], [term], others), start)
        numbers.append(term)
    return total(numbers) if has_symbols(numbers) else sum(numbers[1:], start)


def _hash(thing: object) -> int:
    """Only a `__hash__` method may ask. Any other use could let a hash decide an order."""
    if sys._getframe(1).f_code.co_name != "__hash__":
        escape(CALLS_HASH)
    return hash(thing)


def _fromiter(numbers: Iterable[Any], dtype: Any, count: int = -1) -> Any:
    listed = list(numbers if count < 0 else islice(numbers, count))
    np.fromiter(plain(listed), plain(dtype), count)  # which raises what the real call would
    return call(np.array, listed, dtype) if np.dtype(plain(dtype)) != object else np.fromiter(listed, object)


def _unset(empty: Callable[..., Any], zeros: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Stand in for `np.empty` or `np.empty_like`, whose entries must be set before they are read."""
    array = call(zeros, *arguments, **keywords)
    if isinstance(array, SymbolicArray):
        array.codes[...] = UNSET
        return array
    if array.dtype != object:
        escape(f"np.empty makes an array of {array.dtype}")
    return empty(*plain(arguments), **{name: plain(keyword) for name, keyword in keywords.items()})


def _on_an_example(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """Stand in for a test such as `math.isinf`, which has one answer for all symbols in the range of floats."""

    def on_an_example(number: Any) -> bool:
        if isinstance(number, Symbol):
            limit_to_the_range_of_floats(number.quotient)
        return test(example_of(number))

    return on_an_example


_STAND_INS: dict[int, Any] = {
    id(int): replacement_type(int, partial(_as_whole, int)),
    id(np.int64): replacement_type(np.int64, partial(_as_whole, np.int64)),
    id(Fraction): replacement_type(Fraction, _as_fraction),
    id(type): replacement_type(type, _type_of),
    id(isinstance): _isinstance,
    id(issubclass): lambda kind, types: issubclass(plain(kind), types),
    id(math.isfinite): _on_an_example(math.isfinite),
    id(math.isinf): _on_an_example(math.isinf),
    id(math.isnan): _on_an_example(math.isnan),
    id(sum): _sum,
    id(hash): _hash,
    id(id): refused(CALLS_ID),
    id(np.fromiter): _fromiter,
    id(np.empty): partial(_unset, np.empty, np.zeros),
    id(np.empty_like): partial(_unset, np.empty_like, np.zeros_like),
    id(LARGEST): Guard(LARGEST),  # only the framework's own constants have these ids, and not other equal numbers
    id(_EXACT_FLOATS): Guard(_EXACT_FLOATS),
    id(record): lambda **_: None,  # what a solver records has no part in its answer
}
