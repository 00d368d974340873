"""Hashing all the code and data that a solver or a family reaches, so that an edit reruns the rows that depend on it.

Functions are followed one by one, through the globals that they name, so editing one function keeps the results of its
neighbours. A module that is used as a whole counts with all its source. A library counts by its version.

Stored rows are found by these hashes, so a change in what is hashed, or in which order, reruns every user's rows.
"""

import contextlib
import ctypes
import dataclasses
import dis
import functools
import hashlib
import importlib.util
import inspect
import os
import re
from collections.abc import Iterable
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from bench.model.declaration import PRESENTATION
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry.entries import Command, Entry
from bench.model.registry.fingerprints.modules import counts_by_source, file_of, version_of
from bench.model.registry.fingerprints.objects import (
    closure_of,
    contents_of,
    is_kernel,
    is_process_specific,
    without_addresses,
)

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath)
_DYNAMIC_LOOKUPS = {"globals", "__subclasses__", "import_module", "__import__"}  # these can reach any code
_BOOKKEEPING = re.compile(r"__(module|firstlineno|signature|slotnames)__|_abc_impl|__pydantic_(?!fields__).*")
# These members of a problem count only for code that names them, so an edit to a model reruns no heuristic.
_ON_DEMAND = ("model", "candidates", "features", "search_space", *PRESENTATION)


class Fingerprint(NamedTuple):
    """The hash of an entry's code, and the source files that hold that code."""

    digest: str
    files: list[Path]


def fingerprint(entry: Entry, solvers: Iterable[Entry] = ()) -> Fingerprint:
    """Return the fingerprint of an entry, which also covers its problem's fields and checker.

    It covers any of the `solvers` that the entry may call by name through `bench.solve`, too.
    """
    problem = problem_named(entry.problem)
    hasher = CodeHasher([getattr(entry.function, "__module__", "") or "", problem.__module__])
    try:
        hasher.visit(_relevant_fields(entry))
        hasher.visit(problem)
        hasher.add_solvers_called_by_name([solver for solver in solvers if solver is not entry])
        hasher.add_members_on_demand()
    except RecursionError:  # data that is too deep to hash must never count as unchanged
        hasher.hash.update(os.urandom(16))
    return Fingerprint(hasher.hash.hexdigest()[:16], sorted(filter(os.path.isfile, hasher.files)))


def fingerprint_of_features(problem: type[Problem]) -> str:
    """Return the hash of a problem's `features` method and all that it reaches."""
    return fingerprint(Entry(problem.problem, "features", problem.features, "", 0)).digest


def fingerprint_of_checker(problem: type[Problem]) -> str:
    """Return the hash of a problem's checker and all that it reaches."""
    return fingerprint(Entry(problem.problem, "checker", problem.evaluate, "", 0)).digest


def digest_of_kernel(function: FunctionType) -> str:
    """Return the hash by which numba's cache identifies a kernel.

    It covers whole files, because the options in a decorator change the machine code too.
    """
    hasher = CodeHasher([function.__module__])
    hasher.visit(function)
    hasher.add_files(sorted(hasher.files))
    return hasher.hash.hexdigest()


def _relevant_fields(entry: Entry) -> list[object]:
    """Return the fields of an entry that can change its results."""
    left_out = ("file", "line", "by_default", "readable")
    return [getattr(entry, field.name) for field in dataclasses.fields(entry) if field.name not in left_out]


