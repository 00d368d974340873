"""Compiles functions ("kernels") with numba when they are first called, without counting that as running time.

numba caches the machine code, in the folder that NUMBA_CACHE_DIR names if that is set. If numba can write to none of
its cache folders, the kernels are compiled without a cache, with a warning.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numpy as np

from bench.clock import clock, watch_numba
from bench.errors import warn
from bench.model.registry.fingerprints.kernels import guard_numba_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Mark a function as a kernel, to be compiled by numba.

    numba's integers overflow silently, so a kernel must use `wide_integers` to multiply two numbers of an instance.
    """
    return cast(Function, _Kernel(function))


def reordered(function: Function) -> Function:
    """Mark a kernel whose floating-point sums may be reordered, which lets the compiler use vector instructions."""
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
    """A function that imports numba and compiles itself at its first call."""

    __wrapped__: Callable[..., Any]
    is_interpreted = False

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        functools.update_wrapper(self, function)
        self._options = options

    def __call__(self, *arguments: Any) -> Any:
        return self.__wrapped__(*arguments) if self.is_interpreted else self._call(*arguments)

    def _call(self, *arguments: Any) -> Any:
        """Compile the kernel with the clock paused, and call it. Later calls go straight to numba's dispatcher."""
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
        """The attribute by which numba recognises this kernel when another kernel calls it."""
        return self._dispatcher._numba_type_

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        watch_numba()
        guard_numba_cache()
        dispatcher = numba.njit(no_cfunc_wrapper=True, **self._options)(self.__wrapped__)  # no kernel is called from C
        if dispatcher is self.__wrapped__:  # NUMBA_DISABLE_JIT is set
            return dispatcher
        _treat_constants_as_numbers(dispatcher)
        try:
            dispatcher.enable_caching()
        except RuntimeError:
            warn(
                "numba cannot write its cache, so each process compiles again. Set NUMBA_CACHE_DIR to a writable folder"
            )
        return dispatcher


def _treat_constants_as_numbers(dispatcher: Any) -> None:
    """Stop numba from compiling a kernel again for each constant that another kernel passes to it."""
    from numba.core.types.misc import unliteral

    own_template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: own_template(tuple(map(unliteral, types)), named)
