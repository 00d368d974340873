"""Recording all the variables that a user's code reaches, to tell whether a call has changed any of them.

A process serves another call only if its snapshot is complete and unchanged. Errors are always on the safe side: an
object or a library whose state cannot be read makes the snapshot incomplete, which only costs a fork for each call.
"""

import collections
import datetime
import decimal
import dis
import functools
import gc
import logging
import operator
import os
import random
import re
import sys
import types
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

import numpy as np

from bench.clock import clock
from bench.model.registry.fingerprints.modules import is_library
from bench.model.registry.fingerprints.objects import GLOBAL_GENERATORS, is_kernel

# Beyond these, a fork is cheaper than a comparison.
_MOST_REFERENCES = 50_000
_MOST_BYTES = 5_000_000  # of arrays

# The libraries that keep no result of one call for the next.
_STATELESS_LIBRARIES = frozenset(
    (
        *("bench", "llvmlite", "numba", "numpy", "scipy"),
        *("abc", "annotated_types", "array", "bisect", "builtins", "cmath", "collections", "contextlib", "copy"),
        *("csv", "dataclasses", "datetime", "decimal", "enum", "fractions", "functools", "future", "genericpath"),
        *("glob", "heapq", "io", "itertools", "json", "logging", "math", "numbers", "operator", "os", "pathlib"),
        *("posix", "posixpath", "pprint", "queue", "random", "re", "reprlib", "shutil", "statistics", "string"),
        *("subprocess", "sys", "tempfile", "time", "types", "typing", "warnings"),
    )
)
_IMMUTABLE = (
    *(type(None), type(...), type(NotImplemented), bool, int, float, complex, str, bytes, range, object),
    *(decimal.Decimal, datetime.date, datetime.datetime, datetime.timedelta, re.Pattern, np.ufunc),
    *(types.CodeType, types.GetSetDescriptorType, types.MemberDescriptorType, types.MethodDescriptorType),
    *(types.WrapperDescriptorType, types.ClassMethodDescriptorType, type(vars(collections.namedtuple("_", "a"))["a"])),
)
# All the state of these lies in the objects that the garbage collector finds in them.
_CONTAINERS = (
    *(tuple, list, set, frozenset, dict, slice, collections.deque, collections.defaultdict, collections.OrderedDict),
    *(types.CellType, types.MethodType, types.SimpleNamespace, types.MappingProxyType, types.GenericAlias),
    *(types.UnionType, property, classmethod, staticmethod, functools.partial, type(functools.cache(len))),
    *(operator.itemgetter, operator.attrgetter),
)
_READABLE = frozenset((*_IMMUTABLE, *_CONTAINERS))
_REACH_ANY_GLOBAL = frozenset(("globals", "eval", "exec", "modules", "__globals__", "__import__"))
_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8  # among a class's `__flags__`


