"""Readers for graphs in the formats DIMACS and Matrix Market."""

import io
import re
import reprlib
from itertools import islice

from bench import InputError, reader
from bench.classics.edge_lists import Graph, Loops, Repeats, data_rows
from bench.classics.maxcut import MaxCut
from bench.reading import Lines, require_size

_SEARCHED_CHARACTERS = 65536  # for a format's mark


def announces_dimacs(text: str) -> bool:
    """Return whether a line near the top starts with `p edge` or `p col`."""
    return bool(re.search(r"^[ \t]*p[ \t]+(edges?|col)\b", text[:_SEARCHED_CHARACTERS], re.MULTILINE | re.IGNORECASE))


@reader("maxcut", recognises=announces_dimacs)
def dimacs(text: str, loops: Loops = None, repeats: Repeats = None) -> MaxCut:
    """Read the line `p edge VERTICES EDGES`, then for each edge a line with e, its ends and perhaps its weight."""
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
    return Graph(vertices, ends, weights).as_instance("dimacs", loops, repeats)


def announces_matrix_market(text: str) -> bool:
    """Return whether a text starts with the banner of the Matrix Market format."""
    return text[:100].lstrip().lower().startswith(("%%matrixmarket", "%matrixmarket"))


@reader("maxcut", recognises=announces_matrix_market)
def matrix_market(text: str, loops: Loops = None, repeats: Repeats = None) -> MaxCut:
    """Read a graph's adjacency matrix in the Matrix Market format.

    In a symmetric matrix, two mirrored entries are one edge.
    """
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
    return Graph(rows, ends, matrix.data[kept].tolist()).as_instance("matrix-market", loops, repeats)


def _require_plain_entries(text: str, layout: str, field: str) -> None:
    """Refuse a row that has more than the banner announces. SciPy would ignore the rest, even within a number."""
    number = r"[+-]?\d+" if "integer" in field else r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
    value = [] if field == "pattern" else [number]
    entry = re.compile(" ".join([r"\d+", r"\d+", *value] if layout == "coordinate" else value))
    for line, words in islice(data_rows(text), 1, None):
        if not entry.fullmatch(" ".join(words)):
            raise InputError(f"line {line}: {reprlib.repr(' '.join(words))} is no entry of a {field} matrix")
