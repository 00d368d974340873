"""Hashing the variables that a solver reaches, so that a proof can refuse a solver whose calls change them.

This compares values and may overlook a change in very large data. A sandbox's `Snapshot` errs the other way, as a false
alarm costs it only a fork. It reports even a warning or a late import as a change, so it cannot serve here.
"""

import contextlib
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from bench.model.known import problem_named
from bench.model.registry.entries import Algorithm
from bench.model.registry.fingerprints.fingerprint import CodeHasher

# These limits keep hashing quick, however much data the solver holds.
_MOST_OBJECTS = 20_000
_LONGEST_READ = 2_000  # entries; a longer collection counts by its length, and a longer array by a sample


class SolverState(NamedTuple):
    """The hash of a solver's variables at one moment."""

    digest: str
    modules: frozenset[str]  # the user's modules that it covers; digests are comparable only if these are equal


def state_of(algorithm: Algorithm) -> SolverState:
    """Hash an algorithm's globals, closures, defaults, parameters, function and class attributes, and caches."""
    entry, problem = algorithm.entry, problem_named(algorithm.entry.problem)
    hasher = _VariableHasher([getattr(entry.function, "__module__", "") or "", problem.__module__])
    with contextlib.suppress(Exception):  # what was seen up to there still counts
        hasher.visit([entry.function, algorithm.params, problem])
    return SolverState(hasher.hash.hexdigest(), frozenset(hasher.visited_modules))


class _TooManyObjects(Exception):
    """The traversal has reached its limit on the number of objects."""


class _VariableHasher(CodeHasher):
    """Hashes values in memory instead of source files. It skips ratiobench's own code, which keeps no state."""

    def __init__(self, own_modules: Iterable[str]) -> None:
        super().__init__(own_modules)
        self.visited_modules: set[str] = set()
        self._visited = 0

    def visit(self, thing: object) -> None:
        self._visited += 1
        if self._visited > _MOST_OBJECTS:
            raise _TooManyObjects
        if isinstance(thing, str | bytes | list | tuple | set | frozenset | dict) and len(thing) > _LONGEST_READ:
            thing = len(thing)
        super().visit(thing)

    def _visit_array(self, array: Any) -> None:
        super()._visit_array(array.flat[:: array.size // _LONGEST_READ + 1])

    def _visit_wrapper(self, wrapper: Any) -> None:
        if hasattr(wrapper, "cache_info"):
            self.visit(wrapper.cache_info().currsize)
        super()._visit_wrapper(wrapper)

    def _visit_module(self, name: str) -> None:
        if name in sys.modules and name not in self.visited_modules and self.follows(name):
            self.visited_modules.add(name)
            self._visit_all(value for key, value in vars(sys.modules[name]).items() if not key.startswith("__"))

    def _should_follow(self, module: str) -> bool:
        return module.partition(".")[0] != "bench" and super()._should_follow(module)

    def add_files(self, files: Iterable[Path]) -> None:
        pass
