"""The libraries that a warm process loads on behalf of all its children."""

# Importing these changes no solver's answers and starts no thread, so what one child needed is loaded for the next.
_SHARED_PACKAGES = ("bench", "highspy", "llvmlite", "numba", "numpy", "pulp", "scipy")


def is_shared(module: str) -> bool:
    return module.partition(".")[0] in _SHARED_PACKAGES
