"""Which row of the published values is about which file."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath

from bench.formats.optima.listing import Listed
from bench.formats.unpacking import SUFFIXES
from bench.problems.amounts.published import Published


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

    def figures(self, file: Path, block: str, *, is_only_block: bool) -> Published | None:
        for own_block in [block, ""] if is_only_block else [block]:
            for name in _spellings(file.name):
                if (found := self._closest(file, name, own_block)) is not None:
                    return found
        other_names = [block] if block and not block.isdigit() else []
        if is_only_block and self._files_in_folder[file.parent] == 1:
            other_names.append(file.resolve().parent.name)
        for name in other_names:
            rows = [listed for _, listed in self._by_name.get((name.casefold(), ""), [])]
            if len({listed.figures for listed in rows}) == 1:
                return rows[0].figures
        return None

    def _closest(self, file: Path, name: str, block: str) -> Published | None:
        """The figures of the row that fits this file better than it fits any other, and better than any other row."""
        fits: dict[tuple[bool, bool, int], set[Published]] = defaultdict(set)
        for table, listed in self._by_name.get((name, block.casefold()), []):
            own = _fit(file, table, listed.name)
            rivals = (_fit(other, table, listed.name) for other in self._files_by_name[name] if other != file)
            if own is not None and all(rival is None or rival < own for rival in rivals):
                fits[own].add(listed.figures)
        best = fits[max(fits)] if fits else set()
        return best.pop() if len(best) == 1 else None


def _spellings(name: str) -> list[str]:
    """With its suffix, and without. Digits, as in data.27, are no suffix.

    >>> _spellings("G11.txt"), _spellings("data.27"), _spellings("a280.tsp.gz")
    (['g11.txt', 'g11'], ['data.27'], ['a280.tsp.gz', 'a280.tsp', 'a280'])
    """
    stem, suffix = os.path.splitext(name.casefold())
    if suffix in SUFFIXES:
        return [stem + suffix, *_spellings(stem)]
    return [stem + suffix, stem] if suffix[1:2].isalpha() else [stem + suffix]


def _fit(file: Path, table: Path, name: str) -> tuple[bool, bool, int] | None:
    """Whether a name is the file's path from the table, whether it has the same suffix, and how many folders agree.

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
    return is_the_path, own[0] == other[0], agreeing
