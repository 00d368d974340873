"""Finding and reading files, where an archive of several is like a folder: `set.zip/a.txt` is a file in one."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fnmatch import fnmatchcase
from pathlib import Path

from bench.errors import InputError, located
from bench.formats.text import read_bytes
from bench.formats.unpacking import HEAD_BYTES, SUFFIXES, is_packed, require_known_packing, unpack

_last_unpacked: ContextVar[dict[Path, dict[str, bytes]]] = ContextVar("last_unpacked")


@contextmanager
def unpacking_once() -> Iterator[None]:
    """Within the block, an archive stays unpacked until the next one is opened."""
    token = _last_unpacked.set(_last_unpacked.get({}))
    try:
        yield
    finally:
        _last_unpacked.reset(token)


def content_of(path: Path) -> bytes:
    """A file's bytes, unpacked. An archive will do for the file if it has only one, apart from notes."""
    content = _content_of(path)
    require_known_packing(content)
    return content


def _content_of(path: Path) -> bytes:
    if (archive := _archive_above(path)) is not None:
        files = _files_in(archive)
        if (name := _member(files, path.relative_to(archive))) is None:
            raise InputError(f"{archive.name} holds no such file; its first is {next(iter(files), 'missing')}")
        return files[name]
    files = _files_in(path)
    names = list(files) if len(files) == 1 else [file.as_posix() for file in without_notes(map(Path, files))]
    if not names:
        raise InputError("the archive holds no instance")
    if len(names) > 1:
        raise InputError(f"it holds {len(names):,} files; name one, as in {path}/{names[0]}")
    return files[names[0]]


def real_path(path: Path) -> Path | None:
    """The same for each way to name one file. None if there is no such file."""
    if (archive := _archive_above(path)) is None:
        return path.resolve() if os.path.isfile(path) else None
    with located(archive):
        name = _member(_files_in(archive), path.relative_to(archive))
    return None if name is None else archive.resolve() / name


def is_file(path: Path) -> bool:
    return real_path(path) is not None


def expand_archive(path: Path) -> list[Path]:
    """The files in an archive of several; and otherwise the path itself."""
    if not _is_packed_file(path):
        return [path]
    with located(path):
        names = _files_in(path)
    return [path / name for name in names] if len(names) > 1 else [path]


def globbed(pattern: str, folder: Path) -> list[Path]:
    """The files that match. In an archive, a star matches folders too."""
    if (archive := _archive_above(folder / pattern)) is not None:
        inner = (folder / pattern).relative_to(archive).as_posix().replace("**/", "*")
        with located(archive):
            names = list(_files_in(archive))
        return [archive / name for name in names if fnmatchcase(name, inner) or fnmatchcase(name, f"{inner}/*")]
    paths = [folder / name for name in sorted(glob.glob(pattern, root_dir=folder, recursive=True))]
    return [path for path in paths if path.is_file()]


def without_notes(paths: Iterable[Path]) -> list[Path]:
    """Leave out what lies beside instances: published values, notes, and an instance's solution."""
    found = [path for path in paths if path.name != "optima.csv" and path.suffix != ".md"]
    found = [path for path in found if path.stem.lower() not in ("readme", "license", "licence")]
    solutions = {path.with_suffix(".sol") for path in found if path.suffix != ".sol"}
    return [path for path in found if path not in solutions and ".tour" not in path.suffixes[-2:]]


def _archive_above(path: Path) -> Path | None:
    if os.path.exists(path):
        return None
    return next((parent for parent in path.parents if _is_packed_file(parent)), None)


def _is_packed_file(path: Path) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return is_packed(file.read(HEAD_BYTES))


def _files_in(path: Path) -> dict[str, bytes]:
    """In the order of their names, and without hidden files and folders, such as those that macOS adds."""
    last = _last_unpacked.get({})
    if path not in last:
        last.clear()
        files = unpack(read_bytes(path))
        last[path] = {name: files[name] for name in sorted(files) if "/." not in f"/{name}"}
    return last[path]


def _member(names: Iterable[str], wanted: Path) -> str | None:
    """The file with this path; or else the only one whose path ends in it, perhaps with .gz or the like."""
    if wanted.as_posix() in names:
        return wanted.as_posix()
    endings = tuple(f"/{wanted.as_posix()}{suffix}" for suffix in ("", *SUFFIXES))
    ending_so = [name for name in names if f"/{name}".endswith(endings)]
    return ending_so[0] if len(ending_so) == 1 else None
