"""Reading instances from files, whose format is recognised by content."""

import gc
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bench.errors import LINE_BREAK, InputError, located, unknown, warn
from bench.formats import assumptions, covering, jsonfile, knapsack, tables, transport, workbook
from bench.formats.text import decode, read_bytes
from bench.problems.instance import Instance
from bench.registry import parameters


@dataclass(frozen=True)
class Format:
    problem: str | None  # None if the content tells
    parse: Callable[..., dict[str, Instance]]  # by the name of the block, which is empty for a lone instance
    announces_itself: Callable[[str], bool] = lambda text: False  # if it does, no other format is tried


# Where several fit, the first is taken. Those whose line breaks mean nothing come last.
FORMATS = {
    "table": Format(None, tables.parse, tables.announces_itself),
    "json": Format(None, jsonfile.parse, jsonfile.announces_itself),
    "pisinger": Format("mkp", knapsack.pisinger, knapsack.announces_pisinger),
    "mkp": Format("mkp", knapsack.multiple),
    "ssfctp": Format("supply", transport.single_sink),
    "kp": Format("mkp", knapsack.plain),
    "jooken": Format("mkp", knapsack.jooken),
    "steiner": Format("banknote", covering.steiner),
    "fctp": Format("supply", transport.general),
    "setcover": Format("banknote", covering.set_cover),
    "multidim": Format("banknote", covering.multidimensional),
}


@dataclass(frozen=True)
class Reading:
    """A file's instances, and how they were read."""

    format: str
    instances: dict[str, Instance]  # by the name of their block
    assumptions: list[str]
    warnings: list[str]

    def only(self, path: object) -> Instance:
        """The instance of a file that must hold just one."""
        if len(self.instances) != 1:
            first = next(iter(self.instances))
            raise InputError(f"{path} holds {len(self.instances)} instances; name one, as in {path}#{first}")
        return next(iter(self.instances.values()))

    def account(self, block: str) -> dict[str, Any]:
        """How one instance was read, as JSON can hold it."""
        counts = self.instances[block].counts()
        return {"format": self.format, "counts": counts, "assumptions": self.assumptions, "warnings": self.warnings}


def read(path: str | os.PathLike[str], format: str | None = None) -> Instance:
    """The instance in a file. Where the file holds several, name one: `file#block`."""
    return read_file(path, format).only(path)


def read_all(path: str | os.PathLike[str], format: str | None = None) -> dict[str, Instance]:
    """The instances in a file, by the name of their block."""
    return read_file(path, format).instances


def read_file(path: str | os.PathLike[str], format: str | None = None, problem: str | None = None) -> Reading:
    """Read a file in the named format, which may have options, or else in one that fits the `problem`."""
    name, options = _name_and_options(format)
    file, block = _file_and_block(path)
    with located(file), _uncollected():
        data = read_bytes(Path(file))
        if name in (None, "table") and workbook.is_workbook(data):
            reading = _attempt("table", workbook.worksheets(data), options)
        else:
            text = decode(data, file)
            if not text or text.isspace():
                raise InputError("the file is empty")
            reading = _attempt(name, text, options) if name else _recognise(text, problem)
    for message in reading.warnings:
        warn(f"{file}: {message}")
    if block is None:
        return reading
    if block not in reading.instances:
        raise InputError(f"{file} has no block {block!r}; its first is {next(iter(reading.instances))!r}")
    return replace(reading, instances={block: reading.instances[block]})


def _name_and_options(format: str | None) -> tuple[str | None, dict[str, Any]]:
    if format is None:
        return None, {}
    with located(f"format {format}"):
        name, given = parameters.split_label(format)
    if name not in FORMATS:
        raise unknown("format", name, FORMATS)
    parse = FORMATS[name].parse
    with located(f"format {name}"):
        return name, parameters.bind(parse, parameters.defaults_of(parse, skip=1), given)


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


def _attempt(name: str, content: object, options: dict[str, Any]) -> Reading:
    """Read in one format. Its warnings are held back, as they count only if this format is taken."""
    with warnings.catch_warnings(record=True, action="always") as caught, assumptions.collected() as assumed:
        instances = FORMATS[name].parse(content, **options)
    messages = [str(warning.message) for warning in caught]
    return Reading(name, instances, list(dict.fromkeys(assumed)), list(dict.fromkeys(messages)))


def _recognise(text: str, problem: str | None) -> Reading:
    for name, format in FORMATS.items():
        if format.announces_itself(text):
            return _attempt(name, text, {})
    names = [name for name, format in FORMATS.items() if problem is None or format.problem in (None, problem)]
    readings, failures = _attempt_all(names, text)
    if not readings:
        scope = f" of {problem}" if problem else ""
        tried = "".join(f"{LINE_BREAK}As {', '.join(alike)}: {cause}." for cause, alike in failures.items())
        elsewhere, _ = _attempt_all([name for name in FORMATS if name not in names], text)
        hints = "".join(f" It is valid as {r.format}, a format of {FORMATS[r.format].problem}." for r in elsewhere)
        raise InputError(f"it fits no format{scope}.{hints} These were tried:{tried}")
    taken, *others = readings
    if others:
        also = " and as ".join(reading.format for reading in others)
        taken.warnings.append(f"it is read as {taken.format}, but is also valid as {also}: name the format")
    return taken


def _attempt_all(names: list[str], text: str) -> tuple[list[Reading], dict[str, list[str]]]:
    """The readings that succeed, and the names of the other formats by the cause of their failure."""
    readings, failures = [], dict[str, list[str]]()
    for name in names:
        try:
            readings.append(_attempt(name, text, {}))
        except InputError as error:
            failures.setdefault(str(error), []).append(name)
    return readings, failures
