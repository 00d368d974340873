"""The thresholds of `bench compare`, in a module of their own so that `--help` need not import pandas."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    """How large a significant change must be to count as a regression."""

    loss: float = 0.001  # the least mean loss of a randomised solver, as a fraction of the base value
    slowdown: float = 1.8  # the least median factor in time, after allowing for a change in the machine's speed
    floor: float = 0.001  # the least median difference in time, in seconds
