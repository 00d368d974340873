"""Guessing which files an external program or a compiled library may read.

We take every file that the code or its arguments mention, by path or by name alone. This replaces tracing on systems
that have none. It also covers a file whose existence is only tested, or that a daemon reads for the program.
"""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

from bench.execution.inputs.events import KERNEL_FOLDERS, Stamp, stamp_of
from bench.execution.inputs.project import ProjectFiles
from bench.execution.inputs.sources import sources_of, words_in, words_of
from bench.model.registry.fingerprints.modules import is_system_file

_MOST_FILES = 10_000  # in a folder that an argument names
# A small file with such a suffix may name further files.
_SETTINGS = (".cfg", ".conf", ".ini", ".json", ".par", ".prm", ".toml", ".txt", ".xml", ".yaml", ".yml")
_LARGEST_SETTINGS = 20_000  # bytes
# A word like this is taken for an input even while there is no such file, since one may be added.
_DATA_FILE = re.compile(r"[\w./-]*\w\.(bin|cfg|conf|csv|dat|ini|json|np[yz]|par|pkl|prm|toml|txt|xml|ya?ml)")


class Programs:
    """Finds the files of commands, and caches them until the code changes, as a search is slower than a quick call."""

    def __init__(self) -> None:
        self._found: dict[object, tuple[dict[str, Stamp | None], set[str]]] = {}
        self.files_below = cache(ProjectFiles)  # each folder is listed once

    def files_of(self, arguments: Sequence[str], folder: str) -> tuple[list[str], set[str]]:
        """Return the code files and the data files of a command that runs in `folder`. Data files need not exist."""
        key = (folder, *(word for word in words_of(arguments) if not word.replace(".", "").isdigit()))
        if key not in self._found or any(stamp_of(file) != stamp for file, stamp in self._found[key][0].items()):
            project = self.files_below(Path(folder))
            code = sources_of(arguments, project)
            data = set(files_named_by([*arguments, *words_of(arguments)], folder))
            for file in code:
                words = words_in(file)
                data.update(*(_files_among(words, place) for place in {folder, str(file.parent)}))
                data.update(map(str, project.named_by(words)))
            for file in [Path(path) for path in data if path.endswith(_SETTINGS) and _is_small(path)]:
                data.update(map(str, project.named_by(word for word in words_in(file) if "." in word)))
            self._found[key] = {str(file): stamp_of(file) for file in code}, data
        code_files, data = self._found[key]
        return list(code_files), data - code_files.keys()


def files_named_by(texts: Iterable[str], folder: str) -> Iterator[str]:
    """Yield the files that the texts name relative to `folder`, and all files in the folders that they name.

    `folder` itself and its ancestors are skipped, because a program names those as places to work in.
    """
    texts = [os.path.expanduser(text) for text in texts if "\0" not in text]
    yield from _files_among(texts, folder)
    for path in {os.path.normpath(os.path.join(folder, text)) for text in texts}:
        if os.path.isdir(path) and not is_system_file(path + os.sep) and not _is_above(path, folder):
            below = (os.path.join(parent, name) for parent, _, names in os.walk(path) for name in names)
            yield path
            yield from (file for file in itertools.islice(below, _MOST_FILES) if "__pycache__" not in file)


def _is_small(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) < _LARGEST_SETTINGS


def _is_above(path: str, folder: str) -> bool:
    return Path(folder).resolve().is_relative_to(Path(path).resolve())


def _files_among(words: Iterable[str], folder: str) -> Iterator[str]:
    """Yield the words that are existing files or look like data files, as paths resolved against `folder`."""
    for word in words:
        path = os.path.normpath(os.path.join(folder, word))
        is_input = _DATA_FILE.fullmatch(word) or os.path.isfile(path)
        if is_input and not is_system_file(path) and not path.startswith(KERNEL_FOLDERS):
            yield path
