"""Reading instances from files, whose format is recognised by content."""

import gc
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bench.errors import LINE_BREAK, InputError, explain, located, unknown, warn
from bench.formats import assumptions, jsonfile
from bench.formats.tables import workbook
from bench.formats.tables.reader import parse as read_table
from bench.formats.text import decode, read_bytes
from bench.problems.problem import Problem
from bench.problems.subclasses import require_instance_of
from bench.registry.entries import Reader
from bench.registry.parameters import REQUIRED, split_label

_ANY_PROBLEM = ""
_JSON = Reader(_ANY_PROBLEM, "json", jsonfile.parse, jsonfile.__file__, 0, jsonfile.announces_itself)


@dataclass(frozen=True)
class Reading:
    """A file's instances, and how they were read."""

    format: str
    instances: dict[str, Problem]  # by the name of their block
    assumptions: list[str]
    warnings: list[str]

    @property
    def problem(self) -> str:
        return next(iter(self.instances.values())).problem

    def only(self, path: object) -> Problem:
        """The instance of a file that must hold just one."""
        if len(self.instances) != 1:
            first = next(iter(self.instances))
            raise InputError(f"{path} holds {len(self.instances)} instances; name one, as in {path}#{first}")
        return next(iter(self.instances.values()))

    def account(self, block: str) -> dict[str, Any]:
        """How one instance was read, as JSON can hold it."""
        counts = self.instances[block].axis_lengths()
        return {"format": self.format, "counts": counts, "assumptions": self.assumptions, "warnings": self.warnings}


def read_file(
    readers: Sequence[Reader], path: str | os.PathLike[str], format: str | None = None, problem: str | None = None
) -> Reading:
    """Read a file in the named format, which may have options, or else in one that fits the `problem`."""
    readers = [*sorted(readers, key=lambda reader: reader.built_in), _JSON]  # a plugin's come first
    named, options = _named(readers, format, problem)
    file, block = _file_and_block(path)
    with located(file), _uncollected():
        data = read_bytes(Path(file))
        table = next(reader for reader in readers if reader.function is read_table)
        if (named is None or named.function is table.function) and workbook.is_workbook(data):
            reading = _attempt(table, workbook.worksheets(data), options)
        else:
            text = decode(data, file)
            if not text or text.isspace():
                raise InputError("the file is empty")
            reading = _attempt(named, text, options) if named else _recognise(readers, text, problem)
    for message in reading.warnings:
        warn(f"{file}: {message}")
    if block is None:
        return reading
    if block not in reading.instances:
        raise InputError(f"{file} has no block {block!r}; its first is {next(iter(reading.instances))!r}")
    return replace(reading, instances={block: reading.instances[block]})


def _named(readers: Sequence[Reader], format: str | None, problem: str | None) -> tuple[Reader | None, dict[str, Any]]:
    """The reader of a format, with its options. Where several problems have one of that name, `problem` decides."""
    if format is None:
        return None, {}
    with located(f"format {format}"):
        name, given = split_label(format)
    namesakes = [reader for reader in readers if reader.name == name]
    if not namesakes:
        raise unknown("format", name, {reader.name for reader in readers})
    reader = next((reader for reader in namesakes if reader.problem == problem), namesakes[0])
    return reader, reader.bind(given)


def _file_and_block(path: str | os.PathLike[str]) -> tuple[str, str | None]:
    """A file's name may itself hold a #."""
    given = os.fspath(path)
    if not os.path.exists(given):
        for position in reversed(range(len(given))):
            if given[position] == "#" and os.path.isfile(given[:position]):
                return given[:position], given[position + 1 :]
    return given, None


@contextmanager
def _uncollected() -> Iterator[None]:
    """A million rows hold no cycle, and searching them for one again and again takes longer than reading them."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _attempt(reader: Reader, content: object, options: dict[str, Any]) -> Reading:
    """Read in one format. Its warnings are held back, as they count only if this format is taken."""
    with warnings.catch_warnings(record=True, action="always") as caught, assumptions.collected() as assumed:
        try:
            found = reader.function(content, **options)
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"the reader {reader.name} raised {explain(error)}") from None
    messages = [str(warning.message) for warning in caught]
    return Reading(reader.name, _by_block(reader, found), list(dict.fromkeys(assumed)), list(dict.fromkeys(messages)))


def _by_block(reader: Reader, found: Any) -> dict[str, Problem]:
    """What a reader returned, by the name of each block. A list's are numbered from 1, and a lone instance has none."""
    if isinstance(found, dict):
        instances = {str(block): instance for block, instance in found.items()}
    elif isinstance(found, list | tuple):
        instances = {str(number): instance for number, instance in enumerate(found, 1)}
    else:
        instances = {"": found}
    with located(f"the reader {reader.name}"):
        if not instances:
            raise InputError("it found no instance")
        if reader.function not in (jsonfile.parse, read_table):  # there the content tells the problem
            for instance in instances.values():
                require_instance_of(reader.problem, instance)
    return instances


def _recognise(readers: Sequence[Reader], text: str, problem: str | None) -> Reading:
    fitting = [reader for reader in readers if problem is None or reader.problem in (problem, _ANY_PROBLEM)]
    announced = next((reader for reader in fitting if reader.recognises and reader.recognises(text)), None)
    if announced is None:
        tried = fitting
    else:
        rivals = [reader for reader in fitting if not reader.built_in and reader is not announced]
        if not rivals or jsonfile.names_its_problem(text):
            return _attempt(announced, text, {})
        tried = [*rivals, announced]
    readings, failures = _attempt_all(tried, text)
    if not readings:
        scope = f" of {problem}" if problem else ""
        causes = "".join(f"{LINE_BREAK}As {', '.join(alike)}: {cause}." for cause, alike in failures.items())
        elsewhere, _ = _attempt_all([reader for reader in readers if reader not in fitting], text)
        hints = "".join(f" It is valid as {reading.format}, a format of {reading.problem}." for reading in elsewhere)
        raise InputError(f"it fits no format{scope}.{hints} These were tried:{causes}")
    taken, *others = readings
    if others:
        names = " and as ".join(reading.format for reading in others)
        taken.warnings.append(f"it is read as {taken.format}, but is also valid as {names}: name the format")
    return taken


def _attempt_all(readers: Sequence[Reader], text: str) -> tuple[list[Reading], dict[str, list[str]]]:
    """The readings that succeed, and the names of the other formats by the cause of their failure."""
    readings, failures = [], dict[str, list[str]]()
    for reader in {reader.function: reader for reader in readers}.values():  # one function may serve several problems
        try:
            if required := [option for option, default in reader.defaults.items() if default is REQUIRED]:
                raise InputError(f"it needs an option, as in {reader.name}:{required[0]}=...")
            readings.append(_attempt(reader, text, {}))
        except InputError as error:
            failures.setdefault(str(error), []).append(reader.name)
    return readings, failures
