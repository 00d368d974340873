"""Seeding the randomness that a child asks the system for, as `np.random.default_rng()` does without a seed.

A call that draws any is a randomised one, and it replays as one that takes `rng` does.
"""

import os
import random
import sys
import weakref
from collections.abc import Iterable
from typing import Any

from bench.clock import clock

_SEED_BITS = 256
_LEAST_ENTROPY = 2**96  # NumPy takes 128 bits from the system, and people type far smaller seeds
# These draw the names of files and keys, which must differ between processes, and bear on no answer.
_NAMING_LIBRARIES = ("concurrent", "joblib", "multiprocessing", "pulp", "tempfile")
_PASSING_IT_ON = ("random", "secrets", "uuid", __name__)

_draws = 0
_stand_in: random.Random | None = None  # for the system, where answers must replay
_unseeded: "weakref.WeakSet[random.Random]" = weakref.WeakSet()


def draws() -> int:
    """How many there have been in this process, outside imports and compilation."""
    return _draws


def replace_by_seed(seed: object) -> None:
    """From now on the draws follow from this seed, and not from the system."""
    global _stand_in
    _stand_in = random.Random(f"entropy {seed}")


def renew(generators: Iterable[Any]) -> bool:
    """Draw new seeds for those generators that were made without one, as by `RNG = default_rng()` in a module.

    Each call finds its module as the import left it, so they would otherwise give every repeat the same numbers.
    Says whether there was any.
    """
    before = _draws
    for generator in generators:
        if isinstance(generator, random.Random):
            if generator in _unseeded:
                generator.seed()
            continue
        bits = getattr(generator, "bit_generator", None) or generator._bit_generator
        entropy = getattr(bits.seed_seq, "entropy", None)
        if isinstance(entropy, int) and entropy >= _LEAST_ENTROPY:
            bits.state = type(bits)().state
    return _draws > before


def watch_entropy() -> None:
    """Start counting. This changes the whole process, so only a child calls it."""
    own_urandom, own_seed = os.urandom, random.Random.seed

    def urandom(size: int, /) -> bytes:
        stand_in = _source_of_a_draw()
        return own_urandom(size) if stand_in is None else stand_in.randbytes(size)

    def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
        if a is None:
            _unseeded.add(generator)
            a = None if (stand_in := _source_of_a_draw()) is None else stand_in.getrandbits(_SEED_BITS)
        else:
            _unseeded.discard(generator)
        own_seed(generator, a, version)

    os.urandom = urandom
    random._urandom = urandom  # type: ignore[attr-defined]  # NumPy and `secrets` draw through this name
    random.Random.seed = seed  # type: ignore[assignment]


def _source_of_a_draw() -> random.Random | None:
    """Count a draw, and give the generator that it is to come from, or None for the system."""
    global _draws
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__") in _PASSING_IT_ON:
        frame = frame.f_back
    if str(frame.f_globals.get("__name__")).partition(".")[0] in _NAMING_LIBRARIES:
        return None
    if clock.is_running:
        _draws += 1
    return _stand_in
