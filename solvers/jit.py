"""Compilation with numba, put off until a kernel is first called and kept off the clock."""

import functools
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from bench.clock import clock, watch_numba
from bench.model.registry.fingerprints.kernels import guard_numba_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Mark a kernel. numba's integers wrap silently, so a kernel multiplies two inputs only through `wide`."""
    return cast(Function, _Kernel(function))


def reordered(function: Function) -> Function:
    """Mark a kernel whose sums of floats may be taken in any order, which lets them use vector instructions."""
    return cast(Function, _Kernel(function, fastmath={"reassoc", "contract"}))


@contextmanager
def interpreted() -> Iterator[None]:
    """Run the kernels as plain Python within the block."""
    earlier, _Kernel.is_interpreted = _Kernel.is_interpreted, True
    try:
        with np.errstate(over="ignore"):  # some kernels let integers wrap on purpose
            yield
    finally:
        _Kernel.is_interpreted = earlier


class _Kernel:
    __wrapped__: Callable[..., Any]
    is_interpreted = False

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        functools.update_wrapper(self, function)
        self._options = options

    def __call__(self, *arguments: Any) -> Any:
        return self.__wrapped__(*arguments) if self.is_interpreted else self._call(*arguments)

    def _call(self, *arguments: Any) -> Any:
        """The first call. It then steps aside for numba's own."""
        with clock.paused():
            call = self._dispatcher
            if call is self.__wrapped__:  # NUMBA_DISABLE_JIT is set
                call = np.errstate(over="ignore")(call)
            else:
                call.compile(tuple(map(call.typeof_pyval, arguments)))
        self.__dict__["_call"] = call
        return call(*arguments)

    def __reduce__(self) -> str:
        return self.__wrapped__.__name__

    @property
    def _numba_type_(self) -> Any:
        """This is how numba recognises one kernel that another calls."""
        return self._dispatcher._numba_type_

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        watch_numba()
        guard_numba_cache()
        jit = numba.njit(cache=True, no_cfunc_wrapper=True, **self._options)  # no kernel is called from C
        try:
            dispatcher = jit(self.__wrapped__)
        except RuntimeError:  # neither the install nor the home folder can be written
            lasting = os.environ.get("BENCH_TMPDIR") or os.environ.get("TMPDIR", "/tmp")  # a child's own is removed
            folder = Path(lasting, f"ratiobench-numba-{os.getuid()}")
            numba.config.CACHE_DIR = str(folder) if _private(folder) else tempfile.mkdtemp()
            dispatcher = jit(self.__wrapped__)
        if dispatcher is not self.__wrapped__:
            _treat_constants_as_numbers(dispatcher)
        return dispatcher


def _treat_constants_as_numbers(dispatcher: Any) -> None:
    """By itself numba compiles a kernel again for each constant that another kernel passes to it."""
    from numba.core.types.misc import unliteral

    own_template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: own_template(tuple(map(unliteral, types)), named)


def _private(folder: Path) -> bool:
    """The cache holds machine code, so nobody else may be able to write there."""
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return False
    return status.st_uid == os.getuid() and not status.st_mode & 0o077
