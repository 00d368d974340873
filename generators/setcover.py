"""Random instances of weighted set cover."""

import numpy as np

from bench import family
from bench.classics.setcover import SetCover


@family("setcover")
def uniform(rng: np.random.Generator, sets: int = 40, elements: int = 20, density: float = 0.15) -> SetCover:
    """Draw sets with costs from 1 to 100, each containing each element with the probability `density`.

    Every element is also added to one random set, so that a cover exists.
    """
    covers = rng.random((sets, elements)) < density
    covers[rng.integers(sets, size=elements), np.arange(elements)] = True
    return SetCover(costs=rng.integers(1, 101, sets), covers=covers)
