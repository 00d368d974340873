"""The reader for lists of edges: below the numbers of vertices and edges as in the G set, or alone as in networkx."""

import re
import reprlib
from collections.abc import Iterable, Iterator
from itertools import islice, takewhile
from typing import Any, Literal, NamedTuple
from unicodedata import normalize

from bench import InputError, reader
from bench.classics.maxcut import MaxCut
from bench.reading import (
    Ambiguous,
    Lines,
    assume,
    column_numbers,
    is_comment,
    is_named,
    no_mark,
    require_named,
    split_rows,
)

_SAMPLED_ROWS = 100  # enough to tell the layout
_MAY_LACK_COUNTS = "it may be a list of edges with no counts above it"
_WEIGHT_HEADINGS = ("weight", "weights", "w", "value", "cost")
_HEADINGS = [
    *(["source", "target"], ["from", "to"], ["src", "dst"], ["u", "v"], ["i", "j"]),
    *(["node1", "node2"], ["node_1", "node_2"], ["id1", "id2"], ["id_1", "id_2"]),
    *(["src", "tgt"], ["fromnodeid", "tonodeid"]),
]
_ADVICE = "Name the format edge-list:header=true if it {}, or edge-list:header=false if it is an edge"

Row = tuple[int, list[str]]  # with its line number
Loops = Literal["drop"] | None
Repeats = Literal["add", "merge"] | None


class Graph(NamedTuple):
    """The fields of a `MaxCut`, with every edge that a file lists."""

    vertices: int
    ends: list[tuple[int, int]]  # from 0
    weights: list[Any]
    looks_like_a_graph: bool = True  # if false, a loop or a repeated edge means that the file has another format

    def as_instance(self, format: str, loops: Loops, repeats: Repeats) -> MaxCut:
        """Return the graph without loops and repeated edges.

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
        return MaxCut(self.vertices, ends, weights)


def data_rows(text: str) -> Iterator[Row]:
    """Yield the number and the words of each line that is neither blank nor a comment."""
    return (row for row in split_rows(text) if not is_comment(row[1]))


@reader("maxcut", recognises=no_mark)
def edge_list(text: str, header: bool | None = None, loops: Loops = None, repeats: Repeats = None) -> MaxCut:
    """Read each edge's two ends and perhaps its weight. The numbers of vertices and edges may stand above."""
    return _parse(text, header).as_instance("edge-list", loops, repeats)


def _parse(text: str, has_header: bool | None) -> Graph:
    """Parse a list of edges, which may start with counts, headings or pandas' column numbers.

    `has_header` is the format's option `header`. If it is None, the content must tell whether the first row is an edge.
    """
    if re.match(r"%\s*bip\b", text):
        raise Ambiguous(
            "its first line marks it as a bipartite graph of KONECT, in which each side is numbered from 1. "
            "Give the second side numbers of its own, and delete that line"
        )
    separator = _separator(text)
    top = []
    for line, words in islice(_rows(text, separator), _SAMPLED_ROWS):
        if len(words) < 2 or (len(words) > 3 and not words[2].startswith("{")):
            raise InputError(f"line {line}: expected two vertices and perhaps a weight")
        top.append(words)
    if not top:
        raise InputError("it lists no edge")
    if top[0] in (["0", "1"], ["0", "1", "2"]) and separator and not is_comment(text.split(maxsplit=1)):
        return _below_column_numbers(text, separator, top, has_header)
    if all(map(str.isdecimal, top[0])):
        spaced = text.replace(separator, " ") if separator else text
        if has_header or (has_header is None and _starts_with_counts(spaced, top)):
            return _below_counts(_with_plain_weights(text, separator) if separator else text, top)
    return _without_counts(text, separator, top, has_header)


def _separator(text: str) -> str:
    """Return the tab, semicolon or comma that all the first rows have, or "" if white space separates the cells."""
    lines = (found[0].strip() for found in re.finditer(r"\S.*", text))
    top = list(islice((line for line in lines if not is_comment(line.split(maxsplit=1))), _SAMPLED_ROWS))
    if any(re.search(r"(^|[\t,;])\d+ +-?\d", line) for line in top):  # spaces separate, so a comma is a decimal mark
        return ""
    return next((separator for separator in "\t;," if all(separator in line.partition("{")[0] for line in top)), "")


def _rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows that are not comments, without empty cells and without the index column that pandas writes."""
    if not separator:
        return data_rows(text)
    start = 1 if _has_index(text, separator) else 0
    cells = ((line, [cell for cell in row[start:] if cell]) for line, row in split_rows(text, separator))
    return (row for row in cells if row[1] and not is_comment(row[1]))


def _has_index(text: str, separator: str) -> bool:
    """Return whether the first column is pandas' index: its heading is empty, and the cell below that is not."""
    return bool(re.match(rf'(""|){separator}\S.*\n[^\s{separator}]', text))


