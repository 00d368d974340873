"""Plugins that define problems, as text."""

IMPORTS = """
import itertools
import os
from fractions import Fraction

import numpy as np
import pulp

from bench import InputError, Invalid, Problem, baseline, claim, family, numbers, optimum, reader, solve, solver
from bench import indices, length
from bench.problems import Mkp
from bench.solutions import assignment, partition, permutation, routes, subset
"""

# Choose exactly `count` of the prizes, which may be negative. The optimum is the bonus plus the largest ones.
PICK = """
class Pick(Problem, name="pick", maximise=True, unit="prize"):
    prizes: np.ndarray = numbers("box", unit="prize", low=-5)
    count: int = numbers(low=1)

    def evaluate(self, solution):
        chosen = solution.ravel().tolist()
        if len(set(chosen)) != self.count or len(chosen) != self.count or not set(chosen) <= set(range(self.size)):
            raise Invalid(f"expected {self.count} different boxes")
        return 5 * self.count + sum(self.prizes[chosen].tolist())

    def validate(self):
        if self.count > self.size:
            raise InputError("there are too few boxes")

    def candidates(self):
        return itertools.combinations(range(self.size), self.count)

    def model(self, lp):
        taken = [lp.add_variable(f"taken_{box}", cat="Binary") for box in range(self.size)]
        lp += pulp.lpSum(prize * x for prize, x in zip(self.prizes.tolist(), taken)) + 5 * self.count
        lp += pulp.lpSum(taken) == self.count
        return lambda: [box for box, x in enumerate(taken) if x.value() > 0.5]


@solver("pick")
def first(instance):
    return list(range(instance.count))


@solver("pick", ratio=1)
def largest(instance):
    return np.argsort(-instance.prizes)[: instance.count]


@family("pick")
def ramp(n: int = 6):
    return Pick(prizes=np.arange(n) - 3, count=2)


@family("pick")
def uniform(rng, n: int = 6):
    return Pick(rng.integers(-5, 30, n), 2)


@reader("pick")
def picks(text):
    word, count, *prizes = text.split()
    if word != "pick":
        raise InputError("it does not start with pick")
    return Pick([int(prize) for prize in prizes], int(count))
"""

CONFLICTS = """
class Conflicts(Mkp, name="conflicts"):
    conflicts: np.ndarray = numbers("item", "item", high=1, symmetric=True)

    def evaluate(self, solution):
        value = super().evaluate(solution)
        for one, other in np.argwhere(self.conflicts):
            if solution[one] == solution[other] >= 0:
                raise Invalid(f"items {one} and {other} conflict")
        return value

    def candidates(self):
        return itertools.product(range(-1, len(self.capacities)), repeat=self.size)


@solver("conflicts")
def careless(instance):
    return solve(Mkp(instance.capacities, instance.weights, instance.profits), "max-gi").solution
"""

# Taking the vertices in order gets 1 of 3 on a star of four, and never less than half on three vertices.
GRAPH = """
class Stable(Problem, name="stable", maximise=True, unit="count"):
    edges: np.ndarray = numbers("vertex", "vertex", high=1, symmetric=True)

    def evaluate(self, solution):
        chosen = sorted(set(solution.ravel().tolist()))
        if not set(chosen) <= set(range(self.size)) or self.edges[chosen][:, chosen].any():
            raise Invalid("expected vertices that share no edge")
        return len(chosen)

    def candidates(self):
        for count in range(self.size + 1):
            yield from itertools.combinations(range(self.size), count)


@solver("stable", ratio=Fraction(1, 2))
def in_order(instance):
    chosen = []
    for vertex in range(instance.size):
        if not instance.edges[vertex, chosen].any():
            chosen.append(vertex)
    return chosen
"""

# Each job goes where it is cheapest among the workers that are still free, which has no constant ratio.
ASSIGNMENT = """
class Assignment(Problem, name="assignment", maximise=False, unit="cost"):
    costs: np.ndarray = numbers("job", "worker", unit="cost", low=1)
    fee: int = numbers(unit="cost")

    def evaluate(self, solution):
        workers = solution.ravel().tolist()
        if len(set(workers)) != self.size or len(workers) != self.size:
            raise Invalid("expected a worker of its own for each job")
        if not set(workers) <= set(range(self.costs.shape[1])):
            raise Invalid("a worker does not exist")
        return self.fee + int(self.costs[np.arange(self.size), workers].sum())

    def candidates(self):
        return itertools.permutations(range(self.costs.shape[1]), self.size)


@solver("assignment", ratio=3)
def cheapest(instance):
    free, workers = list(range(instance.costs.shape[1])), []
    for row in instance.costs:
        if not free:
            return None
        workers.append(min(free, key=row.__getitem__))
        free.remove(workers[-1])
    return workers
"""


# x0 and x1 cost -3 each. With x2 alone the cost is -5, and beside either of them it is more.
QUBO = """
class Qubo(Problem, name="qubo", maximise=False, unit="energy", solution=subset("spin")):
    terms: np.ndarray = numbers("spin", "spin", unit="energy", low=None)

    def evaluate(self, solution):
        return solution @ self.terms @ solution


@solver("qubo", ratio=Fraction(7, 6))
def lowest_single(instance):
    return np.arange(instance.size) == instance.terms.diagonal().argmin()


@family("qubo")
def small():
    return Qubo([[-3, 0, 9], [0, -3, 9], [0, 0, -5]])
"""
