"""Reading a file, with what that warns of."""

import warnings

import bench


def read(path, format=None, problem=None):
    """The instance, and the warnings that reading it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = bench.read(path, format, problem=problem)
    return instance, " ".join(str(warning.message) for warning in caught)
