"""Parsing the layout of TSPLIB (Reinelt, 1991), which VRPLIB extends."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from bench import InputError
from bench.classics.places import EUC_2D, EXACT_2D, RULES, Distances, Floats, are_fractional
from bench.reading import Ambiguous, assume, split_rows

_SAMPLED_NODES = 32
_KEYWORD = re.compile(r"\s*([A-Za-z_][A-Za-z_0-9]*)\s*(:?)(.*)")
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "NODE_COORD_TYPE")
_ON_DISTANCES = ("DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION")
# For each triangular layout, the triangle whose rows it lists, and how far that is from the diagonal.
_TRIANGLES: dict[str, tuple[Any, int]] = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}


def has_type(text: str, *types: str) -> bool:
    """Return whether a text's TYPE line matches one of these regular expressions."""
    return bool(re.search(rf"^\s*TYPE\s*:\s*({'|'.join(types)})\b", text[:10_000], re.MULTILINE | re.IGNORECASE))


class TsplibFile:
    """A TSPLIB or VRPLIB file, split into its keywords and the words that follow each.

    The file's TYPE must be `own_type`. It may have `own_keywords` besides those about distances. Any other keyword is
    refused, because it may state a constraint that the problem does not model.
    """

    def __init__(self, text: str, own_type: str, own_keywords: Collection[str] = ()) -> None:
        self._words: dict[str, list[str]] = {}
        words: list[str] | None = None
        for number, cells in split_rows(text):
            keyword = _KEYWORD.fullmatch(" ".join(cells))
            if keyword and keyword[1].upper() == "EOF":
                break
            if keyword and (keyword[2] or keyword[1].upper().endswith("_SECTION")):
                if keyword[1].upper() in self._words and keyword[1].upper() not in _REMARKS:
                    raise InputError(f"line {number}: {keyword[1]} is given twice")
                words = self._words.setdefault(keyword[1].upper(), [])
                words += keyword[3].split()
            elif words is not None:
                words += cells
            else:
                raise InputError(f"line {number}: expected a keyword, as in TYPE : {own_type}")
        known = (*_REMARKS, *_ON_DISTANCES, "TYPE", *own_keywords)
        if others := [keyword for keyword in self._words if keyword not in known]:
            raise InputError(f"it has {', '.join(others)}, which {own_type.lower()} does not model")
        if self.word("TYPE", own_type) != own_type:
            raise InputError(f"its TYPE is {self.word('TYPE')}, and only {own_type} is modelled")
        if not self.word("DIMENSION").isdecimal():
            raise InputError(f"DIMENSION must be a whole number, not {self.word('DIMENSION')}")
        self.dimension = int(self.word("DIMENSION"))

    @property
    def comment(self) -> str:
        """The text of the file's COMMENT lines."""
        return " ".join(self._words.get("COMMENT", []))

    def word(self, keyword: str, default: str | None = None) -> str:
        """Return the first word after a keyword, in capitals. Without a `default`, the keyword is required."""
        if not self._words.get(keyword) and default is None:
            raise InputError(f"it lacks {keyword}")
        return (self._words.get(keyword) or [default or ""])[0].upper()

    def numbers(self, keyword: str, count: int | None = None) -> Floats:
        """Return the numbers of a section. If a `count` is given, the section must have exactly so many."""
        if keyword not in self._words:
            raise InputError(f"it lacks {keyword}")
        if count is not None and len(self._words[keyword]) != count:
            raise InputError(f"{keyword} should have {count:,} numbers, and has {len(self._words[keyword]):,}")
        try:
            numbers = np.array(self._words[keyword], dtype=np.float64)
        except ValueError as error:
            raise InputError(f"{keyword}: {str(error).rpartition(': ')[2]} is not a number") from None
        if (np.abs(numbers) >= 2**53).any():
            raise InputError(f"{keyword} holds a number that is too large to be read exactly")
        return numbers

    def by_node(self, keyword: str, width: int) -> Floats:
        """Return a section that has, for each node, its number and `width` values, as rows in the nodes' order."""
        rows = self.numbers(keyword, self.dimension * (1 + width)).reshape(-1, 1 + width)
        rows = rows[np.argsort(rows[:, 0])]
        if len(rows) and not np.array_equal(rows[:, 0], np.arange(len(rows)) + (rows[0, 0] != 0)):
            raise InputError(f"{keyword} must number the nodes from 1 to {self.dimension}, each once")
        return rows[:, 1:]

    def places(self, format: str, distances: Distances) -> dict[str, Any]:
        """Return the fields of `Places`: listed distances, or coordinates and a rule.

        `distances` is the reader's option of that name, and `format` is the reader's name, for messages.
        """
        stated = self.word("EDGE_WEIGHT_TYPE")
        if stated == "EXPLICIT":
            if distances is not None:
                assume(f"the file lists its distances, so distances={distances} changes nothing")
            return {"distances": self._explicit(self.word("EDGE_WEIGHT_FORMAT"))}
        if stated not in RULES:
            raise InputError(f"its EDGE_WEIGHT_TYPE is {stated}, and only {', '.join(RULES)} and EXPLICIT are read")
        coordinates, rule = self.by_node("NODE_COORD_SECTION", 2), RULES.index(stated)
        if distances == "exact":
            if stated in ("ATT", "GEO"):
                raise InputError(f"distances=exact is for Euclidean distances, and its EDGE_WEIGHT_TYPE is {stated}")
            assume("distances are not rounded (as asked)")
            rule = EXACT_2D
        elif distances == "rounded" and rule == EXACT_2D:
            assume("distances are rounded to whole numbers (as asked)")
            rule = EUC_2D
        elif distances is None and stated in ("EUC_2D", "CEIL_2D"):
            if are_fractional(coordinates) and _are_too_close_to_round(coordinates):
                raise Ambiguous(
                    f"its rule {stated} would round most distances in a solution to 0 or 1. Name the format "
                    f"{format}:distances=exact for unrounded distances, or {format}:distances=rounded to keep the rule"
                )
            assume(f"distances are rounded as {stated} says ({format}:distances=exact leaves them unrounded)")
        return {"coordinates": coordinates, "rule": rule}

    def _explicit(self, layout: str) -> Floats:
        """Return the matrix of listed distances. Its diagonal is set to 0, as no tour uses it."""
        size = self.dimension
        if layout == "FULL_MATRIX":
            matrix = self.numbers("EDGE_WEIGHT_SECTION", size * size).reshape(size, size)
        elif layout in _TRIANGLES:
            triangle, offset = _TRIANGLES[layout]
            entries = self.numbers("EDGE_WEIGHT_SECTION", size * (size - 1 if offset else size + 1) // 2)
            matrix = np.zeros((size, size))
            matrix[triangle(size, offset)] = entries
            matrix = matrix + matrix.T
        else:
            raise InputError(f"its EDGE_WEIGHT_FORMAT is {layout}, which is no layout of a matrix")
        np.fill_diagonal(matrix, 0)
        return matrix


def _are_too_close_to_round(coordinates: Floats) -> bool:
    """Return whether, in a sample, most distances are below 1.5 or most nodes are closer than 1 to another."""
    nearest, typical = [], []
    for point in coordinates[:: 1 + len(coordinates) // _SAMPLED_NODES]:
        apart = np.hypot(*(coordinates - point).T)
        if len(apart := apart[apart > 0]):
            nearest.append(apart.min())
            typical.append(np.median(apart))
    return bool(nearest) and bool(np.median(typical) < 1.5 or np.median(nearest) < 1)
