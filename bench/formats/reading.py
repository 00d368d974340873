"""Reading instances from files, whose format is recognised by content."""

import gc
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bench.errors import InputError, OverLimit, explain, located, unknown, warn
from bench.formats import files, jsonfile
from bench.formats.misfits import Misfit, fits_no_format
from bench.formats.noted import Noted, collected
from bench.formats.tables import records, workbook
from bench.formats.tables.reader import from_records
from bench.formats.tables.reader import parse as read_table
from bench.formats.text import decode
from bench.problems.amounts.published import Published
from bench.problems.problem import Problem
from bench.problems.subclasses import require_instance_of
from bench.registry.entries import Reader
from bench.registry.parameters import REQUIRED, split_label

_POINTS_FOR_A_LIMIT = 2  # a file that is only too large is refused at its head, however well the rest would fit


def _read_json(text: str, problem: str | None = None) -> dict[str, Problem]:
    """Our own form; or else records, which are read as a table is."""
    try:
        return jsonfile.parse(text)
    except InputError:
        if not (tables := records.tables_in(jsonfile.loads(text))):
            raise
    return from_records(tables, problem, {})


_JSON = Reader("", "json", _read_json, jsonfile.__file__, 0, jsonfile.announces_itself)


def _serves_any_problem(reader: Reader) -> bool:
    """JSON and tables may hold any problem. Their content tells which, or else the option `problem` does."""
    return reader.function in (_read_json, read_table)


@dataclass(frozen=True)
class Reading:
    """A file's instances, and how they were read."""

    format: str
    instances: dict[str, Problem]  # by the name of their block
    assumptions: list[str]
    warnings: list[str]
    published: dict[str, Published]  # what the file itself says of each block's optimum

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
    with files.unpacking_once():
        file, block = _file_and_block(os.fspath(path))
        with located(file):
            data = files.content_of(Path(file))
    with located(file), _uncollected():
        table = next(reader for reader in readers if reader.function is read_table)
        if (named is None or named.function is table.function) and workbook.is_workbook(data):
            reading = _attempt(table, workbook.worksheets(data), options, problem)
        else:
            text = decode(data, file)
            if not text or text.isspace():
                raise InputError("the file is empty")
            reading = _attempt(named, text, options, problem) if named else _recognise(readers, text, problem)
        if named and _serves_any_problem(named) and options.get("problem") not in (None, reading.problem):
            raise InputError(f"it holds a {reading.problem} instance, and the format names {options['problem']}")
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
    if reader.function is read_table:  # it checks its own options, as they depend on the table's problem
        return reader, given
    return reader, reader.bind(given)


def _file_and_block(given: str) -> tuple[str, str | None]:
    """A file's name may itself hold a #. After an archive's name, it stands for a slash."""
    if os.path.exists(given) or "#" not in given or files.is_file(Path(given)):
        return given, None
    for position in reversed(range(len(given))):
        file, rest = given[:position], given[position + 1 :]
        if given[position] == "#" and files.is_file(Path(file)):
            has_several = len(files.without_notes(files.expand_archive(Path(file)))) > 1
            is_member = has_several or files.is_file(Path(file, rest.partition("#")[0]))
            return _file_and_block(f"{file}/{rest}") if is_member else (file, rest)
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


def _attempt(
    reader: Reader, content: object, options: dict[str, Any], problem: str | None, noted: Noted | None = None
) -> Reading:
    """Read in one format. Its warnings are held back, as they count only if this format is taken."""
    noted = noted or Noted()
    if _serves_any_problem(reader):
        options = {"problem": problem, **options}
    with warnings.catch_warnings(record=True, action="always") as caught, collected(noted):
        try:
            found = reader.function(content, **options)
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"the reader {reader.name} raised {explain(error)}") from None
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    assumptions = list(dict.fromkeys(noted.assumptions))
    return Reading(reader.name, _by_block(reader, found), assumptions, messages, noted.published)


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
        if not _serves_any_problem(reader):
            for instance in instances.values():
                require_instance_of(reader.problem, instance)
    return instances


def _recognise(readers: Sequence[Reader], text: str, problem: str | None) -> Reading:
    fitting = [reader for reader in readers if problem in (None, reader.problem) or _serves_any_problem(reader)]
    announced = next((reader for reader in fitting if reader.recognises and reader.recognises(text)), None)
    if announced is None:
        tried = fitting
    else:
        rivals = [reader for reader in fitting if not reader.built_in and reader is not announced]
        if not rivals or jsonfile.names_its_problem(text):
            return _attempt(announced, text, {}, problem)
        tried = [*rivals, announced]
    readings, misfits = _attempt_all(tried, text, problem)
    if not readings:
        others = [reader for reader in readers if reader not in fitting or _serves_any_problem(reader)]
        elsewhere, _ = _attempt_all(others if problem else [], text, None)
        raise fits_no_format(problem, misfits, {reading.format: reading.problem for reading in elsewhere})
    taken, *also_valid = readings
    if also_valid:
        names = " and as ".join(_with_its_problem(reading, taken) for reading in also_valid)
        taken.warnings.append(f"it is read as {taken.format}, but is also valid as {names}: name the format")
    return taken


def _with_its_problem(reading: Reading, taken: Reading) -> str:
    is_other = reading.problem != taken.problem
    return f"{reading.format} (for {reading.problem}, not {taken.problem})" if is_other else reading.format


def _attempt_all(readers: Sequence[Reader], text: str, problem: str | None) -> tuple[list[Reading], list[Misfit]]:
    readings, misfits = [], []
    for reader in {reader.function: reader for reader in readers}.values():  # one function may serve several problems
        noted = Noted()
        try:
            if required := [option for option, default in reader.defaults.items() if default is REQUIRED]:
                raise InputError(f"it needs an option, as in {reader.name}:{required[0]}=...")
            readings.append(_attempt(reader, text, {}, problem, noted))
        except InputError as error:
            points = max((fit.points for fit in noted.fits), default=0)
            points += _POINTS_FOR_A_LIMIT if isinstance(error, OverLimit) else 0
            misfits.append(Misfit(reader.name, str(error), points, from_a_plugin=not reader.built_in))
    return readings, misfits
