"""The step that every knapsack-like table takes. The loops run over slices, which lets the compiler vectorise them."""

from bench.problems.numbers import IntArray

from .jit import compiled


@compiled
def extend(source: IntArray, target: IntArray, size: int, gain: int) -> None:
    """target[c] = max(source[c], source[c − size] + gain)."""
    size = min(size, len(source))
    for cell in range(size):
        target[cell] = source[cell]
    without, after = source[size:], target[size:]
    for cell in range(len(after)):
        after[cell] = max(without[cell], source[cell] + gain)


@compiled
def also(source: IntArray, target: IntArray, size: int, gain: int) -> None:
    """target[c] = max(target[c], source[c − size] + gain)."""
    after = target[min(size, len(source)) :]
    for cell in range(len(after)):
        after[cell] = max(after[cell], source[cell] + gain)
