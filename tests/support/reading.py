"""Reading a file, with what that warns of."""

import warnings

import bench


def read(path, format=None):
    """The instance, and the warnings that reading it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = bench.read(path, format)
    return instance, " ".join(str(warning.message) for warning in caught)
