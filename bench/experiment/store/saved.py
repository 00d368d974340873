"""Saving the result of a hunt, a proof or a test of claims into a folder that may already hold one.

Each result has a description beside it, from which a later job can tell what it is.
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
    """The description of the result that a folder holds. It is empty if there is none, as from earlier releases."""
    try:
        description: Description = json.loads((folder / _file(job)).read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return description


@contextmanager
def saving(folder: Path, job: str, description: Description, *, fresh: bool = False) -> Iterator[Path]:
    """A place to write a result. The one that the folder holds is set aside first, or discarded if `fresh` is true.

    If the descriptions are equal, it is the same result again, and its files that are not written again stay.
    """
    text = dumps(description)
    is_repeated = json.loads(text) == description_in(folder, job)
    if not fresh and not is_repeated:
        move_to_earlier(folder, job, files_of(folder, job))
    with replacing(folder, job, keep=lambda _: not fresh) as stage:
        (stage / _file(job)).write_text(text, "utf-8")
        yield stage


def move_to_earlier(folder: Path, job: str, names: Collection[str]) -> None:
    """Set these files of a job aside, and say where they are."""
    if shown := [name for name in names if name != _file(job)]:
        log.warning(f"Earlier files of {folder} are now in {set_aside(folder, job, names)}: {in_brief(shown)}.")


def _file(job: str) -> str:
    """It does not end in .json, or a suite would take it for an instance."""
    return f".{job}-description"
