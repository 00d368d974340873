"""The problems, families and solvers from which experiments are drawn. Every solution is a list of 0s and 1s."""

import zlib
from itertools import product

import numpy as np
import pulp

from bench import Invalid, Problem, Skip, family, numbers, solver
from bench.solutions import subset


def bit_count(instance):
    return 1 if instance.problem == "ticket" else instance.size


def every_solution(instance):
    return product((0, 1), repeat=bit_count(instance))


def binaries(instance, lp):
    bits = [lp.add_variable(f"bit_{place}", cat="Binary") for place in range(bit_count(instance))]
    return bits, lambda: [round(bit.value()) for bit in bits]


class Seesaw(Problem, name="seesaw", maximise=False, unit="weight", signed=False):
    """The difference between two sides, which is often 0."""

    weights: np.ndarray = numbers("child", unit="weight", low=1)
    candidates = every_solution

    def evaluate(self, solution):
        return abs(self.weights @ solution - self.weights @ (1 - solution))

    def model(self, lp):
        bits, read = binaries(self, lp)
        tilt, difference = lp.add_variable("tilt", 0), 2 * pulp.lpDot(self.weights.tolist(), bits) - self.weights.sum()
        lp += tilt
        lp += tilt >= difference
        lp += tilt >= -difference
        return read


class Basket(Problem, name="basket", maximise=True, unit="money", signed=False):
    """A knapsack, in which nothing may fit."""

    room: int = numbers(unit="volume")
    volumes: np.ndarray = numbers("fruit", unit="volume", low=1)
    prices: np.ndarray = numbers("fruit", unit="money")
    candidates = every_solution

    def evaluate(self, solution):
        if self.volumes @ solution > self.room:
            raise Invalid("the basket overflows")
        return self.prices @ solution

    def model(self, lp):
        bits, read = binaries(self, lp)
        lp += pulp.lpDot(self.prices.tolist(), bits)
        lp += pulp.lpDot(self.volumes.tolist(), bits) <= self.room
        return read

    def features(self):
        return {"tightness": self.room / self.volumes.sum()}


class Ticket(Problem, name="ticket", maximise=False, unit="money", signed=False):
    """Pay for each ride, or buy a pass. It has no axis."""

    rides: int = numbers(unit="count")
    fare: int = numbers(unit="money")
    season: int = numbers(unit="money")
    candidates = every_solution

    def evaluate(self, solution):
        return self.season if solution[0] else self.rides * self.fare


class Crew(Problem, name="crew", maximise=False, unit="money", signed=False):
    """Hire enough hands. There may be too few, and nothing bounds the optimum."""

    needed: int = numbers(unit="count")
    wages: np.ndarray = numbers("hand", unit="money")

    def evaluate(self, solution):
        if solution.sum() < self.needed:
            raise Invalid("too few hands")
        return self.wages @ solution


class Ledger(Problem, name="ledger", maximise=False, unit="money"):
    """Choose entries of either sign, so that the optimum may be negative."""

    entries: np.ndarray = numbers("entry", unit="money", low=-3)
    candidates = every_solution

    def evaluate(self, solution):
        return self.entries @ solution

    def model(self, lp):
        bits, read = binaries(self, lp)
        lp += pulp.lpDot(self.entries.tolist(), bits)
        return read


class Harvest(Problem, name="harvest", maximise=True, unit="money", solution=subset("field"), decimals=1):
    """A profit that may be negative at its best, and is rounded."""

    yields: np.ndarray = numbers("field", real=True, low=None)
    rent: float = numbers(real=True)

    def evaluate(self, solution):
        return self.yields @ solution - self.rent


def random_instance(problem, rng, n, top):
    if problem == "seesaw":
        return Seesaw(rng.integers(1, top + 1, n))
    if problem == "basket":
        return Basket(rng.integers(top + 1), rng.integers(1, top + 1, n), rng.integers(0, top + 1, n) / 10)
    if problem == "ticket":
        return Ticket(n, rng.integers(top + 1), rng.integers(top * n + 1))
    if problem == "crew":
        return Crew(rng.integers(n + 2), rng.integers(0, top + 1, n))
    if problem == "harvest":
        return Harvest(rng.integers(-top, top + 1, n) / 3, rng.integers(top + 1) / 2)
    return Ledger(rng.integers(-3, top + 1, n))


def ranked(instance):
    """The valid solutions, the best first."""
    values = {}
    for bits in every_solution(instance):
        try:
            values[bits] = instance.value(bits)
        except Invalid:
            continue
    return sorted(values, key=values.get, reverse=instance.maximise)


def lot(instance):
    """0, 1 or 2, by the instance's content."""
    return zlib.crc32(repr(instance.to_dict()).encode()) % 3


def nth(instance, place: int = 1):
    solutions = ranked(instance)
    return list(solutions[min(place, len(solutions) - 1)]) if solutions else None


def exact(instance):
    return nth(instance, 0)


def poor(instance):
    return nth(instance, 1000)


def poor_with_rng(instance, rng):
    return poor(instance)


def coin(instance, rng):
    return nth(instance, rng.integers(4))


def improving(instance):
    for place in (3, 1):
        if (solution := nth(instance, place)) is not None:
            yield solution


def flaky(instance):
    if lot(instance) == 0:
        raise RuntimeError("out of luck")
    return nth(instance, 1)


def moody(instance, rng):
    return nth(instance, 2) if rng.integers(3) else None


def picky(instance):
    if lot(instance) == 1:
        raise Skip("not this one")
    return exact(instance)


def greedy(instance):
    return [1] * bit_count(instance)


def late(instance):
    """`running.py` makes up a time-out for this one, wherever it answers with the optimum."""
    return nth(instance, lot(instance))


def register(problem):
    @family(problem, name="drawn")
    def drawn(rng, n: int = 3, top: int = 9):
        return random_instance(problem, rng, n, top)

    @family(problem, name="built")
    def built(k: int = 2):
        return random_instance(problem, np.random.default_rng(k), k, 9)

    for function in (nth, exact, poor, poor_with_rng, coin, improving, flaky, moody, picky, greedy, late):
        name = function.__name__.replace("_", "-")
        solver(problem, name=name, additive=1 if function in (exact, poor) else None)(function)
        solver(problem, name=f"{name}-copy")(function)


for name in ("seesaw", "basket", "ticket", "crew", "ledger", "harvest"):
    register(name)
