"""The instances P(G) that section 4 builds from a graph and a size K, and the graphs behind them."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bench.problems import Supply

from ...measures import family

Edge = tuple[int, ...]
_DRAWN_GRAPHS = 40  # of each size and kind


class Question(NamedTuple):
    """Has the graph a vertex cover of `size` vertices?"""

    vertices: int
    edges: list[Edge]
    size: int  # K

    def has_cover(self) -> bool:
        """Whether so many vertices can touch every edge."""
        choices = combinations(range(self.vertices), self.size)
        return any(all(set(edge) & set(chosen) for edge in self.edges) for chosen in choices)

    def has_dominating_set(self) -> bool:
        """Whether so many vertices can be adjacent to every other vertex."""
        for chosen in map(set, combinations(range(self.vertices), self.size)):
            reached = chosen.union(*(edge for edge in self.edges if chosen & set(edge)))
            if len(reached) == self.vertices:
                return True
        return False

    def has_enough_supply(self) -> bool:
        """The extra supplier serves K vertices, and each edge one unit of the others' demand. So degrees decide."""
        degrees = sorted(sum(vertex in edge for edge in self.edges) for vertex in range(self.vertices))
        return sum(degrees[: self.vertices - self.size]) <= len(self.edges)


def question_of(instance: Supply) -> Question:
    edges = [tuple(np.flatnonzero(row == 0).tolist()) for row in instance.fixed_cost[:-1]]
    return Question(instance.consumers, edges, int(instance.maximum[-1]) // instance.consumers)


def penalty_of(instance: Supply) -> int:
    """Ω, what an edge charges a vertex that is not one of its ends. With two vertices there is none such."""
    return max(int(instance.fixed_cost.max()), instance.consumers + 1)


def reductions(rng: np.random.Generator) -> Iterator[Supply]:
    """P(G) with Ω = s + 1, or p(r, s)·s for one of the polynomials r + s, rs and r²s."""
    make = family("supply", "vertex-cover")
    for question in _questions(rng):
        r, s = len(question.edges), question.vertices
        penalty = rng.choice([s + 1, (r + s) * s, r * s * s, r * r * s * s])
        built = make(rng, question.vertices, cover=question.size, edges=question.edges)
        fixed_cost = np.where(built.fixed_cost > 1, penalty, built.fixed_cost)
        yield Supply(built.demands, built.maximum, built.minimum, fixed_cost, built.unit_cost)


def _questions(rng: np.random.Generator) -> Iterator[Question]:
    """Every graph on up to 4 vertices, and random larger ones.

    Without a cover, P(G) mostly has no solution at all. So half of the larger ones are picked to have only dear ones.
    """
    for vertices in range(2, 5):
        pairs = list(combinations(range(vertices), 2))
        for edges in (edges for count in range(1, len(pairs) + 1) for edges in combinations(pairs, count)):
            yield from (Question(vertices, list(edges), size) for size in range(1, vertices))
    for vertices in (5, 6):
        yield from (_random_question(vertices, rng) for _ in range(_DRAWN_GRAPHS))
        for _ in range(_DRAWN_GRAPHS):
            question = _random_question(vertices, rng)
            while question.has_cover() or not question.has_enough_supply():
                question = _random_question(vertices, rng)
            yield question


def _random_question(vertices: int, rng: np.random.Generator) -> Question:
    pairs: list[Edge] = list(combinations(range(vertices), 2))
    chosen = rng.choice(len(pairs), rng.integers(1, 2 * vertices - 1), replace=False)
    return Question(vertices, [pairs[index] for index in sorted(chosen)], int(rng.integers(1, vertices)))