def _below_column_numbers(text: str, separator: str, top: list[list[str]], has_header: bool | None) -> Graph:
    """Parse a list whose first row is `0,1` or `0,1,2`. That is an edge, or pandas' headings for unnamed columns."""
    has_names = any(character.isalpha() for words in top for character in words[0])
    if has_header is None and (has_names or _has_index(text, separator)):
        require_named(_MAY_LACK_COUNTS)
        has_header = True
    graph = _without_counts(text, separator, top, bool(has_header))
    if has_header is None:
        raise Ambiguous(f"its first row may only number the columns, as pandas does. {_ADVICE.format('does')}")
    return graph


def _starts_with_counts(text: str, top: list[list[str]]) -> bool:
    """Return whether the first row has the numbers of vertices and edges, given the first rows in `top`.

    Above rows of two numbers it may also be an edge. Raises Ambiguous if both readings fit.
    """
    first, *others = top
    if len(first) == 3:  # as below the banner of a Matrix Market file
        return first[0] == first[1] and bool(others) and (len(others[0]) == 2 or first[2] == str(_row_count(text) - 1))
    if not others or len(others[0]) != 2:
        return bool(others) or first[1] == "0"
    vertices, edges = map(int, first)

    def are_within(rows: Iterable[list[str]]) -> bool:
        return all(word.isdecimal() and int(word) <= vertices for words in rows for word in words)

    if not are_within(others):
        return False
    if not is_named() and not edges <= text.count("\n") <= 2 * edges + _SAMPLED_ROWS:
        require_named("it may be a list of edges whose first row does not count them")
    rows = [words for _, words in data_rows(text)][1:]
    if not are_within(rows):
        return False
    pairs = {frozenset(map(int, words)) for words in rows}
    may_be_an_edge = vertices != edges and {vertices, edges} not in pairs and {vertices, edges} <= set().union(*pairs)
    if (len(rows) == edges and not may_be_an_edge) or len(rows) == 2 * edges == 2 * len(pairs):
        return True
    advice = _ADVICE.format("gives the counts")
    if len(rows) == edges:
        raise Ambiguous(f"its first row may be the numbers of vertices and edges, or an edge. {advice}")
    raise InputError(f"its first row seems to announce {edges:,} edges, and {len(rows):,} follow. {advice}")


def _row_count(text: str) -> int:
    return sum(1 for _ in data_rows(text))


def _with_plain_weights(text: str, separator: str) -> str:
    """Return a text with spaces between the cells, and with weights such as 1.200,5 written as 1200.5."""
    rows = dict(_rows(text, separator))
    cells = {line: words[2] for line, words in rows.items() if len(words) == 3}
    for line, weight in zip(cells, column_numbers(cells, separator, signed=True)):
        rows[line][2] = str(weight)
    return "".join(" ".join(rows.get(line, ())) + "\n" for line in range(1, max(rows) + 1))


def _below_counts(text: str, top: list[list[str]]) -> Graph:
    """Parse the edges below a row that counts them. A file may list every edge twice, once from each end."""
    lines = Lines(text, signed=True, is_remark=is_comment)
    sizes = ["the number of vertices"] * (2 if len(top[0]) == 3 and top[0][0] == top[0][1] else 1)
    vertices, *_, edges = lines.counts(*sizes, "the number of edges")
    width = 2 if top[1:] and len(top[1]) == 2 else 3
    is_doubled = 0 < 2 * edges <= text.count("\n") and _row_count(text) - 1 == 2 * edges
    firsts, seconds, *weights = lines.columns(2 * edges if is_doubled else edges, width, "edge")
    lines.end()
    if is_doubled and len(set(map(frozenset, zip(firsts, seconds)))) != edges:
        raise InputError(f"it announces {edges:,} edges, and lists {len(firsts):,}")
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
    return Graph(vertices, ends, weights[0] if weights else [1] * len(ends), bool(weights) or 2 * len(used) > vertices)


