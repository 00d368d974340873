"""Builds the arrangement of the notes' lines in O(n²) steps, without sorting: section 7 of Dinic and Karzanov (1978).

A note (a, b) is the line a·λ₁ + b·λ₂ = 1, directed away from the first axis. Lines are inserted by increasing b/a, so a
new line crosses old lines only towards the origin's side. The new line is traced from face to face. From the point
where it enters a face, we follow the face's far boundary back to its first corner, and then its near boundary forward
to the point where the line leaves.
"""

from typing import NamedTuple

import numpy as np

from bench import require_memory
from bench.model.amounts.numbers import IntArray

from ..jit import compiled
from ..ordering import by_ratio
from ..wide_integers import compare_products


class Arrangement(NamedTuple):
    """The crossings of the lines, as linked nodes. A node is the passage of one line through one point.

    Node i is the start of line i, on the first axis.
    """

    line: IntArray
    following: IntArray  # the next node along the line, or -1
    steeper: IntArray  # the node of the next steeper line through the point; from the steepest, that of the flattest
    steps: IntArray  # how many corners each insertion visited, in order of insertion

    def through(self, node: int) -> list[int]:
        """Return the nodes at the same point as `node`, in cyclic order of slope."""
        ring = [node]
        while (node := int(self.steeper[node])) != ring[0]:
            ring.append(node)
        return ring


def arrange(a: IntArray, b: IntArray) -> Arrangement:
    """Build the arrangement of the notes' lines. The notes must be distinct, and none of them (0, 0)."""
    nodes = len(a) ** 2 + 2  # a column of one entry would be another type of array to the compiler
    index = np.dtype(np.int32 if nodes < 2**31 else np.int64)
    require_memory(4 * index.itemsize * nodes, "its arrangement of lines")
    line, following, previous, steeper = np.empty((nodes, 4), dtype=index).T  # a node's links share a cache line
    steps = _insert_all(a, b, by_ratio(b, a), line, following, previous, steeper)
    return Arrangement(line, following, steeper, steps)


@compiled
def _insert_all(
    a: IntArray,
    b: IntArray,
    by_slope: IntArray,
    line: IntArray,
    following: IntArray,
    previous: IntArray,
    steeper: IntArray,
) -> IntArray:
    """Insert the lines one at a time, filling in the nodes' links. Return how many corners each insertion visited."""
    count, steps = len(a), np.zeros(len(a), dtype=np.int64)
    for start in range(count):
        line[start], following[start], previous[start], steeper[start] = start, -1, -1, start
    nearer, nearest_from = np.full(count, -1), -1  # the first axis as a list, from its far end towards the origin
    for turn, new in enumerate(by_slope):
        behind, upper = -1, nearest_from
        while upper >= 0 and (a[upper], b[upper]) < (a[new], b[new]):
            behind, upper = upper, nearer[upper]
        nearer[new] = upper
        if behind < 0:
            nearest_from = new
        else:
            nearer[behind] = new

        tail = new
        while upper >= 0:  # `upper` starts an edge on the near boundary of the face that the new line is in
            old, side = line[upper], -1
            while following[upper] >= 0:
                steps[turn] += 1
                corner = following[upper]
                other = line[steeper[corner]]  # the flattest line here, unless this is the face's last corner
                side = compare_products(a[new] - a[old], b[old] - b[other], b[old] - b[new], a[other] - a[old])
                side = side if b[old] > b[other] else -side
                if side >= 0:
                    break
                upper, old = steeper[corner], other
            if side < 0 and b[new] <= b[old]:
                break  # it reaches the second axis
            if side == 0:
                crossed = following[upper]
            else:
                crossed, count = count, count + 1
                line[crossed], steeper[crossed] = old, crossed
                previous[crossed], following[crossed] = upper, following[upper]
                if following[upper] >= 0:
                    previous[following[upper]] = crossed
                following[upper] = crossed
            flattest = steeper[crossed]
            line[count], previous[count], following[count], following[tail] = new, tail, -1, count
            steeper[count], steeper[crossed], tail, count = flattest, count, count, count + 1

            # Back along the next face's far boundary, to its first corner or to the first axis.
            lower = previous[flattest]
            while lower >= len(a) and b[line[steeper[lower]]] < b[line[lower]]:
                steps[turn] += 1
                lower = previous[steeper[lower]]
            steps[turn] += 1
            upper = nearer[lower] if lower < len(a) else steeper[lower]
    return steps
