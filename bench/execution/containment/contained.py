"""Restoring a process's settings after a call, so that what a user's function changes does not reach the next call."""

import decimal
import gc
import os
import signal
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np

from bench.execution.containment import entropy, prange, seeds


class _Setting(NamedTuple):
    read: Callable[[], Any]
    write: Callable[[Any], object]


def _environment() -> dict[bytes, bytes]:
    """Copy the environment variables from the dictionary behind `os.environ`, which is fifty times as fast."""
    return dict(os.environ._data)  # type: ignore[attr-defined]


def _set_environment(variables: dict[bytes, bytes]) -> None:
    os.environb.clear()
    os.environb.update(variables)


def _set_warning_filters(filters: list[Any]) -> None:
    warnings.resetwarnings()
    warnings.filters.extend(filters)  # type: ignore[attr-defined]


def _set_decimals(precision_and_rounding: tuple[int, str]) -> None:
    context = decimal.getcontext()
    context.prec, context.rounding = precision_and_rounding


_SETTINGS = {
    "working folder": _Setting(os.getcwd, os.chdir),
    "temporary folder": _Setting(lambda: tempfile.tempdir, lambda folder: setattr(tempfile, "tempdir", folder)),
    "environment": _Setting(_environment, _set_environment),
    "NumPy's error state": _Setting(np.geterr, lambda state: np.seterr(**state)),
    "warning filters": _Setting(lambda: list(warnings.filters), _set_warning_filters),
    "decimals": _Setting(lambda: (decimal.getcontext().prec, decimal.getcontext().rounding), _set_decimals),
    "recursion limit": _Setting(sys.getrecursionlimit, sys.setrecursionlimit),
    "garbage collection": _Setting(gc.isenabled, lambda on: gc.enable() if on else gc.disable()),
    "tracer": _Setting(sys.gettrace, sys.settrace),
    "profiler": _Setting(sys.getprofile, sys.setprofile),
    "memory tracing": _Setting(tracemalloc.is_tracing, lambda on: tracemalloc.start() if on else tracemalloc.stop()),
}


def _read_settings() -> dict[str, Any]:
    return {name: setting.read() for name, setting in _SETTINGS.items()}


class Contained:
    """A `with` block that seeds the global random generators on entry, and restores the process's settings on exit.

    Afterwards, its attributes tell whether the block drew random numbers. Settings that an import changes are kept,
    because the module will not run again for the next call.
    """

    _active: "Contained | None" = None

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.used_global_generators = False  # known once the block has ended
        self.drew_entropy = False  # likewise

    def __enter__(self) -> Self:
        self._settings = _read_settings()
        _reset_highs()
        seeds.seed_all(self.seed)
        prange.seed_threads(self.seed)
        self._entropy_draws = entropy.draws()
        Contained._active = self
        return self

    def __exit__(self, *_: object) -> None:
        Contained._active = None
        if hasattr(signal, "alarm"):  # Windows has none
            signal.alarm(0)  # one that is left running would end the process in the next solver's call
        for name, setting in _SETTINGS.items():
            try:
                unchanged = setting.read() == self._settings[name]
            except OSError:  # the working folder has been removed
                unchanged = False
            if not unchanged:
                setting.write(self._settings[name])
        self.drew_entropy = entropy.draws() > self._entropy_draws
        self.used_global_generators = seeds.drawn_since(self.seed) or prange.threads_have_drawn()

    @classmethod
    def has_changed_settings(cls) -> bool:
        """Return whether a block is active, and its code has changed the working folder or the environment."""
        if (block := cls._active) is None:
            return False
        return any(_SETTINGS[name].read() != block._settings[name] for name in ("working folder", "environment"))

    @classmethod
    def seed_new_threads(cls) -> None:
        """Seed the threads that numba starts in the middle of a block."""
        if cls._active is not None:
            prange.seed_threads(cls._active.seed)

    @classmethod
    @contextmanager
    def importing(cls, module: str) -> Iterator[None]:
        """Wrap an import, so that the active block keeps the settings that the module changes."""
        block = cls._active
        if block is None:
            yield
            return
        before = _read_settings()
        yield
        after = _read_settings()
        variables = after.pop("environment").items() - before["environment"].items()
        block._settings["environment"].update(variables)
        del after["warning filters"]  # a library's own are mixed with the caller's, and only hide noise
        block._settings.update({name: value for name, value in after.items() if value != before[name]})
        if module == "numba":
            seeds.seed_numba(block.seed)


def _reset_highs() -> None:
    """Reset HiGHS, which fixes its number of threads at the first run, and fails any run that asks for another."""
    for module in ("highspy._core", "scipy.optimize._highspy._core"):
        if engine := getattr(sys.modules.get(module), "_Highs", None):
            engine.resetGlobalScheduler(True)