def _without_counts(text: str, separator: str, top: list[list[str]], has_header: bool | None) -> Graph:
    """Parse edges that have no counts above them, as networkx writes them.

    The vertices are numbered in the order of their labels. `has_header` says whether the first row has headings. If it
    is false, that row is an edge, whatever else it could be.
    """
    has_attributes = top[0][2:3] != [] and top[0][2].startswith("{")
    width = len(top[0])
    has_headings = [word.lower() for word in top[0][:2]] in _HEADINGS if has_header is None else has_header
    if not has_attributes and any(len(words) != width for words in top):
        raise InputError("its rows differ in length, and the first does not give the numbers of vertices and edges")
    if width == 3 and not has_attributes:
        _require_weight_heading(text, top[0] if has_headings else [])
    if not has_headings and not _may_number_vertices(top, text.count("\n") + 1):
        require_named(_MAY_LACK_COUNTS)
    rows = list(_rows(text, separator))[has_headings:]
    if not rows:
        raise InputError("it lists no edge")
    cells = {line: _weight(line, words, 0 if has_attributes else width) for line, words in rows}
    weights = column_numbers(cells, "" if has_attributes else separator, signed=True)
    labels = list(dict.fromkeys(label for _, words in rows for label in words[:2]))
    if are_numbers := all(map(str.isdecimal, labels)):
        order = {value: position for position, value in enumerate(sorted(set(map(int, labels))))}
        index = {label: order[int(label)] for label in labels}
        if max(order, default=0) > len(order) and not has_headings:
            require_named(_MAY_LACK_COUNTS)
        if width == 3 and has_header is None and top[0][1] == str(len(rows) - 1) and _bounds_the_others(rows):
            raise Ambiguous(
                "its first row may be the numbers of vertices and edges, with a third number. If so, delete that "
                "number; and if it is an edge, name the format edge-list:header=false"
            )
    else:
        _require_names(labels, rows)
        if has_header is None and not has_headings and width == 2 and _starts_with_a_lone_edge(rows):
            raise Ambiguous(f"no other row has the names in its first row. {_ADVICE.format('has headings')}")
        index = {label: position for position, label in enumerate(labels)}
    assume(
        f"each row is an edge, and vertices are numbered in the order {'of their numbers' if are_numbers else 'listed'}"
    )
    if width == 3 and not has_attributes:
        assume("the third number is the weight")
    return Graph(len(set(index.values())), [(index[words[0]], index[words[1]]) for _, words in rows], weights)


def _require_weight_heading(text: str, headings: list[str]) -> None:
    """Refuse a third column whose heading, in the first row or in a comment above it, is not that of a weight."""
    for comment in takewhile(is_comment, (words for _, words in split_rows(text))):
        words = re.findall(r"\w+", " ".join(comment))
        if not headings and [word.lower() for word in words[:2]] in _HEADINGS:
            headings = words
    if len(headings) > 2 and headings[2].lower() not in (*_WEIGHT_HEADINGS, "2"):  # pandas numbers its columns
        raise InputError(f"its third column is {headings[2]}: call it weight if it is that, and delete it if not")


def _starts_with_a_lone_edge(rows: list[Row]) -> bool:
    """Return whether the two labels in the first row occur in no other row, as headings would not."""
    (_, first), *others = rows
    return bool(others) and set(first).isdisjoint(label for _, words in others for label in words)


def _bounds_the_others(rows: list[Row]) -> bool:
    """Return whether the first row's first number is at least as large as every vertex below it."""
    (_, first), *others = rows
    return bool(others) and max(int(label) for _, words in others for label in words[:2]) <= int(first[0])


def _may_number_vertices(top: list[list[str]], lines: int) -> bool:
    """Return whether the first rows could come from a file of `lines` lines whose vertices are numbered without gaps.

    Two rows are too few to tell. Rows whose first column only counts up are more likely cities with coordinates.
    """
    if len(top) < 3 or not all(word.isdecimal() and int(word) <= 2 * lines for words in top for word in words[:2]):
        return False
    return len(top[0]) != 3 or [int(words[0]) - int(top[0][0]) for words in top] != list(range(len(top)))


def _require_names(labels: list[str], rows: list[Row]) -> None:
    """Refuse labels that mix names and numbers, and names that differ as little as Bob and bob do."""
    names = [label for label in labels if any(map(str.isalpha, label))]
    if set(names) <= set(rows[0][1]) and names and len(rows) > 1:
        raise InputError(f"line {rows[0][0]} is not an edge like the others: put # before headings or a title")
    if len(names) < len(labels):
        odd = next(label for label in labels if not label.isdecimal())
        raise InputError(f"the vertices must all be whole numbers or all be names, and one is {reprlib.repr(odd)}")
    require_named(_MAY_LACK_COUNTS)
    spellings: dict[str, str] = {}
    for name in names:
        plain = " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")
        if (first := spellings.setdefault(plain, name)) != name:
            raise InputError(f"{first!r} and {name!r} may be one vertex: spell them alike if so, and rename one if not")


def _weight(line: int, words: list[str], width: int) -> str:
    """Return the weight, as written, of an edge whose row has `width` words. 0 words mean networkx's attributes."""
    if width and len(words) != width:
        raise InputError(f"line {line}: expected {width} words as on the first line, found {len(words)}")
    if width:
        return words[2] if width == 3 else "1"
    if (found := re.fullmatch(r"\{(?:'weight': (?:np\.\w+\()?([^ ()]+)\)?)?\}", " ".join(words[2:]))) is None:
        raise InputError(f"line {line}: of an edge's attributes, only weight is read")
    return found[1] or "1"
