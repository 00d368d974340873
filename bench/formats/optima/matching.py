"""Matching the rows of a table of published values to the instances' files."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bench.errors import InputError
from bench.formats.optima.listing import PublishedRow
from bench.formats.unpacking import SUFFIXES


class _MatchQuality(NamedTuple):
    """How well a name in a table matches a file. As tuples, the better of two matches is the greater."""

    is_the_path: bool  # the name is the file's path, relative to the table
    has_its_suffix: bool
    agreeing_folders: int
    has_its_case: bool


class Matcher:
    """An index of published values by the instances' names.

    A name matches a file with or without its suffix and its folders, but never matches two files.
    """

    def __init__(self, listed_by_table: Mapping[Path, Iterable[PublishedRow]], files: Sequence[Path]) -> None:
        self._by_name: dict[tuple[str, str], list[tuple[Path, PublishedRow]]] = defaultdict(list)
        for table, rows in listed_by_table.items():
            for listed in rows:
                for name in _spellings(PurePosixPath(listed.name).name):
                    self._by_name[name, listed.block.casefold()].append((table, listed))
        self._files_by_name: dict[str, list[Path]] = defaultdict(list)
        for file in files:
            for name in _spellings(file.name):
                self._files_by_name[name].append(file)
        self._files_in_folder = Counter(file.parent for file in files)

    def row_of_file(self, file: Path, block: str, *, is_only_block: bool) -> PublishedRow | None:
        """Return the row for one block of a file, or None if it has none.

        If no row has the file's name, the block's name is tried, and then the folder's name for a lone file.
        """
        for own_block in [block, ""] if is_only_block else [block]:
            for name in _spellings(file.name):
                if (found := self._closest(file, name, own_block)) is not None:
                    return found
        other_names = [block] if block and not block.isdigit() else []
        if is_only_block and self._files_in_folder[file.parent] == 1:
            other_names.append(file.resolve().parent.name)
        return self.row_named(other_names)

    def row_named(self, names: Iterable[str]) -> PublishedRow | None:
        """Return the row with the first of these names that is listed, preferring one in the same letter case."""
        for name in names:
            rows = self._by_name.get((PurePosixPath(name).name.casefold(), ""), [])
            if rows := [row for row in rows if name in (row[1].name, PurePosixPath(row[1].name).stem)] or rows:
                return _only(rows)
        return None

    def _closest(self, file: Path, name: str, block: str) -> PublishedRow | None:
        """Return the row that matches this file better than it matches any other, and better than other rows do."""
        by_quality: dict[_MatchQuality, list[tuple[Path, PublishedRow]]] = defaultdict(list)
        for table, listed in self._by_name.get((name, block.casefold()), []):
            own = _quality(file, table, listed.name)
            others = (_quality(other, table, listed.name) for other in self._files_by_name[name] if other != file)
            if own is not None and all(other is None or other < own for other in others):
                by_quality[own].append((table, listed))
        return _only(by_quality[max(by_quality)]) if by_quality else None


def _only(rows: list[tuple[Path, PublishedRow]]) -> PublishedRow:
    """Return the row on which several rows for one instance agree. Raises InputError on a conflict or a doubt."""
    (table, first), *others = rows
    for other_table, other in others:
        if other._replace(name=first.name) != first:
            places = " and ".join(map(str, dict.fromkeys((table, other_table))))
            values = " and ".join(listed.figures.best or "none" for listed in (first, other))
            raise InputError(f"{places}: {first.name} is listed twice, with different values: {values}. Keep one")
    if first.doubt:
        raise InputError(f"{table}: {first.doubt}")
    return first


def _spellings(name: str) -> list[str]:
    """Return a file's name in lower case, with and without each suffix. Digits, as in data.27, are not a suffix.

    >>> _spellings("G11.txt"), _spellings("data.27"), _spellings("a280.tsp.gz")
    (['g11.txt', 'g11'], ['data.27'], ['a280.tsp.gz', 'a280.tsp', 'a280'])
    """
    stem, suffix = os.path.splitext(name.casefold())
    if suffix in SUFFIXES:
        return [stem + suffix, *_spellings(stem)]
    return [stem + suffix, stem] if suffix[1:2].isalpha() else [stem + suffix]


def _quality(file: Path, table: Path, name: str) -> _MatchQuality | None:
    """Return how well a name in a table matches a file.

    The result is None if the name has another suffix, or has folders and is the path of another file.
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
    return _MatchQuality(is_the_path, own[0] == other[0], agreeing, has_its_case)
