"""Saving the result of a hunt, a proof or a test of claims into a folder that may already hold a result.

Each result is saved with a description, from which a later job can tell whether it is producing the same result again.
"""

import json
import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bench.experiment.store.folder import files_of, in_brief, replacing, set_aside
from bench.formats.jsonfile import dumps

log = logging.getLogger("bench")

Description = dict[str, Any]


def description_in(folder: Path, job: str) -> Description:
    """Return the description of the result that a job left in a folder, or an empty dict if there is none."""
    try:
        description: Description = json.loads((folder / _file(job)).read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return description


@contextmanager
def saving(folder: Path, job: str, description: Description, *, fresh: bool = False) -> Iterator[Path]:
    """Yield a staging folder for a result, which is moved into `folder` if the block succeeds.

    The folder's previous result is moved to `earlier/` first, or discarded if `fresh` is true. If it has the same
    description, it stays where it is, and only the files that are written again are replaced.
    """
    text = dumps(description)
    is_repeated = json.loads(text) == description_in(folder, job)
    if not fresh and not is_repeated:
        move_to_earlier(folder, job, files_of(folder, job))
    with replacing(folder, job, keep=lambda _: not fresh) as stage:
        (stage / _file(job)).write_text(text, "utf-8")
        yield stage


def move_to_earlier(folder: Path, job: str, names: Collection[str]) -> None:
    """Move some of a job's files to a new folder below `earlier/`, and tell the user where they are."""
    if shown := [name for name in names if name != _file(job)]:
        log.warning(f"Earlier files of {folder} are now in {set_aside(folder, job, names)}: {in_brief(shown)}.")


def _file(job: str) -> str:
    """Return the name of a job's description file. With the suffix .json, a suite would read it as an instance."""
    return f".{job}-description"
