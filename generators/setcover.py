"""Random instances of weighted set cover."""

import numpy as np

from bench import family
from bench.classics.setcover import SetCover


@family("setcover")
def uniform(rng: np.random.Generator, sets: int = 40, elements: int = 20, density: float = 0.15) -> SetCover:
    """Costs from 1 to 100. Each set has each element by chance, and each element is in one set at least."""
    covers = rng.random((sets, elements)) < density
    covers[rng.integers(sets, size=elements), np.arange(elements)] = True
    return SetCover(costs=rng.integers(1, 101, sets), covers=covers)
