"""Replace `int`, `Fraction`, `np` and a few other names while code runs on symbols.

The real objects are compiled, and would ask a symbol for its value. On concrete numbers each replacement behaves
exactly like the real object. If code reaches a real object by another route, the symbol stops the execution as
unsupported. The exception is `sum`, whose real version `numbers.py` also supports.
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
from bench.model.amounts.values import EXACT_FLOATS
from bench.tools.prove.symbols.arrays import SymbolicArray, call
from bench.tools.prove.symbols.execution import raise_unsupported
from bench.tools.prove.symbols.frames import CodeOrigin, origin_of
from bench.tools.prove.symbols.number_types import (
    CONCRETE_TYPES,
    EQUALITY_AS_A_NUMBER,
    AmbiguousBool,
    OverflowGuard,
    unsupported_function,
)
from bench.tools.prove.symbols.numbers import Symbol, concrete_type_of, converted, example_of, total
from bench.tools.prove.symbols.shadow import UNSET, concretised, has_symbols
from bench.tools.prove.symbols.values import limit_to_the_range_of_floats

Namespace = dict[str, Any]  # the globals of a module

# Messages for unsupported calls. The concrete run also detects these calls, under any alias, if Python code makes them.
# Only a replacement detects a call that compiled code makes, as in `sorted(jobs, key=id)`.
CALLS_HASH = "hash() of an object, which may differ from one process to the next"
CALLS_ID = "id() of an object"
DRAWS_AT_RANDOM = "it draws from a random generator"

_MISSING = object()
_MODULES = ("builtins", "fractions", "math", "numpy")
_GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_BUILTINS = {function.__name__: function for function in (hash, id, int, isinstance, issubclass, sum, type)}


@contextmanager
def replacing_names(namespaces: Iterable[Namespace]) -> Iterator[None]:
    """Install the replacements in these modules' namespaces for the duration of the block."""
    replaced = [
        (namespace, name, namespace.get(name, _MISSING), new)
        for namespace in namespaces
        for name, new in _changes_to(namespace)
    ]
    real_import = builtins.__import__
    for namespace, name, _, replacement in replaced:
        namespace[name] = replacement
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
    """Return whether the object is a type that has a replacement, which `is` could tell from the real type."""
    return isinstance(thing, type) and id(thing) in _REPLACEMENTS


def _changes_to(namespace: Namespace) -> Iterator[tuple[str, object]]:
    """Yield each name that needs a replacement in a namespace, with that replacement."""
    for name, real in (_BUILTINS | namespace).items():
        if (replacement := replacement_for(real)) is not real:
            yield name, replacement


def _import(real_import: Callable[..., ModuleType], *arguments: Any, **keywords: Any) -> Any:
    """Import a module, and return its replacement if the import statement is inside a user's function."""
    module = real_import(*arguments, **keywords)
    return replacement_for(module) if origin_of(sys._getframe(1)) is CodeOrigin.USER else module


def replacement_for(real: Any) -> Any:
    """Return the replacement for an object, or the object itself if it needs none."""
    if id(real) in _REPLACEMENTS:
        return _REPLACEMENTS[id(real)]
    if isinstance(real, ModuleType):
        if real is np.random:
            return RandomGenerator()
        return _ModuleProxy(real) if real.__name__ in _MODULES else real
    if isinstance(real, _GENERATORS) or isinstance(getattr(real, "__self__", None), _GENERATORS):
        return RandomGenerator()
    return _NumpyFunction(real) if id(real) in _numpy_functions() else real


@cache
def _numpy_functions() -> frozenset[int]:
    """Return the ids of NumPy's top-level functions."""
    functions = (member for member in vars(np).values() if callable(member) and not isinstance(member, type))
    return frozenset(map(id, functions))


class _ModuleProxy:
    """A proxy for a module, whose attributes are replaced as they are read."""

    def __init__(self, real: ModuleType) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return replacement_for(getattr(self._real, name))


