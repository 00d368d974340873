import numpy as np


# EVOLVE-BLOCK-START
def priority(item: int, bins: np.ndarray) -> np.ndarray:
    """Return a priority for each bin. The bin with the highest priority gets the item.

    `bins` holds the free space of each bin that the item fits. The last entry is a new bin.
    """
    return -np.arange(len(bins))


# EVOLVE-BLOCK-END
