"""A hash of all the code and data that a solver or family reaches, so that an edit reruns what depends on it.

Functions are followed one by one, through the globals that they name, so editing one leaves its neighbours'
results standing. A module that is used as a whole counts with all its source. A library counts by its version.
"""

import contextlib
import ctypes
import dataclasses
import dis
import functools
import gc
import hashlib
import importlib.util
import inspect
import os
import random
import re
import sys
from collections.abc import Iterable
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import NamedTuple

import numpy as np

from bench.clock import clock
from bench.registry.command import Command
from bench.registry.entries import Entry
from bench.registry.modules import file_of, is_library, version_of
from bench.registry.sources import sources_of

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath)
_BY_NAME = {"globals", "__subclasses__", "import_module", "__import__"}  # they reach code that is not named
_MACHINERY = {"concurrent", "distributed", "joblib", "multiprocessing", "psutil", "rich", "threading", "tqdm"}
_BOOKKEEPING = re.compile(r"__(module|firstlineno|signature|slotnames)__|_abc_impl|__pydantic_(?!fields__).*")


class Fingerprint(NamedTuple):
    digest: str
    files: list[Path]  # that it was read from


def fingerprint(entry: Entry) -> Fingerprint:
    details = [getattr(entry, f.name) for f in dataclasses.fields(entry) if f.name not in ("file", "line")]
    walk = _Walk(home=getattr(entry.function, "__module__", "") or "")
    try:
        walk.visit(details)
        walk.add_compiled_libraries()
    except RecursionError:  # what cannot be followed to its end is never taken for unchanged
        walk.hash.update(os.urandom(16))
    return Fingerprint(walk.hash.hexdigest()[:16], sorted(filter(os.path.isfile, walk.files)))


def digest_of_kernel(function: FunctionType) -> str:
    """For numba's cache. The files count whole, since the options in a decorator change the machine code too."""
    walk = _Walk(home=function.__module__)
    walk.visit(function)
    walk._add_files(sorted(walk.files))
    return walk.hash.hexdigest()


