"""Seeding the randomness that a child asks the system for, as `np.random.default_rng()` does without a seed.

A call that draws such entropy counts as randomised, and can be replayed like a call that takes `rng`.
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
# These draw the names of files and keys, which must differ between processes and do not affect results.
_NAMING_LIBRARIES = ("concurrent", "joblib", "multiprocessing", "pulp", "tempfile")
_INTERMEDIATE_MODULES = ("random", "secrets", "uuid", __name__)

_draws = 0
_seeded_source: random.Random | None = None  # replaces the system's entropy once a seed is set
_unseeded: "weakref.WeakSet[random.Random]" = weakref.WeakSet()


def draws() -> int:
    """Return how often this process has drawn entropy, not counting imports and compilation."""
    return _draws


def replace_by_seed(seed: object) -> None:
    """Make all further draws of entropy follow from this seed, instead of coming from the system."""
    global _seeded_source
    _seeded_source = random.Random(f"entropy {seed}")


def renew(generators: Iterable[Any]) -> bool:
    """Reseed the generators that were made without a seed, and return whether there were any.

    An example is `RNG = default_rng()` at the top of a module. Each call finds its module as the import left it, so
    such a generator would otherwise give every repeat the same numbers.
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
    """Start intercepting draws of entropy. This patches `os` and `random`, so only a child process calls it."""
    own_urandom, own_seed = os.urandom, random.Random.seed

    def urandom(size: int, /) -> bytes:
        source = _source_of_a_draw()
        return own_urandom(size) if source is None else source.randbytes(size)

    def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
        if a is None:
            _unseeded.add(generator)
            a = None if (source := _source_of_a_draw()) is None else source.getrandbits(_SEED_BITS)
        else:
            _unseeded.discard(generator)
        own_seed(generator, a, version)

    os.urandom = urandom
    random._urandom = urandom  # type: ignore[attr-defined]  # NumPy and `secrets` draw through this name
    random.Random.seed = seed  # type: ignore[assignment]


def _source_of_a_draw() -> random.Random | None:
    """Count a draw, and return the generator that should supply it, or None if the system should."""
    global _draws
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__") in _INTERMEDIATE_MODULES:
        frame = frame.f_back
    if str(frame.f_globals.get("__name__")).partition(".")[0] in _NAMING_LIBRARIES:
        return None
    if clock.is_running:
        _draws += 1
    return _seeded_source
