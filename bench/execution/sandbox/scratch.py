"""Telling a full temporary folder from a fault of the code that ran."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from bench.errors import NoTemporarySpace

_LEAST_BYTES = 2**16  # with less, the folder is full
_AMPLE_BYTES = 10**8  # code that runs out of so much space is at fault itself
# The system's words, as a solver may be a program, of whose error we have nothing else.
_COMPLAINTS = tuple(os.strerror(getattr(errno, name)) for name in ("ENOSPC", "EDQUOT") if hasattr(errno, name))


@contextmanager
def using_the_temporary_folder() -> Iterator[None]:
    """Around our own use of it: turn a failure into NoTemporarySpace."""
    try:
        yield
    except OSError as error:
        raise NoTemporarySpace.because(error.strerror or str(error)) from None


def require_temporary_space(failure: str | None = None) -> None:
    """Raise NoTemporarySpace if the folder is full, or so nearly full that it explains a failure.

    `failure` is all that a failed request has said. Without one, this takes only microseconds.
    """
    with using_the_temporary_folder():
        free = shutil.disk_usage(tempfile.gettempdir()).free
        if failure is None and free >= _LEAST_BYTES:
            return
        # Only writing shows a quota, or a lack of inodes.
        with tempfile.TemporaryDirectory() as folder, open(os.path.join(folder, "test"), "wb") as file:
            file.write(bytes(_LEAST_BYTES))
    if failure and free < _AMPLE_BYTES and (complaint := next((c for c in _COMPLAINTS if c in failure), None)):
        raise NoTemporarySpace.because(complaint)
