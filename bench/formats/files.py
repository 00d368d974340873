"""Finding and reading files. An archive of several files acts as a folder, so `set.zip/a.txt` names a file in it."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fnmatch import fnmatchcase
from pathlib import Path

from bench.errors import InputError, located
from bench.formats.text import read_bytes
from bench.formats.unpacking import SUFFIXES, is_packed, require_unpacked, unpack

_last_unpacked: ContextVar[dict[Path, dict[str, bytes]]] = ContextVar("last_unpacked")


@contextmanager
def unpacking_once() -> Iterator[None]:
    """Keep the last archive unpacked within the block, so that reading its files one by one unpacks it only once."""
    token = _last_unpacked.set(_last_unpacked.get({}))
    try:
        yield
    finally:
        _last_unpacked.reset(token)


def content_of(path: Path) -> bytes:
    """Return a file's bytes, unpacked.

    The path may lead into an archive. It may also name the archive itself, if that holds only one file besides those
    that `without_notes` leaves out.
    """
    if (archive := _archive_above(path)) is not None:
        files = _files_in(archive)
        if (name := _member(files, path.relative_to(archive))) is None:
            raise InputError(f"{archive.name} holds no such file; its first is {next(iter(files), 'missing')}")
        return require_unpacked(files[name])
    files = _files_in(path)
    names = list(files) if len(files) == 1 else [file.as_posix() for file in without_notes(map(Path, files))]
    if not names:
        raise InputError("the archive holds no instance")
    if len(names) > 1:
        raise InputError(f"it holds {len(names):,} files; name one, as in {path}/{names[0]}")
    return require_unpacked(files[names[0]])


def unpacked_name(path: Path) -> str:
    """Return the name of the file whose bytes `content_of` returns for a path, without a suffix such as .gz."""
    if _is_packed_file(path):
        names = [Path(name) for name in _files_in(path) if name]  # a file that is only compressed has no name inside
        path = next(iter(without_notes(names) or names), path)
    return path.stem if path.suffix in SUFFIXES else path.name


def without_suffix(file_name: str) -> str:
    """Return a file's name without its suffix, and without one such as .gz after that. Digits are not a suffix.

    >>> without_suffix("a280.tsp.gz"), without_suffix("data.27"), without_suffix("ft06")
    ('a280', 'data.27', 'ft06')
    """
    stem, suffix = os.path.splitext(file_name)
    if suffix.lower() in SUFFIXES:
        return without_suffix(stem)
    return stem if suffix[1:2].isalpha() else file_name


def instance_name(path: Path, block: str | None = None) -> str:
    """Return the name of the instance in a file, or of one block of a file that holds several."""
    return without_suffix(path.name) + ("" if block is None else f"#{block}")


def real_path(path: Path) -> Path | None:
    """Return a path that is the same for all ways to name one file, or None if there is no such file."""
    if (archive := _archive_above(path)) is None:
        return path.resolve() if os.path.isfile(path) else None
    with located(archive):
        name = _member(_files_in(archive), path.relative_to(archive))
    return None if name is None else archive.resolve() / name


def is_file(path: Path) -> bool:
    """Return whether a path names a file, on disk or inside an archive."""
    return real_path(path) is not None


def expand_archive(path: Path) -> list[Path]:
    """Return the paths of the files in an archive that holds several, and otherwise just the given path."""
    if not _is_packed_file(path):
        return [path]
    with located(path):
        names = _files_in(path)
    return [path / name for name in names] if len(names) > 1 else [path]


def globbed(pattern: str, folder: Path) -> list[Path]:
    """Return the files that match a pattern, relative to `folder`. Inside an archive, a star also matches slashes."""
    if (archive := _archive_above(folder / pattern)) is not None:
        inner = (folder / pattern).relative_to(archive).as_posix().replace("**/", "*")
        with located(archive):
            names = list(_files_in(archive))
        return [archive / name for name in names if fnmatchcase(name, inner) or fnmatchcase(name, f"{inner}/*")]
    paths = [folder / name for name in sorted(glob.glob(pattern, root_dir=folder, recursive=True))]
    return [path for path in paths if path.is_file()]


def without_notes(paths: Iterable[Path]) -> list[Path]:
    """Return the paths without the files that usually lie beside instances: optima.csv, READMEs and solutions."""
    found = [path for path in paths if path.name != "optima.csv" and path.suffix != ".md"]
    found = [path for path in found if path.stem.lower() not in ("readme", "license", "licence")]
    solutions = {path.with_suffix(".sol") for path in found if path.suffix != ".sol"}
    return [path for path in found if path not in solutions and ".tour" not in path.suffixes[-2:]]


def _archive_above(path: Path) -> Path | None:
    """Return the archive that a path leads into, or None if the path is an ordinary one."""
    if os.path.exists(path):
        return None
    return next((parent for parent in path.parents if _is_packed_file(parent)), None)


def _is_packed_file(path: Path) -> bool:
    return is_packed(path.name) and os.path.isfile(path)


def _files_in(path: Path) -> dict[str, bytes]:
    """Return the unpacked files in the order of their names."""
    last = _last_unpacked.get({})
    if path not in last:
        last.clear()
        last[path] = dict(sorted(unpack(path.name, read_bytes(path)).items()))
    return last[path]


def _member(names: Iterable[str], wanted: Path) -> str | None:
    """Return the name that equals `wanted`, or else the only name that ends in it, perhaps plus a suffix like .gz."""
    if wanted.as_posix() in names:
        return wanted.as_posix()
    endings = tuple(f"/{wanted.as_posix()}{suffix}" for suffix in ("", *SUFFIXES))
    matching = [name for name in names if f"/{name}".endswith(endings)]
    return matching[0] if len(matching) == 1 else None
