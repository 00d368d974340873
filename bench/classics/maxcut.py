"""The maximum cut problem: its class. The readers are in `edge_lists` and `graph_files`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import Problem, indices, length, numbers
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
