"""Run several solvers on one instance, under the same limits and checker as an experiment, but without a store."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bench.execution.calls.judgement import Judgement
from bench.execution.calls.origin import Origin
from bench.execution.calls.outcome import Outcome
from bench.execution.calls.randomness import is_randomised
from bench.execution.calls.solution_files import SolutionFiles
from bench.execution.isolated import Packed, solve_isolated
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.optimum import Optimum, optimum_of
from bench.experiment.analysis.row import COLUMNS, WORKING_COLUMNS, row_of
from bench.limits import Limits
from bench.model.amounts.numbers import IntArray
from bench.model.amounts.published import Published
from bench.model.description import has_signed_values
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, Solver


@dataclass(frozen=True)
class Solved:
    """An instance with the outcomes of several solvers on it, their rows, and the optimum that follows from them."""

    instance: Problem
    optimum: Optimum
    rows: list[dict[str, Any]]  # the columns of runs.csv, and the solution in the user's units
    solutions: dict[str, IntArray]  # by the solver's label
    outcomes: list[Outcome]  # in the order of the rows

    @property
    def judgements(self) -> list[Judgement]:
        """The judgement of each outcome, in the order of the rows."""
        return [self.optimum.judge(outcome, self.instance.maximise, self.instance.units) for outcome in self.outcomes]


def solve_and_judge(
    instance: Problem,
    algorithms: Sequence[Algorithm],
    sandbox: Sandbox,
    limits: Limits,
    seed: int,
    published: Published | None = None,
    /,
    origins: Mapping[str, Origin] = {},
    **source: str,
) -> Solved:
    """Run each solver or baseline on an instance in a sandbox, and compare the outcomes with the optimum.

    `origins` holds, by label, the name and the file that a solver gets. `source` holds the columns that say where the
    instance came from.
    """
    packed = Packed.of(instance)
    outcomes = [
        solve_isolated(
            sandbox, ship(each, each.entry.title), packed.content, seed, limits, origins.get(each.label, Origin())
        )
        for each in algorithms
    ]
    return judged(instance, algorithms, outcomes, limits, seed, published, **source)


def judged(
    instance: Problem,
    algorithms: Sequence[Algorithm],
    outcomes: list[Outcome],
    limits: Limits,
    seed: int,
    published: Published | None = None,
    /,
    **source: str,
) -> Solved:
    """Compare checked outcomes with the optimum that follows from all of them and from any published value.

    There is one outcome for each algorithm. `source` holds the columns that say where the instance came from.
    """
    may_be_negative = has_signed_values(type(instance))
    figures = [] if published is None else [published]
    optimum = optimum_of(outcomes, instance.maximise, figures, instance.units, may_be_negative=may_be_negative)
    shared = {
        "problem": instance.problem,
        "size": instance.size,
        "instance_id": Packed.of(instance).id,
        "repeat": 0,
        "measure": instance.measure,
        "published": "" if published is None else published.best,
        **source,
    }
    answering = [
        each
        for each, outcome in zip(algorithms, outcomes)
        if isinstance(each.entry, Solver) and outcome.value is not None
    ]
    has_competition = published is None and any(not each.same_as(answering[0]) for each in answering)
    best_known = BestKnown(optimum, published, instance.maximise, instance.units, has_competition)
    rows, solutions = [], {}
    for algorithm, outcome in zip(algorithms, outcomes):
        role = algorithm.entry.kind
        time_limit = math.nan if isinstance(algorithm.entry.function, SolutionFiles) else limits.seconds
        columns = row_of(outcome, role, optimum, instance.maximise, instance.units, time_limit, best_known)
        own_seed = seed if is_randomised(algorithm.entry.randomised, [outcome]) else None
        columns.update(shared, solver=algorithm.label, seed=own_seed)
        row = dict.fromkeys(COLUMNS, "") | {name: cell for name, cell in columns.items() if name not in WORKING_COLUMNS}
        solution = None if outcome.solution is None else instance.solution_in_units(outcome.solution)
        rows.append(row | {"traceback": outcome.traceback, "output": outcome.output, "solution": solution})
        if outcome.solution is not None:
            solutions[algorithm.label] = outcome.solution
    return Solved(instance, optimum, rows, solutions, outcomes)
