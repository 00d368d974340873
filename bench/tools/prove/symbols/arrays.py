"""An array that may hold symbols, with the operators and methods of a NumPy array."""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from bench.tools.prove.symbols import shadow
from bench.tools.prove.symbols.calculations import Function
from bench.tools.prove.symbols.calls import NumpyCall
from bench.tools.prove.symbols.execution import raise_unsupported
from bench.tools.prove.symbols.number_types import SIGNS, Operation
from bench.tools.prove.symbols.numbers import Symbol, calculate_with, concrete_value
from bench.tools.prove.symbols.shadow import Entries, ShadowedArray, ShadowMemory, has_symbols

_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "matmul", "and", "or", "xor", "lshift", "rshift")
_LAYOUT = ("dtype", "flags", "itemsize", "nbytes", "ndim", "shape", "size", "strides")
_TAKE_A_TUPLE_OR_NUMBERS = ("reshape", "transpose")


def call(function: Function, *arguments: Any, **keywords: Any) -> Any:
    """Call one of NumPy's functions, methods or operators, on arguments that may hold symbols."""
    return NumpyCall(SymbolicArray, function, arguments, keywords).result()


def _forward(function: Function) -> Function:
    return lambda *operands: call(function, *operands)


def _reflected(function: Function) -> Function:
    return lambda array, other: call(function, other, array)


def _as_a_number(conversion: Callable[[Any], Any]) -> Function:
    """Return a method that converts a one-element array to a number, which is unsupported for a symbol."""

    def convert(array: ShadowedArray) -> Any:
        number = conversion(array.concrete)  # this fails unless there is one entry, whatever the numbers
        if has_symbols(array):
            raise_unsupported("an array's unknown number goes to compiled code, or is used as an index")
        return number

    return convert


class SymbolicArray(ShadowedArray):
    """An array of symbols and concrete numbers, which passes every NumPy operation to `NumpyCall`."""

    __neg__, __pos__ = _forward(operator.neg), _forward(operator.pos)
    __abs__, __invert__ = _forward(abs), _forward(operator.invert)
    __index__, __int__, __float__ = map(_as_a_number, (operator.index, int, float))
    __divmod__, __rdivmod__ = _forward(divmod), _reflected(divmod)
    __setitem__ = _forward(operator.setitem)
    __hash__ = None  # type: ignore[assignment]

    def __len__(self) -> int:
        return len(self.concrete)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, number: object) -> bool:
        return bool(call(np.any, call(operator.eq, self, number)))

    def __bool__(self) -> bool:
        truth = bool(self.concrete)  # this fails unless there is one entry
        return bool(self.item()) if has_symbols(self) else truth

    def __getitem__(self, index: Any) -> Any:
        if type(index) in (int, np.int64) and self.concrete.ndim == 1:  # the usual case, without the cost of `call`
            return shadow.symbol_with(code) if (code := self.codes[index]) else self.concrete[index]
        return call(operator.getitem, self, index)

    def __copy__(self) -> Any:
        return call(np.copy, self)

    def __deepcopy__(self, _: object) -> Any:
        return call(np.copy, self)

    def __reduce_ex__(self, _: object) -> NoReturn:
        raise_unsupported("an array is pickled")

    def __repr__(self) -> str:
        return repr(self.tolist() if has_symbols(self) else self.concrete)

    def __format__(self, specification: str) -> str:
        return repr(self) if has_symbols(self) else format(self.concrete, specification)

    def __str__(self) -> str:
        return format(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if has_symbols(self):
            raise_unsupported("an array of unknown numbers goes to compiled code, or is used as an index")
        self.memory.is_shared |= not copy
        return np.array(self.concrete, dtype=dtype) if copy else np.asarray(self.concrete, dtype=dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Any, **keywords: Any) -> Any:
        return call(ufunc if method == "__call__" else getattr(ufunc, method), *arguments, **keywords)

    def __array_function__(self, function: Function, _: object, arguments: Any, keywords: Any) -> Any:
        return call(function, *arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """Return any other attribute or method of a NumPy array."""
        if name in _LAYOUT:
            return getattr(self.concrete, name)
        if name == "_numba_type_":
            raise_unsupported("an array goes to compiled code")
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        if name == "T":
            return call(np.transpose, self)
        if name == "resize" or not callable(method := getattr(np.ndarray, name)):
            raise_unsupported(f"it uses .{name} of an array")
        return partial(self._with_a_tuple, method) if name in _TAKE_A_TUPLE_OR_NUMBERS else partial(call, method, self)

    def _with_a_tuple(self, method: Function, *arguments: Any, **keywords: Any) -> Any:
        return call(method, self, *([arguments] if len(arguments) > 1 else arguments), **keywords)

    def __setattr__(self, name: str, value: object) -> None:
        raise_unsupported(f"it sets .{name} of an array")

    def tolist(self) -> Any:
        """Return the entries as nested lists, in which symbols stand for Python's `int` or `float`."""
        return self._as_pythons().tolist() if has_symbols(self) else self.concrete.tolist()

    def item(self, *index: Any) -> Any:
        """Return one entry. If it is a symbol, it stands for Python's `int` or `float`."""
        return self._as_pythons().item(*index) if has_symbols(self) else self.concrete.item(*index)

    def _as_pythons(self) -> Entries:
        return shadow.entries_of(self, float if self.concrete.dtype.kind == "f" else int)


for _name in _BINARY:
    setattr(SymbolicArray, f"__{_name}__", _forward(getattr(operator, f"__{_name}__")))
    setattr(SymbolicArray, f"__r{_name}__", _reflected(getattr(operator, f"__{_name}__")))
    setattr(SymbolicArray, f"__i{_name}__", _forward(getattr(operator, f"__i{_name}__")))
for _comparison in SIGNS:
    setattr(SymbolicArray, f"__{_comparison.__name__}__", _forward(_comparison))


@calculate_with.register
def _with_an_array(_: np.ndarray | ShadowedArray, operation: Operation, left: Any, right: Any) -> Any:
    return call(operation, left, right)


def read_only_array(entries: Entries) -> SymbolicArray:
    """Return a read-only int64 array of symbols and concrete numbers, like the fields of an instance."""
    concrete = np.array([concrete_value(entry) for entry in entries.flat], dtype=np.int64).reshape(entries.shape).copy()
    concrete.flags.writeable = False
    array = SymbolicArray(concrete, ShadowMemory(concrete))
    array.codes.flat[:] = [shadow.code_of(entry) if isinstance(entry, Symbol) else 0 for entry in entries.flat]
    return array