class CodeHasher:
    """Traverses objects and feeds them into one hash. It descends into solvers and problems, but not into libraries.

    The packages of `own_modules` are followed even if they are installed like libraries.
    """

    def __init__(self, own_modules: Iterable[str]) -> None:
        self.hash = hashlib.sha256()
        self.files: set[Path] = set()
        self._own_packages = {module.partition(".")[0] for module in own_modules} - {"bench"}
        self._seen: dict[int, tuple[int, object]] = {}  # holding the object keeps its id from being used again
        self._modules: set[str] = set()
        self._followed_modules: dict[str, bool] = {}
        self._names: set[str] = set()  # the globals and attributes that the visited code names
        self._texts: set[str] = set()  # the strings that were visited
        self._on_demand: list[tuple[str, object]] = []

    # What is added after the entry itself has been visited.

    def add_solvers_called_by_name(self, solvers: list[Entry]) -> None:
        """Add the solvers whose names appear as strings in the visited code, if that code may call `bench.solve`."""
        while "solve" in self._names and solvers:
            named = {text.partition(":")[0] for text in self._texts}
            if not (called := [solver for solver in solvers if solver.name in named]):
                return
            solvers = [solver for solver in solvers if solver.name not in named]
            self._visit_all(map(_relevant_fields, called))

    def add_members_on_demand(self) -> None:
        """Add the optional members of problems, such as `model`, that the visited code names."""
        while demanded := [member for member in self._on_demand if member[0] in self._names]:
            self._on_demand = [member for member in self._on_demand if member[0] not in self._names]
            self._visit_all(demanded)

    # Choosing how to visit an object.

    def visit(self, thing: object) -> None:
        """Add an object, and everything that it reaches, to the hash."""
        if not isinstance(thing, type) and self.follows(type(thing).__module__):
            self.visit(type(thing))  # its methods
        if isinstance(thing, _PLAIN):
            self._visit_plain(thing)
        elif isinstance(thing, set | frozenset):
            self._visit_all(sorted(thing, key=without_addresses))
        elif isinstance(thing, tuple):
            self._visit_all(thing)
        elif id(thing) in self._seen:
            self._add(f"the same as {self._seen[id(thing)][0]}")
        else:
            self._seen[id(thing)] = len(self._seen), thing
            if type(thing) is list:
                self._visit_all(thing)
            elif type(thing) is dict:
                self._visit_all(list(thing.items()))
            else:
                self._visit_object(thing)

    def _visit_object(self, thing: Any) -> None:
        """Visit an object that is neither a plain value nor a plain collection.

        The order of the tests matters: a decorated function of the user's counts as a function, not as a wrapper.
        """
        if isinstance(thing, np.ndarray):
            self._visit_array(thing)
        elif isinstance(thing, Command):  # the files of its program are inputs of each call
            self.visit([value for name, value in vars(thing).items() if name != "folder"])
        elif isinstance(thing, ctypes.CDLL):
            self.add_files([Path(thing._name or "").absolute()])
        elif isinstance(thing, ModuleType):
            self._visit_module(thing.__name__)
        elif isinstance(thing, FunctionType) and self.follows(thing.__globals__.get("__name__", "")):
            self._visit_own_function(thing)
        elif type(thing).__name__ == "JitClassType" and hasattr(thing, "class_type"):  # a class that numba compiles
            self._visit_all([ascii(thing.class_type.struct), thing.class_type.jit_methods, thing.class_type.jit_props])
        elif isinstance(thing, type) and self.follows(thing.__module__):
            self._visit_own_class(thing)
        elif isinstance(thing, MethodType):
            self._visit_all([thing.__func__, thing.__self__])
        elif isinstance(thing, classmethod | staticmethod):
            self.visit(thing.__func__)
        elif isinstance(thing, property | functools.cached_property):
            self.visit(thing.fget if isinstance(thing, property) else thing.func)
        elif callable(thing) and hasattr(thing, "__wrapped__"):
            self._visit_wrapper(thing)
        elif isinstance(thing, type | FunctionType):
            self._visit_library_definition(thing)
        elif not is_process_specific(thing):
            self._visit_other_object(thing)

    # Data.

    def _visit_plain(self, thing: object) -> None:
        if isinstance(thing, str):
            self._texts.add(thing)
        self._add(f"{thing:x}" if type(thing) is int else ascii(thing))  # a long integer has no decimal form

    def _visit_all(self, things: Iterable[object]) -> None:
        self._add("(")
        for thing in things:
            self.visit(thing)
        self._add(")")

    def _visit_array(self, array: Any) -> None:
        self._visit_all([array.shape, str(array.dtype)])
        if array.dtype == object:
            self._visit_all(array.flat)
        else:
            self._add(array.tobytes())

    def _visit_other_object(self, thing: object) -> None:
        if inspect.isroutine(thing) and (module := getattr(thing, "__module__", None)):
            self._visit_module(module.partition(".")[0])  # a compiled function counts by its package
        self._visit_all([type(thing), *contents_of(thing)])
        self.visit(getattr(thing, "__dict__", None) if self.follows(type(thing).__module__) else None)

    # Code.

    def _visit_own_function(self, function: FunctionType) -> None:
        self.files.add(Path(function.__code__.co_filename))
        self._visit_code(function.__code__, function.__globals__)
        self._visit_all([function.__defaults__, function.__kwdefaults__, vars(function), *closure_of(function)])

    def _visit_own_class(self, own: type) -> None:
        members = [member for member in list(vars(own).items()) if not _BOOKKEEPING.fullmatch(member[0])]
        if issubclass(own, Problem):
            self._on_demand += [member for member in members if member[0] in _ON_DEMAND]
            members = [member for member in members if member[0] not in _ON_DEMAND]
        self._visit_all([own.__bases__, *members])

    def _visit_wrapper(self, wrapper: Any) -> None:
        """Visit a cached, compiled or otherwise decorated function. Only the user's wrappers have state that counts."""
        has_state = self.follows(type(wrapper).__module__) and not is_kernel(wrapper)
        self._visit_all([wrapper.__wrapped__, getattr(wrapper, "__dict__", None) if has_state else None])
        self.visit(getattr(wrapper, "registry", None))  # the cases of a singledispatch

    def _visit_library_definition(self, definition: type | FunctionType) -> None:
        """Visit a library's class or function by its name and version, and by its closure, which may hold user data."""
        self._add(definition.__qualname__)
        self._visit_module(definition.__module__ or "")
        self._visit_all(closure_of(definition) if isinstance(definition, FunctionType) else ())

    def _visit_code(self, code: CodeType, namespace: dict[str, object]) -> None:
        """Visit the bytecode, and then each global that it loads and each module that it imports."""
        self._add(code.co_code)
        self._visit_all([code.co_names, code.co_varnames])
        self._names.update(code.co_names)
        if _DYNAMIC_LOOKUPS.intersection(code.co_names) and os.path.isfile(code.co_filename):
            self.add_files(sorted(Path(code.co_filename).parent.glob("*.py")))
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self._visit_code(constant, namespace)
            else:
                self.visit(constant)
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not step.argval.startswith("__"):
                self._visit_global(namespace.get(step.argval), code)
            elif step.opname == "IMPORT_NAME":  # the two steps before it load the level and the imported names
                level, names = steps[index - 2].argval, steps[index - 1].argval
                package = str(namespace.get("__package__") or "")
                module = importlib.util.resolve_name("." * level + step.argval, package) if package else step.argval
                for name in (module, *(f"{module}.{name}" for name in names or ())):
                    self._visit_module(name)

    def _visit_global(self, value: object, code: CodeType) -> None:
        self.visit(value)
        if isinstance(value, ModuleType) and self.follows(value.__name__):  # other code may have set its attributes
            self._visit_all(vars(value).get(name) for name in code.co_names if not name.startswith("__"))

    def _visit_module(self, name: str) -> None:
        """Visit a module as a whole, without importing it: by its source if it is followed, and else by its version."""
        self._add(name)
        if name in self._modules:
            return
        self._modules.add(name)
        if not self.follows(name):
            self._add(version_of(name.partition(".")[0]))
        elif (file := file_of(name)) is not None:
            self.add_files([file])
            if file.suffix == ".py":
                package = name if file.name == "__init__.py" else name.rpartition(".")[0]
                with contextlib.suppress(SyntaxError, ImportError):  # the solver's row will say so
                    code = compile(file.read_bytes(), file, "exec", dont_inherit=True)
                    self._visit_code(code, {"__package__": package})

    def follows(self, module: str) -> bool:
        """Return whether the traversal descends into a module's code."""
        if module not in self._followed_modules:
            self._followed_modules[module] = self._should_follow(module)
        return self._followed_modules[module]

    def _should_follow(self, module: str) -> bool:
        return module.partition(".")[0] in self._own_packages or counts_by_source(module)

    def add_files(self, files: Iterable[Path]) -> None:
        """Add the content of these files to the hash, skipping any that cannot be read."""
        for file in files:
            with contextlib.suppress(OSError), file.open("rb") as content:  # a system's library has no path
                self.hash.update(hashlib.file_digest(content, "sha256").digest())
                self.files.add(file)

    def _add(self, data: str | bytes) -> None:
        self.hash.update(hashlib.sha256(data.encode() if isinstance(data, str) else data).digest())
