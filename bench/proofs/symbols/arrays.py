"""An array that may hold symbols, and behaves as one of NumPy's would.

Each function is called twice: on the plain numbers of the walk's instance, which gives the result's type and shape as
they really are, and on the symbols. Only the functions listed in `known_functions.py` may get symbols.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.proofs.symbols import known_functions as known
from bench.proofs.symbols.numbers import (
    Operation,
    Symbol,
    at_the_point,
    calculate_with,
    converted,
)
from bench.proofs.symbols.walk import Walk, escape

Function = Callable[..., Any]

HELD_TYPES = (np.dtype(np.int64), np.dtype(np.float64), np.dtype(object))  # narrower ones wrap round or round off
UNSTABLE_SORT = 'It sorts with NumPy without kind="stable". Ties are taken to fall as they do on this machine.'

_UNSET = None  # an entry of `np.empty`


def _forward(operation: Operation) -> Operation:
    return lambda array, other: apply(operation, array, other)


def _reflected(operation: Operation) -> Operation:
    return lambda array, other: apply(operation, other, array)


def _in_place(ufunc: np.ufunc) -> Operation:
    return lambda array, other: apply(ufunc, array, other, out=(array,))


class SymbolicArray:
    def __init__(self, entries: NDArray[Any], dtype: np.dtype[Any]) -> None:
        self.entries = entries  # of Python objects: symbols and plain numbers
        self.dtype = dtype  # that it would have on a real instance
        self.shape, self.ndim, self.size = entries.shape, entries.ndim, entries.size

    __add__, __radd__, __iadd__ = _forward(np.add), _reflected(np.add), _in_place(np.add)
    __sub__, __rsub__, __isub__ = _forward(np.subtract), _reflected(np.subtract), _in_place(np.subtract)
    __mul__, __rmul__, __imul__ = _forward(np.multiply), _reflected(np.multiply), _in_place(np.multiply)
    __truediv__, __rtruediv__, __itruediv__ = _forward(np.divide), _reflected(np.divide), _in_place(np.divide)
    __floordiv__, __rfloordiv__ = _forward(np.floor_divide), _reflected(np.floor_divide)
    __ifloordiv__ = _in_place(np.floor_divide)
    __mod__, __rmod__, __imod__ = _forward(np.remainder), _reflected(np.remainder), _in_place(np.remainder)
    __pow__, __rpow__, __ipow__ = _forward(np.power), _reflected(np.power), _in_place(np.power)
    __and__, __rand__, __iand__ = _forward(np.bitwise_and), _reflected(np.bitwise_and), _in_place(np.bitwise_and)
    __or__, __ror__, __ior__ = _forward(np.bitwise_or), _reflected(np.bitwise_or), _in_place(np.bitwise_or)
    __xor__, __rxor__, __ixor__ = _forward(np.bitwise_xor), _reflected(np.bitwise_xor), _in_place(np.bitwise_xor)
    __matmul__, __rmatmul__ = _forward(np.matmul), _reflected(np.matmul)
    __lt__, __le__ = _forward(np.less), _forward(np.less_equal)
    __gt__, __ge__ = _forward(np.greater), _forward(np.greater_equal)
    __eq__, __ne__ = _forward(np.equal), _forward(np.not_equal)

    def __neg__(self) -> Any:
        return apply(np.negative, self)

    def __pos__(self) -> Any:
        return self.copy()

    def __abs__(self) -> Any:
        return apply(np.absolute, self)

    def __invert__(self) -> Any:
        return apply(np.invert, self)

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, number: object) -> bool:
        return bool((self == number).any())

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __getitem__(self, index: Any) -> Any:
        return self.part(self.entries[_as_index(index)])

    def __setitem__(self, index: Any, numbers: Any) -> None:
        entries = as_array(numbers, self.dtype).entries
        self.entries[_as_index(index)] = entries if entries.ndim else entries.item()

    def __copy__(self) -> "SymbolicArray":
        return SymbolicArray(self.entries.copy(), self.dtype)

    def __deepcopy__(self, _: object) -> "SymbolicArray":
        return self.__copy__()

    def __repr__(self) -> str:
        return repr(self.entries) if has_symbols(self) else repr(plain(self))

    def __str__(self) -> str:
        return str(self.entries) if has_symbols(self) else str(plain(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if has_symbols(self):
            escape("an array of unknown numbers goes to compiled code, or is used as an index")
        return np.array(plain(self), dtype=dtype) if copy else np.asarray(plain(self), dtype=dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Any, **keywords: Any) -> Any:
        return apply(ufunc if method == "__call__" else getattr(ufunc, method), *arguments, **keywords)

    def __array_function__(self, function: Function, _: object, arguments: Any, keywords: Any) -> Any:
        return apply(function, *arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """The other methods of an array."""
        if name == "_numba_type_":
            escape("an array goes to compiled code")
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        if not callable(method := getattr(np.ndarray, name)):
            escape(f".{name} of an array")
        return partial(apply, method, self)

    @property
    def T(self) -> Any:
        return self.part(self.entries.T)

    def part(self, taken: Any) -> Any:
        """What was taken from the entries: an array of this one's type, or one of NumPy's numbers."""
        if isinstance(taken, np.ndarray):
            return SymbolicArray(taken, self.dtype)
        return _require_set(taken) if self.dtype == object else converted(_require_set(taken), self.dtype.type)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        if np.dtype(dtype) == bool:
            return self != 0
        if np.dtype(dtype) not in HELD_TYPES:
            return self.__array__().astype(dtype)
        return self if not copy and np.dtype(dtype) == self.dtype else as_array(self, np.dtype(dtype))

    def tolist(self) -> Any:
        return _mapped(_as_pythons, self.entries).tolist()

    def item(self, *index: Any) -> Any:
        return _as_pythons(self.entries.item(*index))


@calculate_with.register
def _with_an_array(other: np.ndarray, operation: Operation, left: Any, right: Any) -> Any:
    return operation(held(left), right) if left is other else operation(left, held(right))


# Between plain arrays and symbolic ones.


def as_array(numbers: Any, dtype: np.dtype[Any]) -> SymbolicArray:
    """A new array of one of the held types, from a number, an array or nested lists."""
    if not has_symbols(numbers):
        return SymbolicArray(np.array(plain(numbers), dtype=dtype).astype(object), dtype)
    convert = _as_pythons if dtype.kind == "O" else partial(_as_entry, dtype)
    return SymbolicArray(_mapped(convert, _as_objects(numbers)), dtype)


def unset_array(shape: Any, dtype: np.dtype[Any]) -> SymbolicArray:
    return SymbolicArray(np.full(shape, _UNSET, dtype=object), dtype)


def held(result: Any) -> Any:
    """What NumPy gave, with each array in a form that can take symbols."""
    if type(result) in (tuple, list):
        return type(result)(map(held, result))
    return SymbolicArray(result.astype(object), result.dtype) if isinstance(result, np.ndarray) else result


def has_symbols(thing: Any) -> bool:
    if isinstance(thing, SymbolicArray):
        return any(isinstance(entry, Symbol) for entry in thing.entries.flat)
    return any(map(has_symbols, thing)) if isinstance(thing, list | tuple) else isinstance(thing, Symbol)


def plain(thing: Any) -> Any:
    """What it is on the walk's instance. An array is a copy, so it is locked against changes that would be lost."""
    if isinstance(thing, SymbolicArray):
        array = _mapped(at_the_point, thing.entries).astype(thing.dtype)
        array.flags.writeable = False
        return array
    return type(thing)(map(plain, thing)) if type(thing) in (list, tuple) else at_the_point(thing)


