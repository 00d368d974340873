"""Seeding the global random generators: those of `random` and `numpy.random`, and the two in numba's compiled code."""

import ctypes
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

_SHORT_SEEDS = 2**32  # the seeds of NumPy's global generator and of numba's must be below this
_FRESH_POSITION = 624  # where a Mersenne Twister stands when it has been seeded


def seed_all(seed: int) -> None:
    """Seed all the global generators."""
    random.seed(seed)
    np.random.seed(seed % _SHORT_SEEDS)
    seed_numba(seed)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators for a block, and restore the states of Python's and NumPy's afterwards."""
    pythons, numpys = random.getstate(), np.random.get_state()
    seed_all(seed)
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)


def seed_numba(seed: int) -> None:
    """Seed numba's generators, if numba is loaded."""
    for address, own_seed in _numba_generators(seed):
        sys.modules["numba._helperlib"].rnd_seed(address, own_seed)


def drawn_since(seed: int) -> bool:
    """Return whether any generator has been used since `seed_all(seed)`. This draws numbers, so call it only once.

    Comparing the generators' whole states would take longer than a small heuristic does.
    """
    if (random.random(), np.random.random()) != _first_draws(seed):
        return True
    for address, own_seed in _numba_generators(seed):
        position, first_word = (ctypes.c_uint32 * 2).from_address(address)
        if (position, first_word) != (_FRESH_POSITION, own_seed):
            return True
    return False


_scratch = np.random.RandomState(0)


@lru_cache(maxsize=1)
def _first_draws(seed: int) -> tuple[float, float]:
    """Return the first numbers that Python's and NumPy's global generators produce from this seed."""
    _scratch.seed(seed % _SHORT_SEEDS)
    return random.Random(seed).random(), _scratch.random_sample()


def _numba_generators(seed: int) -> list[tuple[int, int]]:
    """Return the state's address and the seed for each of numba's generators, or nothing if numba is not loaded."""
    helper = sys.modules.get("numba._helperlib")
    if helper is None:
        return []
    addresses = helper.rnd_get_np_state_ptr(), helper.rnd_get_py_state_ptr()
    return [(address, (seed + offset) % _SHORT_SEEDS) for offset, address in enumerate(addresses)]
