"""Writing to an output folder so that no file is left half written, and none of the user's is lost.

Each job, such as "report" or "hunt", has a manifest in the folder. The manifest lists the files that the job wrote,
each with a hash of its content, which shows whether the user has edited the file since.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bench.errors import InputError, warn
from bench.experiment.store.lock import locked, require_not_taken_over

_STAGE = ".staging"
_MOST_NAMED = 3


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Create a folder if need be, and hold its lock for the length of the block. Raises FolderInUse if it is busy."""
    with ExitStack() as stack:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder))
        yield


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn an OSError in the block into an InputError which says that the folder cannot be written to."""
    try:
        yield
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write to {folder}: {cause}") from None


def require_ours(folder: Path, job: str, names: list[str]) -> None:
    """Raise InputError if one of the named files exists in the folder, and was not written by this job."""
    written = files_of(folder, job)
    for name in names:
        if name not in written and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} was not written by ratiobench and would be replaced: choose another folder"
            )


@contextmanager
def replacing(folder: Path, job: str, keep: Callable[[str], bool] = lambda name: False) -> Iterator[Path]:
    """Yield a staging folder, whose files replace the job's previous output if the block succeeds.

    Previous files that are not written again are removed, unless `keep` returns True for their names. A file that the
    user has edited is moved to `earlier/`, with a warning, before it would be replaced or removed.
    """
    stage = folder / f"{_STAGE}-{os.urandom(4).hex()}"
    try:
        with writing(folder):
            require_not_taken_over(folder)
            for abandoned in folder.glob(f"{_STAGE}*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            stage.mkdir()
            yield stage
            staged = sorted(file for file in stage.rglob("*") if file.is_file())
            new = {file.relative_to(stage).as_posix(): hash_of(file) for file in staged}
            require_not_taken_over(folder)
            require_ours(folder, job, list(new))
            old = files_of(folder, job)
            kept = {name: old[name] for name in old if name not in new and keep(name)}
            outgoing = [name for name in old if name not in kept]
            _set_edits_aside(folder, job, {name: (old[name], new.get(name)) for name in outgoing})
            for name in new:
                (folder / name).parent.mkdir(exist_ok=True)
            _write_manifest(folder, job, old | new)
            for name in new:
                (stage / name).replace(folder / name)
            for name in set(outgoing).difference(new):
                (folder / name).unlink(missing_ok=True)
            _write_manifest(folder, job, kept | new)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _set_edits_aside(folder: Path, job: str, hashes: dict[str, tuple[str, str | None]]) -> None:
    """Move the files that the user has edited to `earlier/`, with a warning.

    `hashes` has two hashes for each file: of what we last wrote, and of what we are about to write. A file that matches
    neither has been edited.
    """
    if edited := [name for name, known in hashes.items() if hash_of(folder / name) not in known]:
        certain = [name for name in edited if hashes[name][0]]
        cause = "you have edited" if len(certain) == len(edited) else "you may have edited"
        warn(f"{cause} {in_brief(edited)} in {folder}, so your version is kept in {set_aside(folder, job, edited)}")


def set_aside(folder: Path, job: str, names: Collection[str]) -> Path:
    """Move some of a job's files into a new folder below `earlier/`, and return that folder."""
    with writing(folder):
        require_not_taken_over(folder)
        aside = numbered(folder / "earlier")
        for name in names:
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).replace(aside / name)
        _write_manifest(folder, job, files_of(folder, job))
    return aside


def numbered(parent: Path) -> Path:
    """Create a folder in `parent` whose name is a number above all that are there, and return it."""
    with writing(parent):
        parent.mkdir(exist_ok=True)
        numbers = [int(other.name) for other in parent.iterdir() if other.name.isdecimal()]
        (folder := parent / str(max(numbers, default=0) + 1)).mkdir()
    return folder


def in_brief(names: Collection[str]) -> str:
    """Name the first few files, and count the others.

    >>> in_brief(["a", "b"]), in_brief(["a", "b", "c", "d", "e"])
    ('a, b', 'a, b, c and 2 more')
    """
    others = len(names) - _MOST_NAMED
    return ", ".join(sorted(names)[:_MOST_NAMED]) + (f" and {others:,} more" if others > 0 else "")


def hash_of(file: Path) -> str:
    """Return the SHA-256 hash of a file's content, in hexadecimal."""
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def files_of(folder: Path, job: str) -> dict[str, str]:
    """Return the files that a job wrote and that still exist, each with the hash of what was written.

    These are the only files that we ever replace, move or remove. Manifests of earlier releases have empty hashes.
    """
    manifest = folder / f".{job}-files"
    lines = manifest.read_text("utf-8").splitlines() if manifest.is_file() else []
    return {
        name: written
        for name, _, written in (line.partition("\t") for line in lines)
        if (folder / name).is_file() and (folder / name).resolve().is_relative_to(folder.resolve())
    }


def _write_manifest(folder: Path, job: str, files: dict[str, str]) -> None:
    """Replace a job's manifest in one atomic step."""
    partial = folder / f".{job}-files.new"
    partial.write_text("".join(f"{name}\t{files[name]}\n" for name in sorted(files)), "utf-8")
    partial.replace(folder / f".{job}-files")
