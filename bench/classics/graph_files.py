"""The layouts in which graphs are published: edge lists, DIMACS and Matrix Market."""

import io
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any, Literal, NamedTuple

from bench.errors import Ambiguous, InputError, shorten
from bench.formats.lines import SAMPLED_ROWS, Lines, filled_lines
from bench.formats.noted import assume, is_named, new_fit, require_named
from bench.formats.text import Number, number
from bench.limits import require_size

Loops = Literal["drop"] | None
Repeats = Literal["add", "merge"] | None

_SEARCHED_CHARACTERS = 65536  # for a format's mark
_BARE = "it may be a list of edges with no counts above it"
_HEADINGS = [
    *(["source", "target"], ["from", "to"], ["src", "dst"], ["u", "v"], ["i", "j"]),
    *(["node1", "node2"], ["node_1", "node_2"], ["id1", "id2"], ["id_1", "id_2"]),
]


class Graph(NamedTuple):
    """The fields of a `MaxCut`, with every edge that a file lists."""

    vertices: int
    ends: list[tuple[int, int]]  # from 0
    weights: list[Any]
    looks_like_a_graph: bool = True  # then it counts as fitting its format even if it has loops or repeated edges

    def simplified(self, format: str, loops: Loops, repeats: Repeats) -> tuple[int, list[tuple[int, int]], list[Any]]:
        """The fields of a graph without loops or repeated edges. Those are refused unless an option allows them."""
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


def _is_remark(words: list[str]) -> bool:
    return words[0][0] in "#%"


def edge_list(text: str, has_header: bool | None) -> Graph:
    """A list of edges. Unless `has_header` says so, the first row tells whether it gives the counts."""
    if "," in text[:_SEARCHED_CHARACTERS] and "{" not in text[:_SEARCHED_CHARACTERS]:
        text = _without_commas(text)
    top = []
    for line, words in islice(filled_lines(text, _is_remark), SAMPLED_ROWS):
        if len(words) < 2 or (len(words) > 3 and not words[2].startswith("{")):
            raise InputError(f"line {line}: expected two vertices and perhaps a weight")
        top.append(words)
    if not top:
        raise InputError("it lists no edge")
    if has_header is None:
        has_header = _starts_with_counts(text, top)
    return _below_counts(text, len(top[1]) if top[1:] else 3) if has_header else _bare(text, top)


def _without_commas(text: str) -> str:
    """The rows of a CSV file with spaces between their cells. Any other text stays as it is."""
    if any("," not in "".join(words) for _, words in islice(filled_lines(text, _is_remark), SAMPLED_ROWS)):
        return text
    if re.search(r"\d[ \t;]+\d+,\d", text[:_SEARCHED_CHARACTERS]):  # a decimal comma
        return text
    return text.replace(",", " ")


def _starts_with_counts(text: str, top: list[list[str]]) -> bool:
    """Whether the first row is the numbers of vertices and edges. Above rows of two numbers it may be an edge too."""
    first, *others = top
    if len(first) != 2 or not all(map(str.isdecimal, first)):
        return False
    if not others or len(others[0]) != 2:
        return bool(others) or first[1] == "0"
    vertices, edges = map(int, first)

    def are_within(rows: Iterable[list[str]]) -> bool:
        return all(word.isdecimal() and int(word) <= vertices for words in rows for word in words)

    if not are_within(others):
        return False
    if not is_named() and not edges <= text.count("\n") <= 2 * edges + SAMPLED_ROWS:
        require_named("maxcut", "it may be a list of edges whose first row does not count them")
    rows = [words for _, words in filled_lines(text, _is_remark)][1:]
    if not are_within(rows):
        return False
    pairs = {frozenset(map(int, words)) for words in rows}
    may_be_an_edge = vertices != edges and {vertices, edges} not in pairs and {vertices, edges} <= set().union(*pairs)
    if len(rows) == edges and not may_be_an_edge:
        return True
    advice = "Name the format edge-list:header=true if it gives the counts, or edge-list:header=false if it is an edge"
    if len(rows) == edges:
        raise Ambiguous(f"its first row may be the numbers of vertices and edges, or an edge. {advice}")
    new_fit(len(rows) / 2)
    raise InputError(f"its first row seems to announce {edges:,} edges, and {len(rows):,} follow. {advice}")


def _below_counts(text: str, width: int) -> Graph:
    lines = Lines(text, signed=True, is_remark=_is_remark)
    vertices, edges = lines.counts("the number of vertices", "the number of edges")
    firsts, seconds, *weights = lines.columns(edges, 2 if width == 2 else 3, "edge")
    lines.end()
    used = {*firsts, *seconds}
    start = 0 if 0 in used else 1
    for end in used:
        if not isinstance(end, int) or end not in range(start, vertices + start):
            raise InputError(
                f"an edge ends at {end}, and the vertices are counted from {start} to {vertices + start - 1}"
            )
    assume(f"the first row gives the numbers of vertices and edges, and vertices count from {start}")
    ends = [(int(one) - start, int(other) - start) for one, other in zip(firsts, seconds)]
    # Rows of two numbers may as well be a knapsack's items, which would leave most vertices without an edge.
    return Graph(vertices, ends, weights[0] if weights else [1] * edges, bool(weights) or 2 * len(used) > vertices)


