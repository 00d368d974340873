import numpy as np


# EVOLVE-BLOCK-START
def priority(item: int, bins: np.ndarray) -> np.ndarray:
    """`bins` has the room in each bin that the item fits. The last is a new bin. The highest priority gets the item."""
    return -np.arange(len(bins))


# EVOLVE-BLOCK-END
