"""How large a change must be to count as a regression."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    loss: float = 0.001  # the least mean loss of a randomised solver that matters, as a share of the base value
    slowdown: float = 1.8  # the least median factor, after allowing for drift
    floor: float = 0.001  # the least median difference, in seconds
