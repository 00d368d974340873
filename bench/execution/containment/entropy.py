"""Counting how often a child asks the system for randomness, as `np.random.default_rng()` does without a seed.

Such a draw proves nothing by itself: a temporary file's name needs one too. It is a reason to call the solver again.
"""

import os
import random
from typing import Any

from bench.clock import clock

_draws = 0
_stand_in: random.Random | None = None  # for the system, where answers must replay
_SEED_BITS = 256


def draws() -> int:
    """How many there have been in this process, outside imports and compilation."""
    return _draws


def replace_by_seed(seed: int) -> None:
    """From now on the draws follow from this seed, and not from the system."""
    global _stand_in
    _stand_in = random.Random(f"entropy {seed}")


def watch_entropy() -> None:
    """Start counting. This changes the whole process, so only a child calls it."""
    own_urandom, own_seed = os.urandom, random.Random.seed

    def urandom(size: int, /) -> bytes:
        _count()
        return own_urandom(size) if _stand_in is None else _stand_in.randbytes(size)

    def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
        if a is None:
            _count()
            a = None if _stand_in is None else _stand_in.getrandbits(_SEED_BITS)
        own_seed(generator, a, version)

    os.urandom = urandom
    random._urandom = urandom  # type: ignore[attr-defined]  # NumPy and `secrets` draw through this name
    random.Random.seed = seed  # type: ignore[assignment]


def _count() -> None:
    global _draws
    if clock.is_running:
        _draws += 1