class Snapshot:
    """The state of everything that the `roots` reach: globals, closures, defaults, attributes, caches and arrays.

    `is_complete` is False if they reach anything whose state cannot be read.
    """

    def __init__(self, roots: Iterable[object]) -> None:
        self.is_complete = True
        self.texts: set[str] = set()  # the strings and paths that were reached
        self.generators: list[Any] = []  # the random generators that were reached, except the global ones
        self._references: list[tuple[object, list[object]]] = []
        self._arrays: list[tuple[Any, tuple[object, ...]]] = []
        self._reference_count = self._byte_count = 0
        self._names: set[str] = set()  # the globals and attributes that the user's code names
        self._library_namespaces: list[Any] = []
        self._seen: dict[int, object] = {}  # holding an object keeps its id from being used again
        self._waiting = list(roots)
        self._visit_all()
        self._modules = set(sys.modules)
        self.is_complete = self.is_complete and "ctypeslib" not in self._names  # NumPy's way to a C library

    def has_changed(self) -> bool:
        """Return whether any recorded object has changed, or a module that may keep state has been imported."""
        return (
            self._has_imported_more()
            or not all(_are_identical(_references_of(thing), before) for thing, before in self._references)
            or any(_content_of(array) != before for array, before in self._arrays)
        )

    def _has_imported_more(self) -> bool:
        """Return whether a third-party or user module that may keep state has been imported since the snapshot."""
        if len(sys.modules) == len(self._modules):
            return False
        packages = {module.partition(".")[0] for module in sys.modules.keys() - self._modules}
        return bool(packages - _STATELESS_LIBRARIES - sys.stdlib_module_names)

    def _visit_all(self) -> None:
        while self._waiting:
            while self._waiting:
                if id(thing := self._waiting.pop()) not in self._seen:
                    self._seen[id(thing)] = thing
                    self._visit(thing)
            # Code can patch only those parts of a library that it names, such as `np.linalg` or `sys.path`.
            named = (namespace.get(name) for namespace in self._library_namespaces for name in self._names)
            for part in [part for part in named if id(part) not in self._seen]:
                if isinstance(part, types.ModuleType | type):
                    self._waiting.append(part)
                elif type(part) in (list, dict, set):
                    self._seen[id(part)] = part
                    self._watch(part)

    def _visit(self, thing: Any) -> None:
        """Record one object's state, and queue the objects that it leads to."""
        kind = type(thing)
        if kind is str or issubclass(kind, PurePath):
            self.texts.add(str(thing))
        elif kind in _IMMUTABLE or _is_harmless(thing):
            pass
        elif issubclass(kind, types.ModuleType):
            self._visit_module(thing)
        elif issubclass(kind, type):
            self._visit_class(thing)
        elif kind is types.FunctionType:
            self._visit_function(thing)
        elif kind is types.BuiltinFunctionType:
            self._visit_compiled_function(thing)
        elif kind is np.ndarray:
            self._visit_array(thing)
        elif issubclass(kind, random.Random | np.random.Generator | np.random.RandomState):
            self.generators.append(thing)
            self.is_complete = False
        elif all(base in _READABLE or _is_written_in_python(base) for base in kind.__mro__):
            self._waiting += [*self._watch(thing), kind]
        else:
            self.is_complete = False

    def _visit_module(self, module: types.ModuleType) -> None:
        if _is_user_module(module.__name__):
            self._waiting += [value for name, value in vars(module).items() if not name.startswith("__")]
            self._watch(vars(module))
        elif module.__name__ != "bench":  # which adds its public names on first use
            self._visit_library(module.__name__, module)

    def _visit_class(self, kind: type) -> None:
        if _is_user_module(kind.__module__):
            self._waiting += [*self._watch(kind), *kind.__bases__, type(kind)]
        else:
            self._visit_library(kind.__module__, kind)

    def _visit_library(self, name: str, module_or_class: object) -> None:
        """Record the attributes of a library's module or class, so that a monkeypatch shows, but do not follow them."""
        if self._require_stateless(name):
            self._watch(module_or_class)
            self._library_namespaces.append(vars(module_or_class))

    def _visit_function(self, function: types.FunctionType) -> None:
        module = str(function.__globals__.get("__name__", "__main__"))
        if _is_user_module(module):
            self._visit_code(function.__code__, function.__globals__)
        elif not self._require_stateless(module) or not function.__closure__:  # a closure may hold user code
            return
        self._waiting += self._watch(function)

    def _visit_code(self, code: types.CodeType, namespace: dict[str, Any]) -> None:
        """Follow the globals that the code names, and the modules that it may import."""
        if id(namespace) not in self._seen:
            self._seen[id(namespace)] = namespace
            self._watch(namespace)
        self._names.update(code.co_names)
        names = list(namespace) if _REACH_ANY_GLOBAL.intersection(code.co_names) else code.co_names
        self._waiting += [namespace.get(name) for name in names if not name.startswith("__")]
        for step, name in _imports_of(code):
            modules = [sys.modules.get(name), sys.modules.get(f"{namespace.get('__package__')}.{name}")]
            self._waiting += modules
            if step == "IMPORT_NAME" and name and modules == [None, None]:
                self._require_stateless(name)
        for constant in code.co_consts:
            if isinstance(constant, types.CodeType):
                self._visit_code(constant, namespace)
            else:
                self._waiting.append(constant)

    def _visit_compiled_function(self, function: types.BuiltinFunctionType) -> None:
        if function.__self__ is None or isinstance(function.__self__, types.ModuleType):
            self._require_stateless(function.__module__ or "builtins")
        else:
            self._waiting.append(function.__self__)

    def _visit_array(self, array: Any) -> None:
        self._byte_count += array.nbytes
        if array.dtype.hasobject or self._byte_count > _MOST_BYTES:
            self.is_complete = False
        else:
            self._arrays.append((array, _content_of(array)))

    def _require_stateless(self, module: str) -> bool:
        """Return whether a library keeps no state between calls. If it may, mark the snapshot as incomplete."""
        is_stateless = module.partition(".")[0].strip("_") in _STATELESS_LIBRARIES  # `_heapq` is part of `heapq`
        self.is_complete = self.is_complete and is_stateless
        return is_stateless

    def _watch(self, thing: object) -> list[object]:
        """Record which objects an object refers to, and return them."""
        references = _references_of(thing)
        self._reference_count += len(references)
        if self._reference_count > _MOST_REFERENCES:
            self.is_complete = False
            return []
        self._references.append((thing, references))
        return references


