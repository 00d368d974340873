"""Detecting a full temporary folder, so that no solver is blamed for the errors that it causes."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from bench.errors import NoTemporarySpace

_LEAST_BYTES = 2**16  # with less, the folder is full
_AMPLE_BYTES = 10**8  # code that runs out of so much space is at fault itself
# The system's messages for a full disk. If the solver is an external program, its output is all that we can go by.
_FULL_DISK_MESSAGES = tuple(os.strerror(getattr(errno, name)) for name in ("ENOSPC", "EDQUOT") if hasattr(errno, name))


@contextmanager
def using_the_temporary_folder() -> Iterator[None]:
    """Turn an OSError into NoTemporarySpace, in a block where ratiobench itself uses the temporary folder."""
    try:
        yield
    except OSError as error:
        raise NoTemporarySpace.because(error.strerror or str(error)) from None


def require_temporary_space(failure: str | None = None) -> None:
    """Raise NoTemporarySpace if the temporary folder is full, or so nearly full that it explains a failure.

    `failure` is the message and output of a failed request. Without it, the check takes only microseconds.
    """
    with using_the_temporary_folder():
        free = shutil.disk_usage(tempfile.gettempdir()).free
        if failure is None and free >= _LEAST_BYTES:
            return
        # Only writing shows a quota, or a lack of inodes.
        with tempfile.TemporaryDirectory() as folder, open(os.path.join(folder, "test"), "wb") as file:
            file.write(bytes(_LEAST_BYTES))
    if failure and free < _AMPLE_BYTES and (complaint := next((c for c in _FULL_DISK_MESSAGES if c in failure), None)):
        raise NoTemporarySpace.because(complaint)
