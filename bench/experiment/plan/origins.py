"""Working out which name and which file each solver gets with an instance."""

import os
from pathlib import Path

from bench.errors import located
from bench.execution.calls.command import ExternalProgram
from bench.execution.calls.origin import Origin
from bench.execution.calls.placeholders import FILE, NAME, filled_in
from bench.execution.calls.solution_files import SolutionFiles
from bench.experiment.plan.reported import ReportedValues
from bench.formats import files
from bench.formats.attempts import Reading
from bench.model.registry.entries import Entry, Solver


def uses_name(entry: Entry) -> bool:
    """Return whether a solver's result may depend on what an instance is called."""
    if isinstance(entry.function, ExternalProgram):
        return NAME in entry.function.placeholders
    return isinstance(entry.function, SolutionFiles) or (isinstance(entry, Solver) and entry.takes_name)


def is_stored(entry: Entry) -> bool:
    """Return whether a solver only stands for other people's solutions or values, and so solves no new instance."""
    return isinstance(entry.function, SolutionFiles | ReportedValues)


def uses_file(entry: Entry) -> bool:
    """Return whether a solver is a command that reads the instance's own file."""
    return isinstance(entry.function, ExternalProgram) and FILE in entry.function.placeholders


def origin_for(entry: Entry, name: str, file: Path | None) -> Origin:
    """Return what a solver asks for beyond an instance's numbers, with the content of the file that it needs.

    `file` is the instance's own file, or None if it was generated or shares its file with others.
    """
    if isinstance(source := entry.function, SolutionFiles):
        relative = filled_in(source.path, {NAME: name})
        path = source.folder / os.path.expanduser(relative)
        return Origin(name, relative, _content(path) if files.is_file(path) else None)
    name = name if uses_name(entry) else ""
    return Origin(name, files.unpacked_name(file), _content(file)) if file and uses_file(entry) else Origin(name)


def origin_in(reading: Reading, entry: Entry) -> Origin:
    """Return what a solver asks for with the only instance that was read from a file."""
    assert reading.file is not None
    if reading.is_one_of_several:
        return origin_for(entry, files.instance_name(reading.file, next(iter(reading.instances))), None)
    return origin_for(entry, files.instance_name(reading.file), reading.file)


def _content(path: Path) -> bytes:
    with located(path):
        return files.content_of(path)
