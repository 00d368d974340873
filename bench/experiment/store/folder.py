"""The output folder: one writer at a time, whole files only, and nothing of the user's touched."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bench.errors import InputError
from bench.experiment.store.lock import locked, require_not_taken_over

_STAGE = ".staging"


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Create the folder and hold its lock."""
    with ExitStack() as stack:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder))
        yield


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write to {folder}: {cause}") from None


def require_ours(folder: Path, job: str, names: list[str]) -> None:
    """Refuse to go on if one of these files is there, and we did not write it."""
    written = _written(folder, job)
    for name in names:
        if name not in written and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} was not written by ratiobench and would be replaced: choose another folder"
            )


@contextmanager
def replacing(folder: Path, job: str, keep: Callable[[str], bool] = lambda name: False) -> Iterator[Path]:
    """A place to write all the output of a job. Only when the block succeeds does it replace that job's last output.

    A job that writes in parts says which of the last files to `keep`.
    """
    stage = folder / f"{_STAGE}-{os.urandom(4).hex()}"
    try:
        with writing(folder):
            require_not_taken_over(folder)
            for abandoned in folder.glob(f"{_STAGE}*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            stage.mkdir()
            yield stage
            names = sorted(file.relative_to(stage).as_posix() for file in stage.rglob("*") if file.is_file())
            require_not_taken_over(folder)
            require_ours(folder, job, names)
            old = _written(folder, job)
            for name in names:
                (folder / name).parent.mkdir(exist_ok=True)
            _record(stage, job, {*old, *names})
            for name in names:
                (stage / name).replace(folder / name)
            current = {*names, *filter(keep, old)}
            for name in old - current:
                (folder / name).unlink(missing_ok=True)
            _record(stage, job, current)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _written(folder: Path, job: str) -> set[str]:
    """The files that we wrote: the only ones that we ever replace or remove."""
    manifest = folder / f".{job}-files"
    names = manifest.read_text("utf-8").splitlines() if manifest.is_file() else []
    return {name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())}


def _record(stage: Path, job: str, names: set[str]) -> None:
    draft = stage / ".list"
    draft.write_text("".join(f"{name}\n" for name in sorted(names)), "utf-8")
    draft.replace(stage.parent / f".{job}-files")
