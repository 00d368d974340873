"""The packages that every worker has, and that a warm process may import on behalf of all its children."""

# Importing these changes no solver's answers and starts no thread, so what one child needed is loaded for the next.
_SHARED_PACKAGES = ("bench", "highspy", "llvmlite", "numba", "numpy", "pulp", "scipy")


def is_shared(module: str) -> bool:
    """Return whether a warm process may import this module for all its children."""
    return module.partition(".")[0] in _SHARED_PACKAGES
