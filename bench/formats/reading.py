"""Reading instances from files, in a named format or in the one that fits."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench.errors import InputError, located, unknown, warn
from bench.formats import files
from bench.formats.attempts import JSON, Reading, attempt, serves_any_problem
from bench.formats.recognition import recognise
from bench.formats.tables import workbook
from bench.formats.tables.reader import parse as read_table
from bench.formats.text import decode
from bench.garbage import without_garbage_collection
from bench.model.known import problem_named
from bench.model.registry.entries import Reader
from bench.model.registry.parameters import split_label


def read_file(
    readers: Sequence[Reader],
    path: str | os.PathLike[str],
    format: str | None = None,
    problem: str | None = None,
    possible: Collection[str] = (),
) -> Reading:
    """Read a file's instances in the named format, or else in the only format that fits.

    `path` may end in `#BLOCK` to select one instance, and `format` may have options, as in `kp:first=weight`. With a
    `problem`, only its formats are tried. `possible` lists the problems that the user may mean, such as those that have
    the named solver, and decides for a file that fits several. Raises InputError if the file cannot be read.
    """
    if problem is not None:
        problem_named(problem)
    readers = [*readers, JSON]
    named, options = _named(readers, format, problem)
    with files.unpacking_once():
        file, block = _file_and_block(os.fspath(path))
        with located(file):
            data = files.content_of(Path(file))
    with located(file), without_garbage_collection():
        table = next(reader for reader in readers if reader.function is read_table)
        if (named is None or named.function is table.function) and workbook.is_workbook(data):
            reading = attempt(table, workbook.worksheets(data), options, problem, is_named=True)
        else:
            text = decode(data, file)
            if not text or text.isspace():
                raise InputError("the file is empty")
            if named is None:
                reading = recognise(readers, text, os.fspath(path), problem, possible)
            else:
                reading = attempt(named, text, options, problem, is_named=True)
        if named and serves_any_problem(named) and options.get("problem") not in (None, reading.problem):
            raise InputError(f"it holds a {reading.problem} instance, and the format names {options['problem']}")
    for message in reading.warnings:
        warn(f"{file}: {message}")
    if block is not None:
        if block not in reading.instances:
            raise InputError(f"{file} has no block {block!r}; its first is {next(iter(reading.instances))!r}")
        has_several = len(reading.instances) > 1
        reading = replace(reading, instances={block: reading.instances[block]}, is_one_of_several=has_several)
    for instance in reading.instances.values():
        if problem not in (None, instance.problem):
            raise InputError(f"{file} holds a {instance.problem} instance, and the problem is {problem}")
    return replace(reading, file=Path(file))


def _named(readers: Sequence[Reader], format: str | None, problem: str | None) -> tuple[Reader | None, dict[str, Any]]:
    """Return the reader that `format` names, and its options. `problem` decides among readers of one name."""
    if format is None:
        return None, {}
    with located(f"format {format}"):
        name, given = split_label(format)
    namesakes = [reader for reader in readers if reader.name == name]
    if not namesakes:
        raise unknown("format", name, {reader.name for reader in readers})
    namesakes = [reader for reader in namesakes if reader.problem == problem] or namesakes
    if len({reader.function for reader in namesakes}) > 1:
        problems = " and ".join(reader.problem for reader in namesakes if reader is not JSON)
        raise InputError(f"{problems} each have a format {name}: name the problem too")
    reader = namesakes[0]
    if reader.function is read_table:  # it checks its own options, as they depend on the table's problem
        return reader, given
    return reader, reader.bind(given)


def _file_and_block(given: str) -> tuple[str, str | None]:
    """Split `FILE#BLOCK` into its parts. A file's name may itself hold a #, and after an archive it means a slash."""
    if os.path.exists(given) or "#" not in given or files.is_file(Path(given)):
        return given, None
    for position in reversed(range(len(given))):
        file, rest = given[:position], given[position + 1 :]
        if given[position] == "#" and files.is_file(Path(file)):
            has_several = len(files.without_notes(files.expand_archive(Path(file)))) > 1
            is_member = has_several or files.is_file(Path(file, rest.partition("#")[0]))
            return _file_and_block(f"{file}/{rest}") if is_member else (file, rest)
    return given, None