class _Walk:
    def __init__(self, home: str) -> None:
        self.hash = hashlib.sha256()
        self.files: set[Path] = set()
        self._home = home.partition(".")[0]  # a plugin's own package is followed even where it is installed
        self._seen: dict[int, tuple[int, object]] = {}  # holding the thing keeps its id from being used again
        self._modules: set[str] = set()
        self._decided: dict[str, bool] = {}
        self._compiled: set[str] = set()  # the packages of the compiled functions that were met

    def add_compiled_libraries(self) -> None:
        """Add the libraries that were reached only through a compiled function, as after `from library import f`."""
        visited = {name.partition(".")[0] for name in self._modules}
        for package in sorted(self._compiled - visited - sys.stdlib_module_names):
            self._visit_module(package)

    def visit(self, thing: object) -> None:
        if not isinstance(thing, type) and self._followed(type(thing).__module__):
            self.visit(type(thing))  # its methods
        if isinstance(thing, _PLAIN):
            self._add(f"{thing:x}" if type(thing) is int else ascii(thing))
        elif isinstance(thing, set | frozenset):
            self._visit_all(sorted(thing, key=_without_addresses))
        elif isinstance(thing, tuple):
            self._visit_all(thing)
        elif id(thing) in self._seen:
            self._add(f"the same as {self._seen[id(thing)][0]}")
        else:
            self._seen[id(thing)] = len(self._seen), thing
            self._visit_new(thing)

    def _visit_new(self, thing: object) -> None:
        if type(thing) is list:
            self._visit_all(thing)
        elif type(thing) is dict:
            self._visit_all(list(thing.items()))
        elif isinstance(thing, np.ndarray):
            self._visit_all([thing.shape, str(thing.dtype)])
            self._visit_all(thing.flat) if thing.dtype == object else self._add(thing.tobytes())
        elif isinstance(thing, Command):
            self.visit(thing.arguments)
            self._add_files(sources_of(thing.arguments, thing.folder))
        elif isinstance(thing, ctypes.CDLL):
            self._add_files([Path(thing._name or "").absolute()])
        elif isinstance(thing, ModuleType):
            self._visit_module(thing.__name__)
        elif isinstance(thing, FunctionType) and self._followed(thing.__globals__.get("__name__", "")):
            self.files.add(Path(thing.__code__.co_filename))
            self._visit_code(thing.__code__, thing.__globals__)
            self._visit_all([thing.__defaults__, thing.__kwdefaults__, vars(thing), *_closure(thing)])
        elif type(thing).__name__ == "JitClassType" and hasattr(thing, "class_type"):  # numba's
            self._visit_all([ascii(thing.class_type.struct), thing.class_type.jit_methods, thing.class_type.jit_props])
        elif isinstance(thing, type) and self._followed(thing.__module__):
            members = [member for member in list(vars(thing).items()) if not _BOOKKEEPING.fullmatch(member[0])]
            self._visit_all([thing.__bases__, *members])
        elif isinstance(thing, MethodType):
            self._visit_all([thing.__func__, thing.__self__])
        elif isinstance(thing, classmethod | staticmethod):
            self.visit(thing.__func__)
        elif isinstance(thing, property | functools.cached_property):
            self.visit(thing.fget if isinstance(thing, property) else thing.func)
        elif callable(thing) and hasattr(thing, "__wrapped__"):  # cached, compiled or otherwise decorated
            own = self._followed(type(thing).__module__) and not type(thing).__module__.startswith("bench.")
            self._visit_all([thing.__wrapped__, getattr(thing, "__dict__", None) if own else None])
            self.visit(getattr(thing, "registry", None))  # of singledispatch
        elif isinstance(thing, type | FunctionType):
            self._add(thing.__qualname__)
            self._visit_module(thing.__module__ or "")
            self._visit_all(_closure(thing) if isinstance(thing, FunctionType) else ())
        elif not _is_machinery(thing):
            if inspect.isroutine(thing) and (module := getattr(thing, "__module__", None)):
                self._compiled.add(module.partition(".")[0])
            self._visit_all([type(thing), *_contents(thing)])
            self.visit(getattr(thing, "__dict__", None) if self._followed(type(thing).__module__) else None)

    def _visit_code(self, code: CodeType, namespace: dict[str, object]) -> None:
        self._add(code.co_code)
        self._visit_all([code.co_names, code.co_varnames])
        if _BY_NAME.intersection(code.co_names) and os.path.isfile(code.co_filename):
            self._add_files(sorted(Path(code.co_filename).parent.glob("*.py")))
        for constant in code.co_consts:
            self._visit_code(constant, namespace) if isinstance(constant, CodeType) else self.visit(constant)
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not step.argval.startswith("__"):
                self.visit(used := namespace.get(step.argval))
                if isinstance(used, ModuleType) and self._followed(used.__name__):  # it may have been set from outside
                    self._visit_all(vars(used).get(name) for name in code.co_names if not name.startswith("__"))
            elif step.opname == "IMPORT_NAME":
                level, names = steps[index - 2].argval, steps[index - 1].argval
                package = str(namespace.get("__package__") or "")
                base = importlib.util.resolve_name("." * level + step.argval, package) if package else step.argval
                for name in (base, *(f"{base}.{name}" for name in names or ())):
                    self._visit_module(name)

    def _visit_module(self, name: str) -> None:
        self._add(name)
        if name in self._modules:
            return
        self._modules.add(name)
        if not self._followed(name):
            self._add(version_of(name.partition(".")[0]))
        elif (file := file_of(name)) is not None:
            self._add_files([file])
            if file.suffix == ".py":
                package = name if file.name == "__init__.py" else name.rpartition(".")[0]
                try:
                    code = compile(file.read_bytes(), file, "exec", dont_inherit=True)
                    self._visit_code(code, {"__package__": package})
                except (SyntaxError, ImportError):  # the solver's row will say so
                    return

    def _followed(self, module: str) -> bool:
        if module not in self._decided:
            self._decided[module] = self._is_users(module)
        return self._decided[module]

    def _is_users(self, module: str) -> bool:
        top = module.partition(".")[0]
        if top == "bench":
            return module.startswith(("bench.solvers", "bench.generators"))
        if top in (self._home, "__main__"):
            return True
        if top in sys.stdlib_module_names:
            return False
        return not is_library(str(file_of(top) or ""))

    def _visit_all(self, things: Iterable[object]) -> None:
        self._add("(")
        for thing in things:
            self.visit(thing)
        self._add(")")

    def _add_files(self, files: Iterable[Path]) -> None:
        for file in files:
            with contextlib.suppress(OSError), file.open("rb") as content:  # a system's library has no path
                self.hash.update(hashlib.file_digest(content, "sha256").digest())
                self.files.add(file)

    def _add(self, data: str | bytes) -> None:
        self.hash.update(hashlib.sha256(data.encode() if isinstance(data, str) else data).digest())


def _is_machinery(thing: object) -> bool:
    """Whether its state differs from one process to the next, and says nothing of what is computed."""
    shared = (clock, getattr(random.random, "__self__", None), getattr(np.random.random, "__self__", None))
    return type(thing).__module__.partition(".")[0] in _MACHINERY or any(thing is one for one in shared)


def _without_addresses(thing: object) -> str:
    return re.sub(r" at 0x\w+", "", ascii((thing, getattr(thing, "__dict__", None))))


def _contents(thing: object) -> list[object]:
    """What pickle would save of it; or else what it refers to. Pickle itself would save functions by name alone."""
    try:
        saved = thing.__reduce_ex__(4)
    except Exception:
        return [getattr(thing, "_objects", None), *gc.get_referents(thing)]  # the first is a C function's library
    if isinstance(saved, str):
        return [saved, *(part for part in gc.get_referents(thing) if isinstance(part, FunctionType))]
    return [*saved[:3], *(item for items in saved[3:5] for item in items or ())]


def _closure(function: FunctionType) -> list[object]:
    contents = []
    for cell in function.__closure__ or ():
        try:
            contents.append(cell.cell_contents)
        except ValueError:  # not yet bound
            contents.append(None)
    return contents
