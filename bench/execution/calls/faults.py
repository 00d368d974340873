"""Errors of the libraries that a solver or a baseline calls, from which it recovers. Its row still names them."""

from contextvars import ContextVar

library_faults: ContextVar[list[str]] = ContextVar("library_faults")


def note_fault(message: str) -> None:
    """Record that HiGHS, CBC or SciPy failed during the call that is running."""
    faults = library_faults.get([])
    if message not in faults:
        faults.append(message)
