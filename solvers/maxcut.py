"""Heuristics for the maximum cut problem."""

from fractions import Fraction
from heapq import heappop, heappush

import numpy as np

from bench import solver
from bench.classics.maxcut import Adjacency, IntArray, MaxCut


def half(instance: MaxCut) -> Fraction | None:
    """Return the guaranteed ratio 1/2, or None if a weight is negative."""
    return Fraction(1, 2) if instance.weights.min(initial=0) >= 0 else None


@solver("maxcut", name="random", expected_ratio=half)
def toss(instance: MaxCut, rng: np.random.Generator) -> IntArray:
    """Put each vertex on a random side, so that each edge is cut with probability 1/2."""
    return rng.integers(2, size=instance.vertices)


@solver("maxcut", ratio=half)
def greedy(instance: MaxCut) -> list[int]:
    """Put each vertex on the side that cuts more weight to the earlier vertices (Sahni and Gonzalez, 1976)."""
    return _greedy_cut(instance.vertices, Adjacency(instance))


def _greedy_cut(vertices: int, edges: Adjacency) -> list[int]:
    side: list[int] = []
    for vertex in range(vertices):
        gain_on_side_one = sum(
            -weight if side[other] else weight for other, weight in edges.at(vertex) if other < vertex
        )
        side.append(1 if gain_on_side_one > 0 else 0)
    return side


@solver("maxcut", ratio=half)
def one_flip(instance: MaxCut) -> list[int]:
    """Start from the greedy cut, and move single vertices to the other side for as long as that improves the cut.

    Each pass visits the vertices in order. After the first pass, a vertex is visited only if one of its neighbours has
    moved, since no other vertex can improve the cut.
    """
    edges = Adjacency(instance)
    side = _greedy_cut(instance.vertices, edges)
    gains = [
        sum(weight if side[other] == own_side else -weight for other, weight in edges.at(vertex))
        for vertex, own_side in enumerate(side)
    ]
    this_pass, is_due = list(range(instance.vertices)), [True] * instance.vertices  # `this_pass` is a heap
    while this_pass:
        next_pass: list[int] = []
        while this_pass:
            vertex = heappop(this_pass)
            is_due[vertex] = False
            if gains[vertex] <= 0:
                continue
            side[vertex], gains[vertex] = 1 - side[vertex], -gains[vertex]
            for other, weight in edges.at(vertex):
                gains[other] += 2 * weight if side[other] == side[vertex] else -2 * weight
                if not is_due[other]:
                    is_due[other] = True
                    heappush(this_pass if other > vertex else next_pass, other)
        this_pass = next_pass
    return side
