"""A plugin with textbook heuristics whose worst cases are known."""

TEXTBOOK = """
from fractions import Fraction

import numpy as np

from bench import Invalid, Problem, indices, length, numbers, solver
from bench.solutions import assignment, subset


class VertexCover(Problem, name="vertexcover", maximise=False, unit="count", solution=subset("vertex")):
    edges: np.ndarray = numbers("vertex", "vertex", high=1, symmetric=True)

    def evaluate(self, chosen):
        if (1 - chosen) @ self.edges @ (1 - chosen):
            raise Invalid("an edge has neither end in the cover")
        return chosen.sum()


@solver("vertexcover")
def highest_degree(instance):
    chosen, degrees = np.zeros(instance.size, dtype=int), instance.edges.sum(axis=0)
    while degrees.max() > 0:
        vertex = degrees.argmax()
        degrees -= instance.edges[vertex]
        chosen[vertex], degrees[vertex] = 1, 0
    return chosen


@solver("binpacking", ratio=2)
def next_fit(instance):
    places, place, free = [], 0, instance.capacity
    for size in instance.sizes.tolist():
        if size > free:
            place, free = place + 1, instance.capacity
        places.append(place)
        free -= size
    return places


class MaxMin(Problem, name="maxmin", maximise=True, unit="time", solution=assignment("job", "machines", alike=True)):
    lengths: np.ndarray = numbers("job", unit="time", low=1)
    machines: int = numbers(low=1)

    def evaluate(self, solution):
        loads = [0] * self.machines
        for machine, length in zip(solution.tolist(), self.lengths.tolist()):
            loads[machine] += length
        return min(loads)


@solver("maxmin")
def lpt(instance):
    places, loads = [0] * instance.size, [0] * instance.machines
    for job in np.argsort(-instance.lengths, kind="stable"):
        places[job] = loads.index(min(loads))
        loads[places[job]] += int(instance.lengths[job])
    return places
"""