class _NumpyFunction:
    """A proxy for a NumPy function, which accepts symbols and returns arrays that can hold them."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return call(self._real, *arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """Return an attribute. A method of a ufunc, such as `np.add.at`, is wrapped too."""
        attribute = getattr(self._real, name)
        return _NumpyFunction(attribute) if callable(attribute) else attribute


class RandomGenerator:
    """The replacement for a random generator. Any use of it is unsupported."""

    def __getattr__(self, name: str) -> Any:
        return self()

    def __call__(self, *_: Any, **__: Any) -> Any:
        """Stop the symbolic execution."""
        raise_unsupported(DRAWS_AT_RANDOM)


class _ReplacedType(type):
    """The metaclass of replaced types. A replacement must be a type for `isinstance`, `int | float` and `dtype=int`."""

    real_type: Any
    make: Callable[..., Any]

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        return cls.make(*arguments, **keywords)

    def __eq__(cls, other: object) -> bool:
        return bool(cls.real_type == concretised(other))

    def __hash__(cls) -> int:
        return hash(cls.real_type)

    def __instancecheck__(cls, thing: object) -> bool:
        return _isinstance(thing, cls.real_type)

    def __subclasscheck__(cls, other: type) -> bool:
        return issubclass(concretised(other), cls.real_type)

    def __getattr__(cls, name: str) -> Any:
        return getattr(cls.real_type, name)

    def __getitem__(cls, parameters: object) -> Any:
        return cls.real_type[parameters]


def replacement_type(real: type, make: Callable[..., Any]) -> type:
    """Return a type that behaves like `real`, except that calling it calls `make`."""
    return _ReplacedType(real.__name__, (), {"real_type": real, "make": make, "dtype": np.dtype(real)})


def _concrete_example(thing: Any) -> Any:
    return np.empty(0) if isinstance(thing, SymbolicArray) else example_of(thing)


def _isinstance(thing: object, types: Any) -> bool:
    return isinstance(_concrete_example(thing), types)


def _type_of(*arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1:
        return replacement_for(type(_concrete_example(arguments[0])))
    return type(*arguments, **keywords)


def _as_integer(integer_type: type, *arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1 and isinstance(arguments[0], Symbol | SymbolicArray):
        number = arguments[0]
        return converted(number.item() if isinstance(number, SymbolicArray) else number, integer_type)
    return integer_type(*arguments, **keywords)


def _as_fraction(numerator: Any = 0, denominator: Any = None) -> Any:
    if AmbiguousBool in (type(numerator), type(denominator)):  # Fraction takes Python's bool, but not NumPy's
        raise_unsupported(EQUALITY_AS_A_NUMBER)
    real = Fraction(example_of(numerator), example_of(denominator))  # this refuses the types that the real call would
    if not has_symbols([numerator, denominator]):
        return real
    fraction = converted(numerator, Fraction)
    if denominator is not None and not denominator:
        return Fraction(1, 0)  # this raises the real error
    return fraction if denominator is None else fraction / converted(denominator, Fraction)


def _sum(terms: Iterable[Any], /, start: Any = 0) -> Any:
    """Replace `sum`. Numbers are added with `total`, because the real `sum` has its own way of adding floats."""
    numbers, others = [start], iter(terms)
    for term in others:
        if concrete_type_of(term) not in CONCRETE_TYPES or concrete_type_of(start) not in CONCRETE_TYPES:
            return sum(chain(numbers[1:], [term], others), start)
        numbers.append(term)
    return total(numbers) if has_symbols(numbers) else sum(numbers[1:], start)


def _hash(thing: object) -> int:
    """Replace `hash`, and allow it only inside a `__hash__` method. Any other use could let a hash decide an order."""
    if sys._getframe(1).f_code.co_name != "__hash__":
        raise_unsupported(CALLS_HASH)
    return hash(thing)


def _fromiter(numbers: Iterable[Any], dtype: Any, count: int = -1) -> Any:
    listed = list(numbers if count < 0 else islice(numbers, count))
    np.fromiter(concretised(listed), concretised(dtype), count)  # this raises what the real call would
    return call(np.array, listed, dtype) if np.dtype(concretised(dtype)) != object else np.fromiter(listed, object)


def _unset(empty: Callable[..., Any], zeros: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Replace `np.empty` or `np.empty_like`, whose entries must be written before they are read."""
    array = call(zeros, *arguments, **keywords)
    if isinstance(array, SymbolicArray):
        array.codes[...] = UNSET
        return array
    if array.dtype != object:
        raise_unsupported(f"np.empty makes an array of {array.dtype}")
    return empty(*concretised(arguments), **{name: concretised(keyword) for name, keyword in keywords.items()})


def _on_an_example(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """Replace a test such as `math.isinf`, which has the same answer for all symbols within the range of floats."""

    def on_an_example(number: Any) -> bool:
        if isinstance(number, Symbol):
            limit_to_the_range_of_floats(number.quotient)
        return test(example_of(number))

    return on_an_example


_REPLACEMENTS: dict[int, Any] = {
    id(int): replacement_type(int, partial(_as_integer, int)),
    id(np.int64): replacement_type(np.int64, partial(_as_integer, np.int64)),
    id(Fraction): replacement_type(Fraction, _as_fraction),
    id(type): replacement_type(type, _type_of),
    id(isinstance): _isinstance,
    id(issubclass): lambda kind, types: issubclass(concretised(kind), types),
    id(math.isfinite): _on_an_example(math.isfinite),
    id(math.isinf): _on_an_example(math.isinf),
    id(math.isnan): _on_an_example(math.isnan),
    id(sum): _sum,
    id(hash): _hash,
    id(id): unsupported_function(CALLS_ID),
    id(np.fromiter): _fromiter,
    id(np.empty): partial(_unset, np.empty, np.zeros),
    id(np.empty_like): partial(_unset, np.empty_like, np.zeros_like),
    # Only the framework's constants have these ids. Another number with the same value is not replaced.
    id(LARGEST): OverflowGuard(LARGEST),
    id(EXACT_FLOATS): OverflowGuard(EXACT_FLOATS),
    id(record): lambda **_: None,  # what a solver records has no part in its answer
}
