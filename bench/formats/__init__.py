"""Reading instances from files, whose format is recognised by content."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bench.errors import BenchWarning, InputError, located, unknown
from bench.formats import jsonfile, knapsack
from bench.formats.lines import head
from bench.formats.text import decode, read_bytes
from bench.problems.instance import Instance


@dataclass(frozen=True)
class Format:
    parse: Callable[[str], dict[str, Instance]]  # by the name of the block, which is empty for a lone instance
    resembles: Callable[[list[list[str]]], bool]  # judged by the words of the first lines


FORMATS = {
    "json": Format(jsonfile.parse, lambda top: top[0][0][0] in "{["),
    "mkp": Format(knapsack.multiple, lambda top: len(top[0]) == 1 and len(top[1]) <= 1),
}


def read(path: str | os.PathLike[str], format: str | None = None) -> Instance:
    """The instance in a file. Where the file holds several, name one: `file#block`."""
    instances = read_all(path, format)
    if len(instances) != 1:
        raise InputError(f"{path} holds {len(instances)} instances; name one, as in {path}#{next(iter(instances))}")
    return next(iter(instances.values()))


def read_all(path: str | os.PathLike[str], format: str | None = None) -> dict[str, Instance]:
    """The instances in a file, by the name of their block."""
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    file, mark, block = os.fspath(path).rpartition("#")
    if mark and not os.path.exists(path) and os.path.exists(file):
        instances = read_all(file, format)
        if block not in instances:
            raise InputError(f"{file} has no block {block!r}; its first is {next(iter(instances))!r}")
        return {block: instances[block]}
    with located(path):
        text = decode(read_bytes(Path(path)), path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", BenchWarning)  # given below, with the file's name
            instances = _parse(text, format)
    for note in {instance.units.note for instance in instances.values()} - {""}:
        warnings.warn(f"{path}: {note}", BenchWarning, stacklevel=2)
    return instances


def _parse(text: str, format: str | None) -> dict[str, Instance]:
    top = head(text)
    if not top[0]:
        raise InputError("the file is empty")
    names = [format] if format else [name for name, candidate in FORMATS.items() if candidate.resembles(top)]
    if not names:
        raise InputError(
            f"its format is not recognised. To see why one of these does not fit, name it: {', '.join(FORMATS)}"
        )
    readings, errors = {}, []
    for name in names:
        try:
            readings[name] = FORMATS[name].parse(text)
        except InputError as error:
            errors.append(f"{error}" if name in ("json", "table") else f"read as {name}: {error}")
    if len(readings) > 1:
        raise InputError(f"it is valid as {' and as '.join(readings)}; name the format")
    if not readings:
        raise InputError("; ".join(errors))
    return next(iter(readings.values()))