def _references_of(thing: Any) -> list[object]:
    """Return the objects that an object refers to directly."""
    kind = type(thing)
    if kind is dict:
        return [*thing, *thing.values()]
    if issubclass(kind, type):
        return list(vars(thing).values())
    if issubclass(kind, types.ModuleType):  # a library's, which may load its parts on first use
        return [value for value in vars(thing).values() if type(value) is not types.ModuleType]
    if kind is types.FunctionType:
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, thing.__closure__, vars(thing)]
    if kind.__dictoffset__:
        object.__getattribute__(thing, "__dict__")  # Python makes it on first use, which would look like a change
    return [*(thing if issubclass(kind, dict) else ()), *gc.get_referents(thing)]


def _are_identical(first: list[object], second: list[object]) -> bool:
    return len(first) == len(second) and all(map(operator.is_, first, second))


def _content_of(array: Any) -> tuple[object, ...]:
    return array.shape, array.dtype, array.tobytes()


def _imports_of(code: types.CodeType) -> set[tuple[str, str]]:
    """Return the modules and the names that the code imports, as pairs (instruction, name)."""
    if dis.opmap["IMPORT_NAME"] not in code.co_code[::2]:  # this is far quicker than the disassembly
        return set()
    steps = dis.get_instructions(code)
    return {(step.opname, step.argval) for step in steps if step.opname in ("IMPORT_NAME", "IMPORT_FROM")}


def _is_user_module(module: str) -> bool:
    """Return whether a module is the user's own Python code. A module that is not loaded was pickled by value."""
    package = module.partition(".")[0]
    if package == "bench" or package in sys.stdlib_module_names:
        return False
    if module == "__main__" or module not in sys.modules:
        return True
    file = getattr(sys.modules[module], "__file__", None)
    return not isinstance(file, str) or (not is_library(file) and not file.endswith((".so", ".pyd")))


def _is_harmless(thing: object) -> bool:
    """Return whether an object's state, if it has any, cannot affect a later call.

    The global generators are seeded before each call, and compiled kernels cannot write to a global variable.
    """
    kind = type(thing)
    if any(thing is shared for shared in (clock, os.environ, *GLOBAL_GENERATORS)):
        return True
    if issubclass(kind, logging.Logger | np.generic | np.dtype | np.finfo | np.iinfo) or kind.__name__ == "_abc_data":
        return True
    if is_kernel(thing) or (kind.__module__.startswith("numba.") and callable(thing)):
        return True
    is_compiled_function = kind.__name__ in ("_ArrayFunctionDispatcher", "cython_function_or_method")
    return is_compiled_function and str(thing.__module__).startswith(("numpy", "scipy"))


def _is_written_in_python(kind: type) -> bool:
    has_own_memory = isinstance(vars(kind).get("__new__"), types.BuiltinFunctionType)
    return kind.__flags__ & (_HEAP_TYPE | _IMMUTABLE_TYPE) == _HEAP_TYPE and not has_own_memory
