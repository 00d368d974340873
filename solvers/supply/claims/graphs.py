"""The instances P(G) to which section 4 of the supply paper reduces vertex cover, for a graph G and a cover size K."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bench.generators import supply as families
from bench.problems import Supply

Edge = tuple[int, ...]
_DRAWN_GRAPHS = 40  # of each size and kind


class CoverQuestion(NamedTuple):
    """An instance of the decision problem: does this graph have a vertex cover of `size` vertices?"""

    vertices: int
    edges: list[Edge]
    size: int  # K

    def has_cover(self) -> bool:
        """Return whether some `size` vertices touch every edge."""
        choices = combinations(range(self.vertices), self.size)
        return any(all(set(edge) & set(chosen) for edge in self.edges) for chosen in choices)

    def has_dominating_set(self) -> bool:
        """Return whether some `size` vertices are adjacent to all the other vertices."""
        for chosen in map(set, combinations(range(self.vertices), self.size)):
            reached = chosen.union(*(edge for edge in self.edges if chosen & set(edge)))
            if len(reached) == self.vertices:
                return True
        return False

    def has_enough_supply(self) -> bool:
        """Return whether P(G) is feasible.

        The extra supplier serves K vertices, and each edge supplies one unit to the rest, so only the degrees matter.
        """
        degrees = sorted(sum(vertex in edge for edge in self.edges) for vertex in range(self.vertices))
        return sum(degrees[: self.vertices - self.size]) <= len(self.edges)


def question_of(instance: Supply) -> CoverQuestion:
    """Recover the graph and the cover size from an instance P(G)."""
    edges = [tuple(np.flatnonzero(row == 0).tolist()) for row in instance.fixed_cost[:-1]]
    return CoverQuestion(instance.consumers, edges, int(instance.maximum[-1]) // instance.consumers)


def penalty_of(instance: Supply) -> int:
    """Return Ω, the price that an edge charges a vertex which is not one of its ends.

    A graph of two vertices has no such price, so Ω is then the least value that the paper allows.
    """
    return max(int(instance.fixed_cost.max()), instance.consumers + 1)


def reductions(rng: np.random.Generator) -> Iterator[Supply]:
    """Yield instances P(G), for r edges and s vertices, with Ω = s + 1 or Ω = p·s, where p is r + s, rs or r²s."""
    make = families.vertex_cover
    for question in _questions(rng):
        r, s = len(question.edges), question.vertices
        penalty = rng.choice([s + 1, (r + s) * s, r * s * s, r * r * s * s])
        built = make(rng, question.vertices, cover=question.size, edges=question.edges)
        fixed_cost = np.where(built.fixed_cost > 1, penalty, built.fixed_cost)
        yield Supply(built.demands, built.maximum, built.minimum, fixed_cost, built.unit_cost)


def _questions(rng: np.random.Generator) -> Iterator[CoverQuestion]:
    """Yield every graph on up to 4 vertices, and random graphs on 5 and 6 vertices.

    Without a cover, P(G) usually has no solution at all. Half of the larger graphs are therefore chosen so that P(G)
    has solutions, but only expensive ones.
    """
    for vertices in range(2, 5):
        pairs = list(combinations(range(vertices), 2))
        for edges in (edges for count in range(1, len(pairs) + 1) for edges in combinations(pairs, count)):
            yield from (CoverQuestion(vertices, list(edges), size) for size in range(1, vertices))
    for vertices in (5, 6):
        yield from (_random_question(vertices, rng) for _ in range(_DRAWN_GRAPHS))
        for _ in range(_DRAWN_GRAPHS):
            question = _random_question(vertices, rng)
            while question.has_cover() or not question.has_enough_supply():
                question = _random_question(vertices, rng)
            yield question


def _random_question(vertices: int, rng: np.random.Generator) -> CoverQuestion:
    pairs: list[Edge] = list(combinations(range(vertices), 2))
    chosen = rng.choice(len(pairs), rng.integers(1, 2 * vertices - 1), replace=False)
    return CoverQuestion(vertices, [pairs[index] for index in sorted(chosen)], int(rng.integers(1, vertices)))
