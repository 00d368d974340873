"""The maximum cut problem: the class and its readers."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import Problem, indices, length, numbers, reader
from bench.classics import edge_lists, graph_files
from bench.classics.graph_files import Loops, Repeats
from bench.reading import no_mark
from bench.solutions import subset

IntArray = NDArray[np.int64]


class MaxCut(Problem, name="maxcut", maximise=True, unit="weight", solution=subset("vertex"), trusted=True):
    """Split the vertices in two, so that the edges between the sides weigh the most. A solution gives each one's side.

    >>> MaxCut(vertices=3, ends=[[0, 1], [1, 2]], weights=[5, -2]).value([0, 1, 0])
    3
    """

    vertices: int = length("vertex")
    ends: IntArray = indices("edge", 2, of="vertex")
    weights: IntArray = numbers("edge", unit="weight", low=None)

    def evaluate(self, side: IntArray) -> int:
        """Return the total weight of the edges whose ends are on different sides."""
        return int(self.weights[side[self.ends[:, 0]] != side[self.ends[:, 1]]].sum())

    def _worst_value(self) -> int:
        """Return the total weight of the negative edges."""
        return sum(self.weights.clip(max=0).tolist())

    def model(self, lp: Any) -> Callable[[], list[int]]:
        """Build the integer program, with a binary variable for each vertex's side and for each edge's being cut.

        The objective pushes each edge's variable one way, so only the other way needs constraints.
        """
        import pulp

        side = [lp.add_variable(f"side_{vertex}", cat="Binary") for vertex in range(self.vertices)]
        cut = [lp.add_variable(f"cut_{edge}", 0, 1, cat="Integer") for edge in range(len(self.weights))]
        lp += pulp.lpDot(self.weights.tolist(), cut)
        for (one, other), weight, is_cut in zip(self.ends.tolist(), self.weights.tolist(), cut):
            if weight > 0:
                lp += is_cut <= side[one] + side[other]
                lp += is_cut <= 2 - side[one] - side[other]
            else:
                lp += is_cut >= side[one] - side[other]
                lp += is_cut >= side[other] - side[one]
        if side:
            lp += side[0] == 0  # this breaks the symmetry between the two sides
        return lambda: [round(variable.value()) for variable in side]

    def neighbours(self) -> list[list[tuple[int, int]]]:
        """List for each vertex the other end and the weight of each edge. Loops are left out, as none is cut."""
        return [list(edges) for edges in map(Adjacency(self).at, range(self.vertices))]


class Adjacency:
    """A graph's edges without the loops, in arrays that are sorted by vertex.

    On a large graph this is faster than a Python list for each vertex, which would not fit the processor's caches.
    """

    def __init__(self, instance: MaxCut) -> None:
        edges = np.flatnonzero(instance.ends[:, 0] != instance.ends[:, 1])
        own_ends, other_ends = instance.ends[edges].ravel(), instance.ends[edges, ::-1].ravel()
        order = np.argsort(own_ends, kind="stable")
        self._others, self._weights = other_ends[order], instance.weights[edges[order // 2]]
        self._starts = np.searchsorted(own_ends[order], np.arange(instance.vertices + 1)).tolist()

    def at(self, vertex: int) -> Iterator[tuple[int, int]]:
        """Yield the other end and the weight of each edge at a vertex."""
        start, end = self._starts[vertex], self._starts[vertex + 1]
        return zip(self._others[start:end].tolist(), self._weights[start:end].tolist())


@reader("maxcut", recognises=no_mark)
def edge_list(text: str, header: bool | None = None, loops: Loops = None, repeats: Repeats = None) -> MaxCut:
    """Read each edge's two ends and perhaps its weight. The numbers of vertices and edges may stand above."""
    return MaxCut(*edge_lists.edge_list(text, header).simplified("edge-list", loops, repeats))


@reader("maxcut", recognises=graph_files.announces_dimacs)
def dimacs(text: str, loops: Loops = None, repeats: Repeats = None) -> MaxCut:
    """Read the line `p edge VERTICES EDGES`, then for each edge a line with e, its ends and perhaps its weight."""
    return MaxCut(*graph_files.dimacs(text).simplified("dimacs", loops, repeats))


@reader("maxcut", recognises=graph_files.announces_matrix_market)
def matrix_market(text: str, loops: Loops = None, repeats: Repeats = None) -> MaxCut:
    """Read a graph's adjacency matrix in the Matrix Market format."""
    return MaxCut(*graph_files.matrix_market(text).simplified("matrix-market", loops, repeats))
