"""One instance with several solvers, under the same limits and checker as a run, but with no store."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bench.analysis.optimum import Optimum, optimum_of
from bench.analysis.verdict import COLUMNS, judge
from bench.execution.environment import ship
from bench.execution.isolated import Packed, solve_isolated
from bench.execution.outcome import Outcome
from bench.execution.sandbox import Sandbox
from bench.limits import Limits
from bench.problems.numbers import IntArray
from bench.problems.problem import Problem
from bench.registry.entries import Choice


@dataclass(frozen=True)
class Solved:
    instance: Problem
    optimum: Optimum
    rows: list[dict[str, Any]]  # the columns of runs.csv, and the solution in the user's units
    solutions: dict[str, IntArray]  # by solver
    outcomes: list[Outcome]  # in the order of the rows


def solve_beside(
    instance: Problem, choices: Sequence[Choice], sandbox: Sandbox, limits: Limits, seed: int, /, **origin: str
) -> Solved:
    """`origin` fills the columns that say where the instance came from."""
    packed = Packed.of(instance)
    outcomes = [
        solve_isolated(sandbox, ship(choice, choice.entry.title), packed.content, seed, limits) for choice in choices
    ]
    optimum = optimum_of(outcomes, instance.maximise, units=instance.units)
    shared = {"problem": instance.problem, "size": instance.size, "instance_id": packed.id, "repeat": 0, **origin}
    shared |= {"maximise": instance.maximise, "measure": instance.measure, "note": optimum.note(instance.units)}
    rows, solutions = [], {}
    for choice, outcome in zip(choices, outcomes):
        row = {**dict.fromkeys(COLUMNS, ""), **judge(outcome, optimum, instance.maximise, instance.units), **shared}
        randomised = choice.entry.randomised or outcome.used_global_generators
        row |= {"solver": choice.label, "role": choice.entry.kind, "seed": seed if randomised else None}
        rows.append(
            {**row, "solution": None if outcome.solution is None else instance.solution_in_units(outcome.solution)}
        )
        if outcome.solution is not None:
            solutions[choice.label] = outcome.solution
    return Solved(instance, optimum, rows, solutions, outcomes)
