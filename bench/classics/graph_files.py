"""A graph as a file lists it, and the parsers for the formats DIMACS and Matrix Market."""

import io
import re
import reprlib
from collections.abc import Iterator
from itertools import islice
from typing import Any, Literal, NamedTuple

from bench import InputError
from bench.reading import Ambiguous, Lines, assume, is_comment, require_size, split_rows

Loops = Literal["drop"] | None
Repeats = Literal["add", "merge"] | None

_SEARCHED_CHARACTERS = 65536  # for a format's mark


class Graph(NamedTuple):
    """The fields of a `MaxCut`, with every edge that a file lists."""

    vertices: int
    ends: list[tuple[int, int]]  # from 0
    weights: list[Any]
    looks_like_a_graph: bool = True  # if false, a loop or a repeated edge means that the file has another format

    def simplified(self, format: str, loops: Loops, repeats: Repeats) -> tuple[int, list[tuple[int, int]], list[Any]]:
        """Return the vertices, ends and weights of the graph without loops and repeated edges.

        A loop or a repeated edge is refused, unless the options `loops` and `repeats` of the `format` say what to do.
        """
        refusal = Ambiguous if self.looks_like_a_graph else InputError
        ends, weights, seen = [], [], dict[tuple[int, int], tuple[int, Any]]()
        for position, ((one, other), weight) in enumerate(zip(self.ends, self.weights), 1):
            if one == other:
                if loops is None:
                    raise refusal(
                        f"its edge {position} is a loop, which no cut counts. The file may hold a QUBO or another "
                        f"matrix. If it is a graph, name the format {format}:loops=drop"
                    )
                continue
            first, first_weight = seen.setdefault((one, other) if one < other else (other, one), (position, weight))
            if first != position and repeats is None:
                raise refusal(
                    f"its edges {first} and {position} join the same vertices. Name the format {format}:repeats=merge "
                    f"if they are one edge, or {format}:repeats=add to count both"
                )
            if first != position and repeats == "merge":
                if weight != first_weight:
                    raise InputError(f"its edges {first} and {position} cannot be merged, as their weights differ")
                continue
            ends.append((one, other))
            weights.append(weight)
        if loops is not None:
            assume("loops are dropped (as asked)")
        if repeats is not None:
            assume(f"an edge that is listed again counts {'once' if repeats == 'merge' else 'again'} (as asked)")
        return self.vertices, ends, weights


def data_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that is neither blank nor a comment."""
    return (row for row in split_rows(text) if not is_comment(row[1]))


def announces_dimacs(text: str) -> bool:
    """Return whether a line near the top starts with `p edge` or `p col`."""
    return bool(re.search(r"^[ \t]*p[ \t]+(edges?|col)\b", text[:_SEARCHED_CHARACTERS], re.MULTILINE | re.IGNORECASE))


def dimacs(text: str) -> Graph:
    """Parse a graph in the DIMACS format. An edge without a weight has the weight 1."""
    lines = Lines(text, signed=True, is_remark=lambda words: words[0][0] in "cC#%")
    header = [word.lower() for word in lines.words() or []]
    if len(header) != 4 or header[0] != "p" or header[1] not in ("edge", "edges", "col"):
        raise lines.error("expected p edge, and the numbers of vertices and of edges")
    vertices, edges = (lines.count(count, "a dimension") for count in lines.numbers(header[2:]))
    ends, weights = [], []
    for kind, *words in iter(lines.words, None):
        if kind.lower() != "e" or len(words) not in (2, 3):
            raise lines.error(
                f"expected e, two vertices and perhaps a weight, not {reprlib.repr(' '.join([kind, *words]))}"
            )
        one, other, *weight = lines.numbers(words)
        if not all(isinstance(end, int) and 1 <= end <= vertices for end in (one, other)):
            raise lines.error(f"the vertices are counted from 1 to {vertices}")
        ends.append((int(one) - 1, int(other) - 1))
        weights += weight or [1]
    if edges not in (len(ends), 2 * len(ends)):  # some files count each edge from both of its ends
        raise InputError(f"it announces {edges:,} edges, and lists {len(ends):,}")
    return Graph(vertices, ends, weights)


def announces_matrix_market(text: str) -> bool:
    """Return whether a text starts with the banner of the Matrix Market format."""
    return text[:100].lstrip().lower().startswith(("%%matrixmarket", "%matrixmarket"))


def matrix_market(text: str) -> Graph:
    """Parse an adjacency matrix in the Matrix Market format. In a symmetric one, two mirrored entries are one edge."""
    if not announces_matrix_market(text):
        raise InputError("it does not start with %%MatrixMarket")
    from scipy import io as scipy_io
    from scipy import sparse

    content = (text.strip() + "\n").encode()
    try:
        rows, columns, entries, layout, field, symmetry = scipy_io.mminfo(io.BytesIO(content))
        require_size(max(rows, 3 * entries), f"{rows:,} vertices with {entries:,} entries")
        if rows != columns or field == "complex" or symmetry not in ("general", "symmetric"):
            raise InputError(f"a {field} {symmetry} matrix of {rows:,} × {columns:,} is no graph's adjacency matrix")
        _require_plain_entries(text, layout, field)
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(content)))
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"not a valid Matrix Market file: {error}") from None
    is_symmetric = (matrix - matrix.T).count_nonzero() == 0
    kept = (matrix.data != 0) & ((matrix.row >= matrix.col) | (not is_symmetric))
    ends = list(zip(matrix.row[kept].tolist(), matrix.col[kept].tolist()))
    return Graph(rows, ends, matrix.data[kept].tolist())


def _require_plain_entries(text: str, layout: str, field: str) -> None:
    """Refuse a row that has more than the banner announces. SciPy would ignore the rest, even within a number."""
    value = (
        [] if field == "pattern" else [r"[+-]?\d+" if "integer" in field else r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"]
    )
    entry = re.compile(" ".join([r"\d+", r"\d+", *value] if layout == "coordinate" else value))
    for line, words in islice(data_rows(text), 1, None):
        if not entry.fullmatch(" ".join(words)):
            raise InputError(f"line {line}: {reprlib.repr(' '.join(words))} is no entry of a {field} matrix")
