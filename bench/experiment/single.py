"""One instance with several solvers, under the same limits and checker as a run, but with no store."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.analysis.optimum import Optimum, optimum_of
from bench.analysis.verdict import COLUMNS, judge
from bench.execution.child import Environment
from bench.execution.isolated import Packed, ship, solve_isolated
from bench.execution.sandbox import Sandbox
from bench.limits import Limits
from bench.problems.instance import Instance
from bench.problems.numbers import IntArray
from bench.registry.catalog import Catalog


@dataclass(frozen=True)
class Solved:
    instance: Instance
    optimum: Optimum
    rows: list[dict[str, Any]]  # the columns of runs.csv and the solution; the baseline comes last
    solutions: dict[str, IntArray]  # worth showing: those of the named solvers, and the best


def solve_one(
    instance: Instance, path: Path, catalog: Catalog, labels: list[str] | None, baseline: str, limits: Limits, seed: int
) -> Solved:
    problem, packed = instance.problem, Packed.of(instance)
    solvers = (
        [catalog.solver(problem, label) for label in dict.fromkeys(labels)] if labels else catalog.runnable(problem)
    )
    choices = [*solvers, catalog.baseline(problem, baseline)]
    with Sandbox(Environment.here(catalog.plugin_files)) as sandbox:
        outcomes = [solve_isolated(sandbox, ship(choice), packed.content, seed, limits) for choice in choices]
    optimum = optimum_of(outcomes, instance.maximise, units=instance.units)
    origin = {"problem": problem, "family": path.resolve().parent.name, "kind": "file", "params": "{}", "published": ""}
    origin |= {"instance": path.name, "instance_id": packed.id}
    rows, solutions = [], {}
    for choice, outcome in zip(choices, outcomes):
        if outcome.status == "skipped" and not labels:
            continue
        row = {
            **origin,
            **judge(outcome, optimum, instance.maximise, instance.units),
            "size": instance.size,
            "repeat": 0,
        }
        row |= {"solver": choice.label, "role": choice.entry.kind, "seed": seed if choice.entry.randomised else None}
        solution = None if outcome.solution is None else instance.solution_in_units(outcome.solution)
        rows.append({**{column: row[column] for column in COLUMNS}, "solution": solution})
        if outcome.solution is not None and choice.label in (labels or ()):
            solutions[choice.label] = outcome.solution
    best = {
        c.label: o.solution for c, o in zip(choices, outcomes) if o.solution is not None and o.value == optimum.best
    }
    if best and not best.keys() & solutions.keys():
        solutions.update([best.popitem()])
    return Solved(instance, optimum, rows, solutions)
