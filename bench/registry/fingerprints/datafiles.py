"""The files that a solver's or a family's parameters name. They count as part of its code."""

import contextlib
import hashlib
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePath

from bench.errors import warn

_MOST_FILES = 10_000  # in one folder


def files_named_by(params: Mapping[str, object], folders: Iterable[Path]) -> list[Path]:
    """The files, and those in the folders, that the parameters' texts are paths of, from any of the `folders`.

    A name that ends in `.log` stands for something that is written. A folder above the `folders` is a place to work in.
    """
    starts = list(dict.fromkeys(folder.resolve() for folder in folders))
    found: list[Path] = []
    for text, start in itertools.product(_texts_in(list(params.values())), starts):
        path = Path(os.path.normpath(start / os.path.expanduser(text)))
        if os.path.isfile(path):
            found.append(path)
        elif os.path.isdir(path) and not any(other.is_relative_to(path.resolve()) for other in starts):
            found += _files_below(path)
    return [file for file in dict.fromkeys(found) if file.suffix != ".log"]


def with_files(fingerprint: str, files: list[Path]) -> str:
    """A fingerprint that also covers the content of the files. Without any, it stays as it is."""
    if not files:
        return fingerprint
    digest = hashlib.sha256(fingerprint.encode())
    for file in files:
        with contextlib.suppress(OSError), file.open("rb") as content:  # the solver's row will say so
            digest.update(os.fsencode(file.name) + hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()[: len(fingerprint)]


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str | PurePath):
        if "\0" not in str(value):
            yield str(value)
    elif isinstance(value, dict):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for entry in value:
            yield from _texts_in(entry)


def _files_below(folder: Path) -> list[Path]:
    walk = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    files = list(itertools.islice(walk, _MOST_FILES + 1))
    if len(files) > _MOST_FILES:
        warn(f"a parameter names {folder}, which has over {_MOST_FILES:,} files: after a change there, use --fresh")
        return []
    return sorted(file for file in files if file.is_file())
