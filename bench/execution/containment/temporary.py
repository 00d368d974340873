"""Creating scratch folders, and removing the temporary files that calls leave in them.

A temporary path that a module chose on import lies in the scratch folder of the importing process. All forks of that
process share the path, so each cleans its ancestors' folders too.
"""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator

from bench.execution.inputs.events import Stamp, stamp_of

# A fork's folder lies within its parent's. Its name is short, as the path of a socket may have only 107 bytes.
_FORK_PREFIX = "+"
_OF_A_FORK = re.compile(rf"{re.escape(_FORK_PREFIX)}\w{{8}}")


def make_scratch_folder(prefix: str) -> str:
    """Create a temporary folder whose path contains the prefix, and return its path."""
    return os.path.abspath(tempfile.mkdtemp(prefix=_FORK_PREFIX if prefix in tempfile.gettempdir() else prefix))


class TemporaryFiles:
    """A record of the files that existed before any call, in the scratch folders of this process and its ancestors."""

    def __init__(self, scratch: str, parent: "TemporaryFiles | None" = None) -> None:
        """Take this process's own `scratch` folder. We never ask `tempfile`, as a plugin may point it anywhere."""
        self._scratch = scratch
        self._lasting: dict[str, dict[str, Stamp | None]] = {} if parent is None else dict(parent._lasting)

    def keep_those_so_far(self) -> None:
        """Record the files that the scratch folder has now. Calling this again in the same process does nothing."""
        if self._scratch not in self._lasting:
            self._lasting[self._scratch] = _contents_of(self._scratch)

    def remove_the_others(self) -> bool:
        """Remove every file that was not recorded, and return whether the recorded files are unchanged."""
        are_unchanged = True
        for folder, lasting in self._lasting.items():
            present = _contents_of(folder)
            are_unchanged &= lasting.items() <= present.items()
            for path in present.keys() - lasting.keys():
                with contextlib.suppress(OSError):  # it has gone with its folder
                    if present[path] or os.path.islink(path):
                        os.remove(path)
                    else:
                        shutil.rmtree(path)
        return are_unchanged


def _contents_of(folder: str) -> dict[str, Stamp | None]:
    """Map each path below a folder to its stamp, or to None if it is a folder or a link to a folder."""
    return {entry.path: None if entry.is_dir() else stamp_of(entry.path) for entry in _entries_below(folder)}


def _entries_below(folder: str) -> Iterator[os.DirEntry[str]]:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if not _OF_A_FORK.fullmatch(entry.name):
                yield entry
                if entry.is_dir(follow_symlinks=False):
                    yield from _entries_below(entry.path)
