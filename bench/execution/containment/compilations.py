"""Recording which kernels numba compiles during a call, so that a template process can compile them in advance."""

import contextlib
import pickle
import sys
import weakref
from collections.abc import Collection
from typing import Any, NamedTuple

from bench.execution.inputs.events import Action, Event
from bench.execution.inputs.hooks import observer
from bench.model.registry.fingerprints.fingerprint import digest_of_kernel


class Compilation(NamedTuple):
    """A kernel that numba has compiled for one combination of argument types."""

    name: str
    digest: str  # of the kernel's code, and of the globals that numba has compiled into it
    argument_types: str  # pickled, in hexadecimal


_kernels: "weakref.WeakSet[Any]" = weakref.WeakSet()
_compiled: list[tuple[Any, tuple[object, ...]]] = []  # each kernel with the types of its arguments


def watch_compilations() -> None:
    """Start recording compilations. This patches numba, which must be loaded, so only a child process calls it."""
    dispatcher: Any = sys.modules["numba.core.dispatcher"].Dispatcher
    own_init, own_add_overload = dispatcher.__init__, dispatcher.add_overload

    def init(kernel: Any, *arguments: object, **options: object) -> None:
        own_init(kernel, *arguments, **options)
        _kernels.add(kernel)

    def add_overload(kernel: Any, result: Any) -> None:
        own_add_overload(kernel, result)
        _compiled.append((kernel, tuple(result.signature.args)))
        if observer.is_in_a_fork_of_the_call():  # such as a pool's process, which cannot pause the call's clock
            for name, digest, types in take_compilations(are_wanted=True):
                observer.note(Event(Action.COMPILE, name, (digest, types)))

    dispatcher.__init__, dispatcher.add_overload = init, add_overload


def take_compilations(*, are_wanted: bool) -> tuple[Compilation, ...]:
    """Clear the record of compilations, and return them if they `are_wanted`.

    Parallel kernels are left out, because compiling them starts threads, after which a process cannot be forked.
    """
    taken = []
    for kernel, types in _compiled if are_wanted else ():
        function = kernel.py_func
        if not kernel.targetoptions.get("parallel") and not str(function.__module__).startswith("numba."):
            with contextlib.suppress(Exception):  # a type that cannot be pickled only costs another compilation
                pickled = pickle.dumps(types).hex()
                taken.append(Compilation(function.__qualname__, digest_of_kernel(function), pickled))
    _compiled.clear()
    return tuple(taken)


def compile_ahead(compilations: Collection[Compilation]) -> None:
    """Repeat the compilations for the kernels in this process that have the same code and the same globals."""
    for name, digest, argument_types in compilations:
        for kernel in list(_kernels):
            if kernel.py_func.__qualname__ == name and digest_of_kernel(kernel.py_func) == digest:
                with contextlib.suppress(Exception):  # a call that needs it will meet the error itself
                    kernel.compile(pickle.loads(bytes.fromhex(argument_types)))
                    pickle.dumps(kernel)  # numba then finds it again when it is sent to a pool of forks
    _compiled.clear()