def _as_objects(thing: Any) -> NDArray[Any]:
    if isinstance(thing, SymbolicArray):
        return thing.entries
    if isinstance(thing, list | tuple) and thing:
        return np.stack([_as_objects(part) for part in thing])
    return np.array(thing, dtype=object)


def _mapped(function: Function, entries: NDArray[Any]) -> NDArray[Any]:
    results = (function(_require_set(entry)) for entry in entries.flat)
    return np.fromiter(results, dtype=object, count=entries.size).reshape(entries.shape)


def _as_entry(dtype: np.dtype[Any], number: Any) -> Any:
    entry = converted(number, dtype.type)
    return entry if isinstance(entry, Symbol) else entry.item()


def _as_pythons(number: Any) -> Any:
    return number.item() if isinstance(_require_set(number), Symbol | np.generic) else number


def _require_set(entry: Any) -> Any:
    if entry is _UNSET:
        escape("an entry of np.empty is read before it is set")
    return entry


def _as_index(index: Any) -> Any:
    if has_symbols(index):
        escape("an unknown number is used as an index")
    return plain(index)


# NumPy's functions.


def apply(function: Function, *arguments: Any, **keywords: Any) -> Any:
    """Call one of NumPy's functions or methods, on arguments that may hold symbols."""
    name, first = known.name_of(function), arguments[0] if arguments else None
    if (out := keywords.pop("out", None)) is not None:
        return _applied_into(out[0] if isinstance(out, tuple) else out, function, arguments, keywords)
    if name in known.VIEWS and isinstance(first, SymbolicArray):
        return first.part(function(first.entries, *_as_index(arguments[1:]), **keywords))
    if function is np.ndarray.sort and isinstance(first, SymbolicArray):
        first[...] = apply(np.sort, *arguments, **keywords)
        return None
    if name in known.IN_PLACE or getattr(function, "__name__", "") == "at":
        return _applied_in_place(name, function, arguments, keywords)
    real = call_at_the_point(function, *arguments, **keywords)
    options = [*arguments[1:], *keywords.values()]
    if not has_symbols(options) and (name in known.BLIND or not has_symbols(first)):
        return _held_if_wide(real)
    if name in ("argmax", "argmin"):  # NumPy's own takes the first NaN, whatever the comparisons say
        _on_objects(name, function, arguments, keywords)
        return _held_if_wide(real)
    if name in known.ORDERING:
        if len(arguments) > known.ORDERING[name] or has_symbols(options):
            escape(f"NumPy's {name} gets its options by position. Give them by name, as in axis=1")
        _settle_the_order(name, first, keywords)
        return _held_if_wide(real)
    if name in _REWRITTEN and keywords.keys() <= {"axis", "weights", "minlength"}:
        return _like(real, _REWRITTEN[name](*arguments, **keywords), name)
    return _like(real, _on_objects(name, function, arguments, keywords), name)


