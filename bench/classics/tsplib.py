"""What tours and routes share: the distances of TSPLIB (Reinelt, 1991), and its layout, which VRPLIB extends."""

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bench import InputError, Problem

IntArray = NDArray[np.int64]
Floats = NDArray[np.float64]

RULES = ("EUC_2D", "CEIL_2D", "ATT", "GEO")  # the field `rule` is an index into these
_LARGEST_COORDINATE = 10**12
_EARTH_RADIUS, _PI = 6378.388, 3.141592  # as TSPLIB has them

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


class Places(Problem):
    """A base for problems that have either `distances`, or `coordinates` with a `rule` that rounds their distances."""

    if TYPE_CHECKING:  # each subclass declares these fields, along an axis of its own
        distances: Any
        coordinates: Any
        rule: int | None

    def validate(self) -> None:
        if (self.coordinates is None) == (self.distances is None):
            raise InputError("give either coordinates or distances")
        if self.distances is not None and self.rule is not None:
            raise InputError("a rule has no meaning beside distances")
        if self.coordinates is not None and np.abs(self.coordinates).max(initial=0) > _LARGEST_COORDINATE:
            raise InputError(f"a coordinate passes {_LARGEST_COORDINATE:,}")

    def distance(self, starts: ArrayLike, ends: ArrayLike) -> IntArray:
        """The distances between two indices, or between arrays of them. No matrix is built."""
        if self.distances is not None:
            return np.asarray(self.distances[starts, ends])
        lengths = _lengths(self.coordinates[starts], self.coordinates[ends], RULES[self.rule or 0])
        return np.where(np.equal(starts, ends), 0, lengths).astype(np.int64)

    def matrix(self) -> IntArray:
        """All distances, which takes memory by the square of the size."""
        everyone = np.arange(self.size)
        return self.distance(everyone[:, None], everyone)

    def points(self) -> Floats:
        """Where to draw each place: at its coordinates, or on the plane that keeps the distances best."""
        if self.coordinates is not None:
            return np.asarray(self.coordinates[:, ::-1] if RULES[self.rule or 0] == "GEO" else self.coordinates)
        centring = np.eye(self.size) - 1 / self.size
        spreads, directions = np.linalg.eigh(-centring @ self.distances.astype(float) ** 2 @ centring / 2)
        scaled = directions * np.sqrt(spreads.clip(min=0))
        return np.column_stack([np.zeros(self.size), scaled])[:, :-3:-1]


def _lengths(starts: Floats, ends: Floats, rule: str) -> Floats:
    """TSPLIB's formulas, step by step, as other steps would round some distances the other way."""
    if rule == "GEO":
        first, second = _radians(starts), _radians(ends)
        across = np.cos(first[..., 1] - second[..., 1])
        apart, together = np.cos(first[..., 0] - second[..., 0]), np.cos(first[..., 0] + second[..., 0])
        cosine = (0.5 * ((1 + across) * apart - (1 - across) * together)).clip(-1, 1)
        return np.asarray(np.floor(_EARTH_RADIUS * np.arccos(cosine) + 1))
    squares = (starts[..., 0] - ends[..., 0]) ** 2 + (starts[..., 1] - ends[..., 1]) ** 2
    if rule == "EUC_2D":
        return np.asarray(np.floor(np.sqrt(squares) + 0.5))
    return np.asarray(np.ceil(np.sqrt(squares / 10 if rule == "ATT" else squares)))


def _radians(coordinates: Floats) -> Floats:
    """The digits after the point are minutes."""
    degrees = np.trunc(coordinates)
    return np.asarray(_PI * (degrees + 5 * (coordinates - degrees) / 3) / 180)


def has_type(text: str, *types: str) -> bool:
    """Whether a text says that it is of one of these types."""
    return bool(re.search(rf"^\s*TYPE\s*:\s*({'|'.join(types)})\b", text[:10_000], re.MULTILINE | re.IGNORECASE))


class Parts:
    """A file's keywords, each with its words. An unknown one may be a constraint, so it is refused."""

    def __init__(self, text: str, own_type: str, own_keywords: Collection[str] = ()) -> None:
        self._words: dict[str, list[str]] = {}
        words: list[str] | None = None
        for number, line in enumerate(text.split("\n"), 1):
            keyword = _KEYWORD.fullmatch(line)
            if keyword and keyword[1].upper() == "EOF":
                break
            if keyword and (keyword[2] or keyword[1].upper().endswith("_SECTION")):
                if keyword[1].upper() in self._words and keyword[1].upper() not in _REMARKS:
                    raise InputError(f"line {number}: {keyword[1]} is given twice")
                words = self._words[keyword[1].upper()] = keyword[3].split()
            elif words is not None:
                words += line.split()
            elif line.strip():
                raise InputError(f"line {number}: expected a keyword, as in TYPE : {own_type}")
        known = (*_REMARKS, *_ON_DISTANCES, "TYPE", *own_keywords)
        if others := [keyword for keyword in self._words if keyword not in known]:
            raise InputError(f"it has {', '.join(others)}, which {own_type.lower()} does not model")
        if self.word("TYPE", own_type) != own_type:
            raise InputError(f"its TYPE is {self.word('TYPE')}, and only {own_type} is modelled")
        if not self.word("DIMENSION").isdecimal():
            raise InputError(f"DIMENSION must be a whole number, not {self.word('DIMENSION')}")
        self.dimension = int(self.word("DIMENSION"))

    def word(self, keyword: str, default: str | None = None) -> str:
        """The first word after a keyword, in capitals. Without a default, the keyword must be there."""
        if not self._words.get(keyword) and default is None:
            raise InputError(f"it lacks {keyword}")
        return (self._words.get(keyword) or [default or ""])[0].upper()

    def numbers(self, keyword: str, count: int | None = None) -> Floats:
        """The numbers of a section. If a `count` is given, it must have so many."""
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
        """A section that has, for each node, its number and `width` more. The rows are put in the nodes' order."""
        rows = self.numbers(keyword, self.dimension * (1 + width)).reshape(-1, 1 + width)
        rows = rows[np.argsort(rows[:, 0])]
        if len(rows) and not np.array_equal(rows[:, 0], np.arange(len(rows)) + (rows[0, 0] != 0)):
            raise InputError(f"{keyword} must number the nodes from 1 to {self.dimension}, each once")
        return rows[:, 1:]

    def places(self) -> dict[str, Any]:
        """The fields of `Places`."""
        rule = self.word("EDGE_WEIGHT_TYPE")
        if rule == "EXPLICIT":
            return {"distances": self._explicit(self.word("EDGE_WEIGHT_FORMAT"))}
        if rule not in RULES:
            raise InputError(f"its EDGE_WEIGHT_TYPE is {rule}, and only {', '.join(RULES)} and EXPLICIT are read")
        return {"coordinates": self.by_node("NODE_COORD_SECTION", 2), "rule": RULES.index(rule)}

    def _explicit(self, layout: str) -> Floats:
        """No tour uses the diagonal, so whatever stands there is dropped."""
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
