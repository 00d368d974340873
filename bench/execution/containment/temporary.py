"""Removing the temporary files that calls have made.

A path that a module chose on import lies in the folder of the process that imported it, which all its forks share.
"""

import contextlib
import os
import re
import shutil
from collections.abc import Iterator

_OF_ANOTHER_PROCESS = re.compile(r"bench-[0-9a-f]{16}-\w+")  # a fork's own folder, within its parent's


class TemporaryFiles:
    """The files that were there before any call, in this process's scratch folder and in its ancestors'."""

    def __init__(self, scratch: str, parent: "TemporaryFiles | None" = None) -> None:
        """`scratch` was made for this process alone. `tempfile` is never asked, as a plugin may point it anywhere."""
        self._scratch = scratch
        self._lasting: dict[str, set[str]] = {} if parent is None else dict(parent._lasting)

    def keep_those_so_far(self) -> None:
        """Only the first call in a process has an effect."""
        if self._scratch not in self._lasting:
            self._lasting[self._scratch] = {entry.path for entry in _entries_below(self._scratch)}

    def remove_the_others(self) -> None:
        for folder, lasting in self._lasting.items():
            for entry in [entry for entry in _entries_below(folder) if entry.path not in lasting]:
                with contextlib.suppress(OSError):  # it has gone with its folder
                    (shutil.rmtree if entry.is_dir(follow_symlinks=False) else os.remove)(entry.path)


def _entries_below(folder: str) -> Iterator[os.DirEntry[str]]:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if not _OF_ANOTHER_PROCESS.fullmatch(entry.name):
                yield entry
                if entry.is_dir(follow_symlinks=False):
                    yield from _entries_below(entry.path)
