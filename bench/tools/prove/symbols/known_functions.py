"""The NumPy functions, array methods and operators that may be given symbols.

Each is listed with its supported parameters, in order. Any other function or keyword is unsupported.
"""

import math
import operator
from collections.abc import Iterator
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bench.tools.prove.symbols import calculations
from bench.tools.prove.symbols.calculations import Function, elementwise, largest, least, numpy_rounding


class Effect(Enum):
    """What a function does with the numbers that it is given."""

    NONE = auto()  # its result depends only on shapes and types, given that all symbols are finite
    MOVES = auto()  # it moves or copies entries, which NumPy can do to their codes too
    CALCULATES = auto()


class KnownFunction(NamedTuple):
    """How to call one NumPy function on symbols."""

    effect: Effect
    parameters: list[str]  # those after a `*` can only be given by name
    calculation: Function | None = None  # it gets the arguments by name, except those in IGNORED
    is_in_place: bool = False  # it changes its first argument


# Only these parameters may hold symbols. In a `condition` or a `mask`, only which entries are 0 matters.
NUMBERS = frozenset(["a", "b", "a1", "a2", "a_min", "a_max", "arr", "arrays", "tup", "keys", "weights", "v", "x", "y"])
NUMBERS |= {"fill_value", "val", "values", "dst", "src", "object", "min", "max", "prepend", "append"}
CONDITIONS = frozenset(["condition", "mask"])
# A calculation does not get these: they decide only the result's type, shape or place, which come from NumPy.
IGNORED = frozenset(["dtype", "keepdims", "out"])

_WITHOUT_EFFECT = {
    "isfinite isinf isnan isscalar iterable ndim shape": "a",
    "size": "a axis",
    "ones_like zeros_like": "a dtype * shape",
    "setflags": "a write",
    "argwhere flatnonzero nonzero": "condition",
    "count_nonzero": "condition axis",
}
_MOVING = {
    "array": "object dtype * copy order ndmin",
    "asarray asanyarray ascontiguousarray asfortranarray": "a dtype * order",
    "astype": "a dtype * copy",
    "copy flatten ravel": "a order",
    "atleast_1d atleast_2d fliplr flipud": "a",
    "expand_dims flip squeeze": "a axis",
    "broadcast_to reshape": "a shape * order",
    "transpose": "a axes",
    "swapaxes": "a axis1 axis2",
    "moveaxis": "a source destination",
    "diagonal": "a offset axis1 axis2",
    "diag tril triu": "v k",
    "take take_along_axis": "a indices axis",
    "repeat": "a repeats axis",
    "roll": "a shift axis",
    "tile": "a reps",
    "append": "arr values axis",
    "insert": "arr obj values axis",
    "delete": "arr obj axis",
    "concatenate stack": "arrays axis",
    "column_stack hstack vstack": "tup",
    "full": "shape fill_value dtype",
    "full_like": "a fill_value dtype",
    "where": "condition x y",
}
_MOVING_IN_PLACE = {
    "copyto": "dst src",
    "fill fill_diagonal": "a val",
    "put": "a ind v",
    "putmask": "a mask values",
}

_UNARY: dict[str, Function] = {
    "absolute": abs,
    "ceil": numpy_rounding(math.ceil),
    "floor": numpy_rounding(math.floor),
    "logical_not": operator.not_,
    "negative": operator.neg,
    "positive": operator.pos,
    "rint": numpy_rounding(round),
    "sign": calculations.sign,
    "square": lambda number: number * number,
    "trunc": numpy_rounding(math.trunc),
}
_ARITHMETIC: dict[str, Function] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
}
_COMPARISONS: dict[str, Function] = {
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "greater_equal": operator.ge,
    "greater": operator.gt,
}
_BINARY: dict[str, Function] = {**_ARITHMETIC, **_COMPARISONS, "maximum": largest, "minimum": least}
# For each ufunc that reduces: its step, its result on a whole row, and its names as a reduction and as an accumulation.
_REDUCTIONS: list[tuple[np.ufunc, Function, Function, str, str]] = [
    (np.add, operator.add, calculations.sum_of, "sum", "cumsum"),
    (np.multiply, operator.mul, calculations.product_of, "prod", "cumprod"),
    (np.maximum, largest, largest, "max amax", ""),
    (np.minimum, least, least, "min amin", ""),
]


def _named(names: str) -> Iterator[Function]:
    """Yield the NumPy functions and the array methods that have one of these space-separated names."""
    return (getattr(owner, name) for name in names.split() for owner in (np, np.ndarray) if hasattr(owner, name))


def _calculating(parameters: str, calculation: Function, *arguments: Any, **defaults: Any) -> KnownFunction:
    """Describe a function that calculates, with its symbolic version and that version's leading arguments."""
    return KnownFunction(Effect.CALCULATES, parameters.split(), partial(calculation, *arguments, **defaults))


