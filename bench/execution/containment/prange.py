"""Seeding the threads behind numba's `prange`. Each thread has its own random generators, which only it can seed."""

import random
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.clock import clock

_SEEDS = 2**32  # numba's seeds must be below this
_KEEP = -1  # passed in place of a seed, to leave the generators as they are

_first_draws: NDArray[np.float64] | None = None  # each thread's first number after seeding


def seed_threads(seed: int) -> None:
    """Seed each thread's generators, if numba has started its threads."""
    global _first_draws
    if not _has_threads():
        return
    with clock.paused():
        _first_draws = _in_each_thread(seed % _SEEDS, draw=True)
        _in_each_thread(seed % _SEEDS, draw=False)


def threads_have_drawn() -> bool:
    """Return whether any thread has used a generator since `seed_threads`. This draws numbers, so call it only once."""
    if _first_draws is None:
        return False
    with clock.paused():
        draws = _in_each_thread(_KEEP, draw=True)
    shared = min(len(draws), len(_first_draws))  # a solver may have changed the number of threads
    return not np.array_equal(draws[:shared], _first_draws[:shared])


def when_threads_start(react: Callable[[], None]) -> None:
    """Call `react` once the first parallel kernel is compiled, and before it runs. numba must be loaded."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0
        has_reacted = False

        def on_start(self, _: object) -> None:
            self.depth += 1

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0 and not self.has_reacted and _has_threads():
                self.has_reacted = True
                react()

    event.register("numba:compiler_lock", Listener())


def _has_threads() -> bool:
    return bool(getattr(sys.modules.get("numba.np.ufunc.parallel"), "_is_initialized", False))


def _in_each_thread(seed: int, *, draw: bool) -> NDArray[np.float64]:
    """Seed the generators in each thread, and return a number from each thread if `draw` is true."""
    import numba

    draws = np.zeros(numba.get_num_threads())
    first = 0 if numba.threading_layer() == "workqueue" else 1  # elsewhere thread 0 is the caller, which is seeded
    _kernel()(seed, draw, first, draws)
    return draws


@cache
def _kernel() -> Any:
    import numba

    def in_each_thread(seed: int, draw: bool, first: int, draws: NDArray[np.float64]) -> None:
        for thread in numba.prange(len(draws)):
            if thread >= first and seed != _KEEP:
                np.random.seed((seed + 2 * thread + 2) % _SEEDS)
                random.seed((seed + 2 * thread + 3) % _SEEDS)
            if thread >= first and draw:
                draws[thread] = np.random.random() + random.random()

    return numba.njit(in_each_thread, parallel=True)
