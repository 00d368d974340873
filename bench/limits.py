"""The limits on the size of input, and the limits of time and memory under which a solver runs."""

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
    """The time and memory that one run may use."""

    seconds: float = 10.0
    memory: int = 4_000_000_000
    min_time: float = 0.0  # a call shorter than this is repeated, to time it well
    budget: float = math.inf  # the time that an anytime solver is given, if that is less than `seconds`
    enough: int | None = None  # a value at which an anytime solver is stopped


memory_limit: ContextVar[int] = ContextVar("memory_limit", default=Limits.memory)


def require_memory(size: int, purpose: str = "its table") -> None:
    """Raise `Skip` if allocating `size` bytes would pass the running solver's memory limit.

    `purpose` names what the memory is for, in the message.
    """
    if size > memory_limit.get():
        raise TooLarge(f"{purpose} needs {in_bytes(size)}, and the memory limit is {in_bytes(memory_limit.get())}")


def require_size(numbers: int, what: str) -> None:
    """Raise `OverLimit` if an instance would hold too many numbers. Call it before allocating them."""
    if numbers > MAX_NUMBERS:
        raise OverLimit(f"{what} would pass the limit of {MAX_NUMBERS:,} numbers in one instance")


def in_bytes(size: int) -> str:
    """Format a number of bytes for a message.

    >>> in_bytes(2_500_000_000)
    '2.5 GB'
    """
    unit, factor = next(pair for pair in (("GB", 10**9), ("MB", 10**6), ("bytes", 1)) if max(size, 1) >= pair[1])
    return f"{size / factor:.4g} {unit}"