def _each(names: str, known: KnownFunction) -> Iterator[tuple[Function, KnownFunction]]:
    """Pair every NumPy function and array method that has one of these space-separated names with `known`."""
    return ((function, known) for function in _named(names))


def _structural() -> Iterator[tuple[Function, KnownFunction]]:
    """Yield the functions that only inspect or move entries."""
    for names, parameters in _WITHOUT_EFFECT.items():
        yield from _each(names, KnownFunction(Effect.NONE, parameters.split()))
    for names, parameters in _MOVING.items():
        yield from _each(names, KnownFunction(Effect.MOVES, parameters.split()))
    for names, parameters in _MOVING_IN_PLACE.items():
        yield from _each(names, KnownFunction(Effect.MOVES, parameters.split(), is_in_place=True))
    yield operator.getitem, KnownFunction(Effect.MOVES, ["a", "index"])
    yield operator.setitem, KnownFunction(Effect.MOVES, ["a", "index", "values"], is_in_place=True)
    yield np.compress, KnownFunction(Effect.MOVES, ["condition", "a", "axis"])


def _entry_by_entry() -> Iterator[tuple[Function, KnownFunction]]:
    for name, operation in _UNARY.items():
        yield getattr(np, name), _calculating("a out * where", elementwise, operation)
    for operation in (abs, operator.neg, operator.pos):
        yield operation, _calculating("a", elementwise, operation)
    for name, operation in _BINARY.items():
        yield getattr(np, name), _calculating("a b out * where", elementwise, operation)
        yield getattr(np, name).outer, _calculating("a b", calculations.outer, operation)
    for operation in (*_ARITHMETIC.values(), *_COMPARISONS.values()):
        yield operation, _calculating("a b", elementwise, operation)
    for operation in _ARITHMETIC.values():
        in_place = getattr(operator, f"i{operation.__name__}")
        yield in_place, _calculating("a b", elementwise, operation)._replace(is_in_place=True)
    for name in ("add", "subtract", "maximum", "minimum"):
        known = _calculating("a indices b", calculations.at, _BINARY[name])
        yield getattr(np, name).at, known._replace(is_in_place=True)
    yield from _each("clip", _calculating("a a_min a_max out * min max", calculations.clip))
    yield np.diff, _calculating("a n axis prepend append", np.diff)  # on objects, it only joins and subtracts
    yield np.array_equal, _calculating("a1 a2", calculations.array_equal)


def _along_an_axis() -> Iterator[tuple[Function, KnownFunction]]:
    """Yield the reductions and the accumulations."""
    for ufunc, step, of_a_row, reductions, accumulations in _REDUCTIONS:
        parameters = f"a axis {'dtype' if accumulations else ''} * keepdims initial where"
        yield ufunc.reduce, _calculating(parameters, calculations.reduce, of_a_row, axis=0)
        yield from _each(reductions, _calculating(parameters, calculations.reduce, of_a_row))
        yield ufunc.accumulate, _calculating("a axis * out", calculations.accumulated, step, axis=0)
        yield from _each(accumulations, _calculating("a axis dtype out", calculations.accumulated, step))
    yield from _each("mean", _calculating("a axis * keepdims", calculations.reduce, calculations.mean_of))
    tests = {"any": any, "all": all, "argmax": lambda row: largest(*row), "argmin": lambda row: least(*row)}
    for name, test in tests.items():
        yield from _each(name, _calculating("a axis * keepdims", calculations.decide_rows, test))


def _orders() -> Iterator[tuple[Function, KnownFunction]]:
    """Yield the functions that sort or search."""
    options = "a axis kind * stable descending"
    yield from _each("argsort", _calculating(options, calculations.argsort))
    yield np.sort, _calculating(options, calculations.sort)
    yield np.ndarray.sort, _calculating(options, calculations.sort)._replace(is_in_place=True)
    yield from _each("argpartition", _calculating("a kth axis", calculations.argpartition))
    yield np.lexsort, _calculating("keys", calculations.lexsort)
    yield from _each("searchsorted", _calculating("a v side", calculations.searchsorted))


def _sums_of_products() -> Iterator[tuple[Function, KnownFunction]]:
    for function in (operator.matmul, *_named("dot inner matmul outer")):
        yield function, _calculating("a b", calculations.sums_of_products, function)
    yield np.einsum, _calculating("subscripts a b", calculations.sums_of_products, np.einsum)
    yield from _each("trace", _calculating("a offset", calculations.sums_of_products, np.trace))
    yield np.add.reduceat, _calculating("a indices axis", calculations.sums_of_products, np.add.reduceat)
    yield np.bincount, _calculating("index weights minlength", calculations.bincount)


KNOWN: dict[Function, KnownFunction] = dict(
    [*_structural(), *_entry_by_entry(), *_along_an_axis(), *_orders(), *_sums_of_products()]
)
