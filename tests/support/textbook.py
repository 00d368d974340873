"""A plugin with textbook heuristics whose worst cases are known."""

TEXTBOOK = '''
from fractions import Fraction

import numpy as np

from bench import Invalid, Problem, indices, length, numbers, solver
from bench.solutions import assignment, partition, permutation, subset


class VertexCover(Problem, name="vertexcover", maximise=False, unit="count", solution=subset("vertex"), signed=False):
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


class MaxMin(
    Problem, name="maxmin", maximise=True, unit="time", solution=assignment("job", "machines", alike=True), signed=False
):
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


class Coverage(Problem, name="coverage", maximise=True, unit="count", solution=subset("set"), signed=False):
    covers: np.ndarray = numbers("set", "element", high=1)
    picks: int = numbers(unit="count", low=1)

    def evaluate(self, chosen):
        if chosen.sum() > self.picks:
            raise Invalid("too many sets are chosen")
        return (chosen @ self.covers > 0).sum()


@solver("coverage", ratio=lambda instance: 1 - (1 - Fraction(1, instance.picks)) ** instance.picks)
def most_new(instance):
    """The guarantee is from Nemhauser, Wolsey and Fisher (1978), and is tight."""
    chosen = np.zeros(instance.size, dtype=int)
    for _ in range(instance.picks):
        chosen[(instance.covers @ (chosen @ instance.covers == 0)).argmax()] = 1
    return chosen


class Colouring(Problem, name="colouring", maximise=False, unit="count", solution=partition("vertex"), signed=False):
    edges: np.ndarray = numbers("vertex", "vertex", high=1, symmetric=True)

    def evaluate(self, colours):
        if self.edges[colours[:, None] == colours].any():
            raise Invalid("an edge joins two vertices of one colour")
        return colours.max() + 1


@solver("colouring")
def first_free(instance):
    """On a crown graph of 2n vertices it takes n colours for 2 (Johnson, 1974)."""
    colours = []
    for vertex, row in enumerate(instance.edges.tolist()):
        taken = {colour for colour, is_joined in zip(colours, row) if is_joined}
        colours.append(min(set(range(vertex + 1)) - taken))
    return colours


class Delivery(Problem, name="delivery", maximise=False, unit="time", solution=permutation("job"), signed=False):
    releases: np.ndarray = numbers("job", unit="time")
    lengths: np.ndarray = numbers("job", unit="time", low=1)
    deliveries: np.ndarray = numbers("job", unit="time")

    def evaluate(self, order):
        now = last = 0
        for job in order.tolist():
            now = max(now, int(self.releases[job])) + int(self.lengths[job])
            last = max(last, now + int(self.deliveries[job]))
        return last


@solver("delivery", ratio=2)
def schrage(instance):
    """Start the released job with the longest delivery. The guarantee is from Kise, Ibaraki and Mine (1979)."""
    order, waiting, now = [], list(range(instance.size)), 0
    while waiting:
        now = max(now, min(instance.releases[waiting]))
        job = max((job for job in waiting if instance.releases[job] <= now), key=instance.deliveries.__getitem__)
        waiting.remove(job)
        order.append(job)
        now += instance.lengths[job]
    return order
'''
