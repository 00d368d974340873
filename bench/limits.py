"""The limits on input, and those that a solver runs under."""

import math
from contextvars import ContextVar
from dataclasses import dataclass

from bench.errors import OverLimit, TooLarge

MAX_FILE_BYTES = 1_000_000_000
MAX_CONFIG_BYTES = 1_000_000
MAX_NESTING = 20
MAX_NUMBERS = 100_000_000  # in one instance
MAX_INSTANCES = 1_000_000  # in one config
MAX_RUNS = 20_000_000  # in one config


@dataclass(frozen=True)
class Limits:
    """What one run may use."""

    seconds: float = 10.0
    memory: int = 4_000_000_000
    min_time: float = 0.0  # a call shorter than this is repeated, to time it well
    budget: float = math.inf  # if it is shorter than `seconds`, what a solver that uses its time is given
    enough: int | None = None  # a value at which an anytime solver is stopped


memory_limit: ContextVar[int] = ContextVar("memory_limit", default=Limits.memory)


def require_memory(size: int, purpose: str = "its table") -> None:
    """Skip the running solver at once if `size` bytes would pass its memory limit."""
    if size > memory_limit.get():
        raise TooLarge(f"{purpose} needs {in_bytes(size)}, and the memory limit is {in_bytes(memory_limit.get())}")


def require_size(numbers: int, what: str) -> None:
    """Refuse an instance that is too large, before anything is allocated for it."""
    if numbers > MAX_NUMBERS:
        raise OverLimit(f"{what} would pass the limit of {MAX_NUMBERS:,} numbers in one instance")


def in_bytes(size: int) -> str:
    """
    >>> in_bytes(2_500_000_000)
    '2.5 GB'
    """
    unit, factor = next(pair for pair in (("GB", 10**9), ("MB", 10**6), ("bytes", 1)) if max(size, 1) >= pair[1])
    return f"{size / factor:.4g} {unit}"
