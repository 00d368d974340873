"""The recurrence that all knapsack-like dynamic programs share.

The loops run over slices, which lets the compiler vectorise them.
"""

from bench.model.amounts.numbers import IntArray

from .jit import compiled


@compiled
def extend(source: IntArray, target: IntArray, size: int, gain: int) -> None:
    """Fill `target` with the table `source` extended by one item, which may be taken or left.

    target[c] = max(source[c], source[c − size] + gain).
    """
    size = min(size, len(source))
    for cell in range(size):
        target[cell] = source[cell]
    without, large_enough = source[size:], target[size:]
    for cell in range(len(large_enough)):
        large_enough[cell] = max(without[cell], source[cell] + gain)


@compiled
def add_alternative(source: IntArray, target: IntArray, size: int, gain: int) -> None:
    """After `extend`, allow another size and gain for the same item. At most one of them is taken.

    target[c] = max(target[c], source[c − size] + gain).
    """
    large_enough = target[min(size, len(source)) :]
    for cell in range(len(large_enough)):
        large_enough[cell] = max(large_enough[cell], source[cell] + gain)
