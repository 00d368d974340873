"""An index of a project's files by name. Code that builds a path from parts usually still contains the file's name."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

_MOST_FILES = 20_000
_MARKS_OF_SKIPPED_FOLDERS = {"pyvenv.cfg", "conda-meta", "results.sqlite"}  # in environments and in results


class ProjectFiles:
    """The files below a folder, listed breadth first up to a limit.

    Hidden folders, Python environments and output folders are skipped.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        waiting, count = [folder], 0
        for parent in waiting:
            _, folders, names = next(os.walk(parent), ("", [], []))
            if parent != folder and _MARKS_OF_SKIPPED_FOLDERS.intersection([*folders, *names]):
                continue
            for name in names:
                self._by_name[name].append(parent / name)
            if (count := count + len(folders) + len(names)) > _MOST_FILES:
                break
            waiting += (parent / name for name in folders if not name.startswith((".", "__pycache__")))

    def named_by(self, words: Iterable[str]) -> Iterator[Path]:
        """Yield, for each word, the files whose paths share the longest ending with it.

        For example, the word `$DIR/bin/sa` prefers the file `bin/sa` to the file `old/sa`.
        """
        for word in words:
            parts = word.split("/")
            files = self._by_name.get(parts[-1], [])
            for length in range(2, len(parts) + 1):
                files = [file for file in files if list(file.parts[-length:]) == parts[-length:]] or files
            yield from files