def _bare(text: str, top: list[list[str]]) -> Graph:
    """Edges alone, as networkx writes them. The vertices are numbered in the order of their labels."""
    has_attributes = top[0][2:3] != [] and top[0][2].startswith("{")
    width = len(top[0])
    has_headings = [word.lower() for word in top[0][:2]] in _HEADINGS
    if not has_attributes and any(len(words) != width for words in top):
        raise InputError("its rows differ in length, and the first does not give the numbers of vertices and edges")
    if not has_headings and not _may_number_vertices(top, text.count("\n") + 1):
        require_named("maxcut", _BARE)
    rows = list(filled_lines(text, _is_remark))[has_headings:]
    weights = [_weight(line, words, 0 if has_attributes else width) for line, words in rows]
    labels = list(dict.fromkeys(label for _, words in rows for label in words[:2]))
    if are_numbers := all(map(str.isdecimal, labels)):
        order = {value: position for position, value in enumerate(sorted(set(map(int, labels))))}
        index = {label: order[int(label)] for label in labels}
        if max(order, default=0) > len(order) and not has_headings:
            require_named("maxcut", _BARE)
    else:
        _require_names(labels, rows)
        index = {label: position for position, label in enumerate(labels)}
    assume(
        f"each row is an edge, and vertices are numbered in the order {'of their numbers' if are_numbers else 'listed'}"
    )
    return Graph(len(set(index.values())), [(index[words[0]], index[words[1]]) for _, words in rows], weights)


def _may_number_vertices(top: list[list[str]], lines: int) -> bool:
    """Whether the first rows could come from a file of so many lines whose vertices are numbered without gaps.

    Two rows are too few to tell. Rows that are merely numbered in their first column, as cities with coordinates are, do not count.
    """
    if len(top) < 3 or not all(word.isdecimal() and int(word) <= 2 * lines for words in top for word in words[:2]):
        return False
    return len(top[0]) != 3 or [int(words[0]) - int(top[0][0]) for words in top] != list(range(len(top)))


def _require_names(labels: list[str], rows: list[tuple[int, list[str]]]) -> None:
    """Refuse labels that are not whole numbers, unless they are names."""
    names = [label for label in labels if any(map(str.isalpha, label))]
    if set(names) <= set(rows[0][1]) and names and len(rows) > 1:
        raise InputError(f"line {rows[0][0]} is not an edge like the others: put # before headings or a title")
    if len(names) < len(labels):
        odd = next(label for label in labels if not label.isdecimal())
        raise InputError(f"the vertices must all be whole numbers or all be names, and one is {shorten(odd, 30)!r}")
    require_named("maxcut", _BARE)


def _weight(line: int, words: list[str], width: int) -> Number:
    """An edge's weight. A row has `width` words; or if that is 0, it ends in networkx's attributes."""
    try:
        if width and len(words) != width:
            raise InputError(f"expected {width} words as on the first line, found {len(words)}")
        if width:
            return number(words[2], signed=True) if width == 3 else 1
        if (found := re.fullmatch(r"\{(?:'weight': (?:np\.\w+\()?([^ ()]+)\)?)?\}", " ".join(words[2:]))) is None:
            raise InputError("of an edge's attributes, only weight is read")
        return number(found[1] or "1", signed=True)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None


def announces_dimacs(text: str) -> bool:
    return bool(re.search(r"^[ \t]*p[ \t]+(edges?|col)\b", text[:_SEARCHED_CHARACTERS], re.MULTILINE | re.IGNORECASE))


def dimacs(text: str) -> Graph:
    lines = Lines(text, signed=True, is_remark=lambda words: words[0][0] in "cC#%")
    header = [word.lower() for word in lines.words() or []]
    if len(header) != 4 or header[0] != "p" or header[1] not in ("edge", "edges", "col"):
        raise lines.error("expected p edge, and the numbers of vertices and of edges")
    vertices, edges = (lines.count(count, "a dimension") for count in lines.numbers(header[2:]))
    ends, weights = [], []
    for kind, *words in iter(lines.words, None):
        if kind.lower() != "e" or len(words) not in (2, 3):
            raise lines.error(
                f"expected e, two vertices and perhaps a weight, not {shorten(' '.join([kind, *words]))!r}"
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
    return text[:100].lstrip().lower().startswith(("%%matrixmarket", "%matrixmarket"))


def matrix_market(text: str) -> Graph:
    """A symmetric matrix has each edge twice, and one of the two is dropped."""
    if not announces_matrix_market(text):
        raise InputError("it does not start with %%MatrixMarket")
    from scipy import io as scipy_io
    from scipy import sparse

    content = (text.strip() + "\n").encode()
    try:
        rows, columns, entries, _, field, symmetry = scipy_io.mminfo(io.BytesIO(content))
        require_size(max(rows, 3 * entries), f"{rows:,} vertices with {entries:,} entries")
        if rows != columns or field == "complex" or symmetry not in ("general", "symmetric"):
            raise InputError(f"a {field} {symmetry} matrix of {rows:,} × {columns:,} is no graph's adjacency matrix")
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(content)))
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"not a valid Matrix Market file: {error}") from None
    is_symmetric = (matrix - matrix.T).count_nonzero() == 0
    kept = (matrix.data != 0) & ((matrix.row >= matrix.col) | (not is_symmetric))
    ends = list(zip(matrix.row[kept].tolist(), matrix.col[kept].tolist()))
    return Graph(rows, ends, matrix.data[kept].tolist())
