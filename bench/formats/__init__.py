"""Reading instances from files, whose format is recognised by content."""

import gc
import os
import re
import warnings
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench.errors import InputError, located, unknown, warn
from bench.formats import covering, jsonfile, knapsack, tables, transport, workbook
from bench.formats.lines import head
from bench.formats.text import decode, read_bytes
from bench.problems.instance import Instance

Top = list[list[str]]


@dataclass(frozen=True)
class Format:
    parse: Callable[[str], dict[str, Instance]]  # by the name of the block, which is empty for a lone instance
    resembles: Callable[[Top], bool]  # judged by the words of the first lines


def _shape(top: Top, *words: Container[int]) -> bool:
    """Whether the first lines have these numbers of words, the first of them a whole number."""
    return top[0][0].isdecimal() and all(len(line) in allowed for line, allowed in zip(top, words))


def _announced(top: Top, position: int) -> int:
    word = top[0][position] if position < len(top[0]) else ""
    return int(word) if word.isdecimal() and len(word) < 20 else -1


def _is_json(top: Top) -> bool:
    """Also with a remark above it, so that the error is JSON's."""
    opens = re.match(r'\{|\[\s*([\[\]{"\d]|$)', " ".join(top[0]))
    return bool(opens) or any('"problem":' in word for line in top for word in line)


def _is_plain(top: Top) -> bool:
    return _shape(top, [2], [0, 2], [0, 2, _announced(top, 0)])


def _is_transport(top: Top) -> bool:
    return _shape(top, [2], [_announced(top, 0)], [0, _announced(top, 1)])


def _is_steiner(top: Top) -> bool:
    return _shape(top, [2], [3], [0, 3])


def _is_set_cover(top: Top) -> bool:
    """Its line breaks mean nothing, so it is also whatever starts with two numbers and is nothing else."""
    others = _is_plain(top) or _is_transport(top) or _is_steiner(top)
    return min(_announced(top, 0), _announced(top, 1)) >= 0 and (set(top[1]) == {"1"} or not others)


FORMATS = {
    "json": Format(jsonfile.parse, _is_json),
    "mkp": Format(knapsack.multiple, lambda top: _shape(top, [1], [0, 1], [0, 1, 2])),
    "kp": Format(knapsack.plain, _is_plain),
    "pisinger": Format(knapsack.pisinger, lambda top: re.fullmatch(r"n[ ,;]+\d+[,;]*", " ".join(top[1])) is not None),
    "jooken": Format(knapsack.jooken, lambda top: _shape(top, [1], [3]) and top[1][0] in ("0", "1")),
    "ssfctp": Format(
        transport.single_sink,
        lambda top: _shape(top, [1], [1]) and (len(top[2]) > 2 or len(top[2]) == _announced(top, 0)),
    ),
    "fctp": Format(transport.general, _is_transport),
    "setcover": Format(covering.set_cover, _is_set_cover),
    "steiner": Format(covering.steiner, _is_steiner),
    "multidim": Format(covering.multidimensional, lambda top: _shape(top, [1], range(3, 10**9)) and top[1][0] != "0"),
    "table": Format(tables.from_text, lambda top: False),  # what nothing else resembles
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
    given = os.fspath(path)
    splits = [(given[:at], given[at + 1 :]) for at, sign in enumerate(given) if sign == "#"]
    if not os.path.exists(path) and (splits := [split for split in splits if os.path.isfile(split[0])]):
        file, block = splits[-1]
        instances = read_all(file, format)
        if block not in instances:
            raise InputError(f"{file} has no block {block!r}; its first is {next(iter(instances))!r}")
        return {block: instances[block]}
    with located(path), _uncollected():
        data = read_bytes(Path(path))
        text = None if format in (None, "table") and workbook.is_workbook(data) else decode(data, path)
        with warnings.catch_warnings(record=True, action="always") as caught:  # given below, with the file's name
            instances = tables.from_worksheets(workbook.worksheets(data)) if text is None else _parse(text, format)
    for note in dict.fromkeys(str(warning.message) for warning in caught):
        warn(f"{path}: {note}")
    return instances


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


def _parse(text: str, format: str | None) -> dict[str, Instance]:
    top = head(text)
    if not top[0]:
        raise InputError("the file is empty")
    names = [format] if format else [name for name, candidate in FORMATS.items() if candidate.resembles(top)]
    if not names and all(word[0].isdigit() and "," not in word for line in top for word in line):
        raise InputError(f"its format is not recognised; to see why one does not fit, name it: {', '.join(FORMATS)}")
    if names and format is None and tables.has_header(text):  # whatever its title looks like
        names = []
    readings, errors = {}, []
    for name in names or ["table"]:
        try:
            readings[name] = FORMATS[name].parse(text)
        except InputError as error:
            errors.append(f"{error}" if name in ("json", "table") else f"read as {name}: {error}")
    if len(readings) > 1:
        raise InputError(f"it is valid as {' and as '.join(readings)}; name the format")
    if not readings:
        raise InputError("; ".join(errors))
    return next(iter(readings.values()))
