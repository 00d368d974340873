"""Maintains the incumbent, the good solution that an encoded instance carries, while the instance changes.

How a solution follows its entries, and what its neighbours are, depends on the problem's kind of solution. If the
problem declares no kind, we guess it from the solution's length and contents.
"""

import random
from collections.abc import Mapping, Sequence

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.model.problem import Problem, lengths_of
from bench.model.solutions.kinds import Partition, Permutation, Routes


def lists_entries(problem: type[Problem], solution: IntArray, size: int) -> bool:
    """Return whether a solution lists entries, as a tour does, rather than giving a value for each entry."""
    if (kind := problem.solution_kind) is not None:
        return isinstance(kind, Permutation | Routes)
    return solution.ndim == 1 and (len(solution) != size or sorted(solution.tolist()) == list(range(size)))


def with_entries(
    problem: type[Problem], solution: IntArray | None, lengths: Mapping[str, int], axis: str, entries: Sequence[int]
) -> IntArray | None:
    """Return the solution that corresponds to an instance which keeps only `entries` along an axis.

    Returns None if the solution cannot be carried over.
    """
    kind = problem.solution_kind
    if solution is None or not solution.ndim or axis != (problem.size_axis if kind is None else kind.axis):
        return solution

    def renamed(listed: IntArray) -> list[int]:
        return [new for old in listed.tolist() for new, entry in enumerate(entries) if entry == old]

    if isinstance(kind, Routes):
        return kind.as_array([renamed(route) for route in kind.for_users(solution)])
    if lists_entries(problem, solution, lengths[axis]):
        return np.array(renamed(solution), dtype=np.int64)
    return solution[list(entries)] if len(solution) == lengths[axis] else None


def groups_in(problem: type[Problem], solution: IntArray | None, size: int) -> list[int] | None:
    """Return the group of each row, such as its bin, or None if the solution does not assign rows to groups."""
    if solution is None or solution.shape != (size,) or lists_entries(problem, solution, size):
        return None
    groups: list[int] = solution.tolist()
    return groups


def neighbour(instance: Problem, solution: IntArray, rng: random.Random) -> IntArray:
    """Return a copy of a non-empty solution with one small random change. The result may be invalid."""
    if (kind := instance.solution_kind) is not None:
        return kind.neighbour(solution, lengths_of(instance), rng)
    if not lists_entries(type(instance), solution, instance.size):
        return Partition("").neighbour(solution.ravel(), {}, rng).reshape(solution.shape)
    listed = solution.tolist()
    others = [entry for entry in range(instance.size) if entry not in listed]
    change = rng.choice(("drop", "replace", "replace", "add", "reorder")) if others else rng.choice(("drop", "reorder"))
    if change == "reorder":
        return Permutation("").neighbour(solution, {}, rng)
    place = rng.randrange(len(listed))
    removed, added = (0 if change == "add" else 1), ([] if change == "drop" else [rng.choice(others)])
    return np.array(listed[:place] + added + listed[place + removed :], dtype=np.int64)