def call_at_the_point(function: Function, *arguments: Any, **keywords: Any) -> Any:
    """Call it on the plain numbers of the walk's instance."""
    name, plain_arguments = known.name_of(function), plain(arguments)
    try:
        real = function(*plain_arguments, **{key: plain(value) for key, value in keywords.items()})
    except Exception as error:
        if has_symbols([*arguments, *keywords.values()]):  # on other numbers it might not have failed
            escape(f"NumPy's {name} gets unknown numbers, and raises {type(error).__name__}")
        raise
    copies = [own for own, given in zip(plain_arguments, arguments) if isinstance(given, SymbolicArray)]
    results = real if isinstance(real, list | tuple) else [real]
    if any(isinstance(own, np.ndarray) and np.may_share_memory(own, copy) for own in results for copy in copies):
        escape(f"NumPy's {name}, which gives a view of an array")
    return real


def _on_objects(name: str, function: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    if name not in known.CALCULATING | known.IN_PLACE | known.VIEWS:
        escape(f"NumPy's {name}, which is compiled code, gets unknown numbers")

    def prepared(argument: Any) -> Any:
        if not has_symbols(argument):
            return plain(argument)
        if isinstance(argument, list | tuple) and name in known.JOINING:
            return [_as_objects(part) for part in argument]
        return _as_objects(argument)

    try:
        return function(*map(prepared, arguments), **{key: prepared(value) for key, value in keywords.items()})
    except Exception as error:
        escape(f"NumPy's {name} does not take unknown numbers in this way: {type(error).__name__}")


def _like(real: Any, symbolic: Any, name: str) -> Any:
    """The result on the symbols, in the form of the real one. The two must agree."""
    if isinstance(real, tuple):
        return tuple(_like(one, other, name) for one, other in zip(real, symbolic, strict=True))
    entries = _as_objects(symbolic)
    found, expected = _mapped(at_the_point, entries).astype(float), np.asarray(real).astype(float)
    is_equal = found.shape == expected.shape and (
        (found == expected).all() or np.allclose(found, expected, equal_nan=True)
    )
    if not is_equal:
        escape(f"NumPy's {name} gives another result than exact arithmetic, through rounding, overflow or NaN")
    if np.asarray(real).dtype == bool:
        return np.not_equal(entries, 0) if has_symbols(SymbolicArray(entries, entries.dtype)) else real
    if not isinstance(real, np.ndarray):
        return converted(entries.item(), type(real))
    if real.dtype not in HELD_TYPES:
        escape(f"unknown numbers go into an array of {real.dtype}")
    return as_array(SymbolicArray(entries, entries.dtype), real.dtype)


def _held_if_wide(real: Any) -> Any:
    if type(real) in (tuple, list):
        return type(real)(map(_held_if_wide, real))
    return held(real) if type(real) is np.ndarray and real.dtype in HELD_TYPES else real


def _applied_into(out: Any, function: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """A call with `out`, as in `loads += weights`."""
    if has_symbols(where := keywords.pop("where", True)):
        escape("an unknown number is used as a mask")
    call_at_the_point(function, *arguments, **keywords, out=np.array(plain(out)))  # which may refuse the types
    is_written = np.broadcast_to(plain(where), out.shape)
    result = apply(np.broadcast_to, apply(function, *arguments, **keywords), out.shape)
    out[is_written] = result[is_written]
    return out


def _applied_in_place(name: str, function: Function, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
    target, *others = arguments
    if not isinstance(target, SymbolicArray):
        function(target, *_as_index(tuple(others)), **keywords)
        return
    if name not in known.IN_PLACE | known.CALCULATING:
        escape(f"NumPy's {name}.at, which is compiled code")
    if target.dtype.kind == "i" and np.asarray(plain(others[-1])).dtype.kind not in "ib":
        escape(f"NumPy's {name} puts numbers that are not whole into an array of integers")
    entries = target.entries.copy()
    _on_objects(name, partial(function, entries), tuple(others), keywords)
    target[...] = SymbolicArray(_mapped(_unpacked, entries), entries.dtype)


def _unpacked(entry: Any) -> Any:
    return entry.item() if isinstance(entry, np.ndarray) else entry


def _settle_the_order(name: str, numbers: Any, keywords: dict[str, Any]) -> None:
    """Make all the comparisons that the order of the entries rests on, along the last axis."""
    entries = _as_objects(numbers)
    axis = keywords.get("axis", -1)
    rows = entries.reshape(1, -1) if axis is None else np.moveaxis(entries, axis, -1).reshape(-1, entries.shape[axis])
    is_stable = keywords.get("kind") in ("stable", "mergesort") or keywords.get("stable")
    for row in rows.tolist():
        in_order = sorted(entry for entry in row if entry == entry)  # NaN comes last in any case
        if not is_stable:
            has_ties = [lower == higher for lower, higher in pairwise(in_order)]
            if any(has_ties) and name != "lexsort":
                Walk.current.assumptions.add(UNSTABLE_SORT)


def _mean(numbers: Any, axis: int | None = None) -> Any:
    entries = _as_objects(numbers)
    return entries.sum(axis) * Fraction(1, entries.size if axis is None else entries.shape[axis])


def _bincount(places: Any, weights: Any = None, minlength: int = 0) -> Any:
    places = _as_index(places)
    totals = np.zeros(len(np.bincount(places, minlength=minlength)), dtype=object)
    np.add.at(totals, places, _as_objects(weights))
    return totals


_REWRITTEN: dict[str, Function] = {"bincount": _bincount, "mean": _mean}
