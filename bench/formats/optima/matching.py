"""Which row of the published values is about which file."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bench.errors import InputError
from bench.formats.optima.listing import Listed
from bench.formats.unpacking import SUFFIXES


class _Fit(NamedTuple):
    """The better of two fits is the greater."""

    is_the_path: bool  # from the table
    has_its_suffix: bool
    agreeing_folders: int
    has_its_case: bool


class Matcher:
    """A name matches a file with or without its suffix and its folders. It is never taken for two files."""

    def __init__(self, listed_by_table: Mapping[Path, Iterable[Listed]], files: Sequence[Path]) -> None:
        self._by_name: dict[tuple[str, str], list[tuple[Path, Listed]]] = defaultdict(list)
        for table, rows in listed_by_table.items():
            for listed in rows:
                for name in _spellings(PurePosixPath(listed.name).name):
                    self._by_name[name, listed.block.casefold()].append((table, listed))
        self._files_by_name: dict[str, list[Path]] = defaultdict(list)
        for file in files:
            for name in _spellings(file.name):
                self._files_by_name[name].append(file)
        self._files_in_folder = Counter(file.parent for file in files)

    def row_of_file(self, file: Path, block: str, *, is_only_block: bool) -> Listed | None:
        for own_block in [block, ""] if is_only_block else [block]:
            for name in _spellings(file.name):
                if (found := self._closest(file, name, own_block)) is not None:
                    return found
        other_names = [block] if block and not block.isdigit() else []
        if is_only_block and self._files_in_folder[file.parent] == 1:
            other_names.append(file.resolve().parent.name)
        return self.row_named(other_names)

    def row_named(self, names: Iterable[str]) -> Listed | None:
        """The row with the first of these names that is listed. One in the same letter case comes before others."""
        for name in names:
            rows = self._by_name.get((PurePosixPath(name).name.casefold(), ""), [])
            if rows := [row for row in rows if name in (row[1].name, PurePosixPath(row[1].name).stem)] or rows:
                return _only(rows)
        return None

    def _closest(self, file: Path, name: str, block: str) -> Listed | None:
        """The row that fits this file better than it fits any other, and better than any other row does."""
        fits: dict[_Fit, list[tuple[Path, Listed]]] = defaultdict(list)
        for table, listed in self._by_name.get((name, block.casefold()), []):
            own = _fit(file, table, listed.name)
            others = (_fit(other, table, listed.name) for other in self._files_by_name[name] if other != file)
            if own is not None and all(other is None or other < own for other in others):
                fits[own].append((table, listed))
        return _only(fits[max(fits)]) if fits else None


def _only(rows: list[tuple[Path, Listed]]) -> Listed:
    """The one row, of several that are for the same instance and must agree."""
    (table, first), *others = rows
    for other_table, other in others:
        if other._replace(name=first.name) != first:
            places = " and ".join(map(str, dict.fromkeys((table, other_table))))
            values = " and ".join(listed.figures.best or "none" for listed in (first, other))
            raise InputError(f"{places}: {first.name} is listed twice, with different optima: {values}. Keep one")
    if first.doubt:
        raise InputError(f"{table}: {first.doubt}")
    return first


def _spellings(name: str) -> list[str]:
    """With its suffix, and without. Digits, as in data.27, are no suffix.

    >>> _spellings("G11.txt"), _spellings("data.27"), _spellings("a280.tsp.gz")
    (['g11.txt', 'g11'], ['data.27'], ['a280.tsp.gz', 'a280.tsp', 'a280'])
    """
    stem, suffix = os.path.splitext(name.casefold())
    if suffix in SUFFIXES:
        return [stem + suffix, *_spellings(stem)]
    return [stem + suffix, stem] if suffix[1:2].isalpha() else [stem + suffix]


def _fit(file: Path, table: Path, name: str) -> _Fit | None:
    """How well a name in a table fits a file.

    It is None if the name has another suffix, or is the path of another file in a folder of its own.
    """
    listed = PurePosixPath(name)
    named = table.parent / listed
    is_the_path = os.path.realpath(named) == os.path.realpath(file)
    own, other = _spellings(file.name), _spellings(listed.name)
    if (own[0] not in other and other[0] not in own) or (len(listed.parts) > 1 and named.is_file() and not is_the_path):
        return None
    folders = zip(reversed(file.resolve().parent.parts), reversed(named.parent.resolve().parts))
    agreeing = len(list(takewhile(lambda pair: pair[0].casefold() == pair[1].casefold(), folders)))
    has_its_case = file.name.startswith(listed.name) or listed.name.startswith(file.name)
    return _Fit(is_the_path, own[0] == other[0], agreeing, has_its_case)
