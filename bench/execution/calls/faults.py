"""Collect the library errors from which a solver or a baseline recovers, so that its row can still name them."""

from contextvars import ContextVar

library_faults: ContextVar[list[str]] = ContextVar("library_faults")


def note_fault(message: str) -> None:
    """Record that HiGHS, CBC or SciPy failed during the running call. Outside a call this does nothing."""
    faults = library_faults.get([])
    if message not in faults:
        faults.append(message)
