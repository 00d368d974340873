"""Runs tables that no solver made."""

import pandas as pd

from bench.execution.calls.outcome import Outcome
from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.optimum import Optimum
from bench.experiment.analysis.row import COLUMNS, WORKING_COLUMNS, row_of
from bench.experiment.results.grouping import UNGROUPED
from bench.experiment.results.loaded import typed
from bench.model.amounts.units import Units
from tests.support.problems import PROBLEMS


def made_up(problem, optima, results):
    """`results` has, for each solver and instance, each repeat's value or failure."""
    rows, maximise = [], PROBLEMS[problem].maximise
    for solver, by_instance in results.items():
        for name, repeats in by_instance.items():
            lower, upper = optima[name]
            optimum = Optimum(lower, upper, lower if maximise else upper, "exact" * (lower == upper), "", ())
            for repeat, result in enumerate(repeats):
                outcome = (
                    Outcome(result, seconds=1.0)
                    if isinstance(result, str)
                    else Outcome("ok", seconds=1.0, value=result)
                )
                origin = {
                    "problem": problem,
                    "family": "f",
                    "kind": "random",
                    "instance": name,
                    "instance_id": name,
                    "name": name,
                    "size": 1,
                    "suite": 0,
                    "conditions": 0,
                    "maximise": maximise,
                    "measure": PROBLEMS[problem].measure,
                }
                own = {"solver": solver, "point": solver, "role": "solver", "repeat": repeat, "seed": None}
                figures = row_of(
                    outcome, "solver", optimum, maximise, Units(), 10, BestKnown(optimum, None, maximise, Units(), True)
                )
                blank = dict.fromkeys((*COLUMNS, *WORKING_COLUMNS), "")
                rows.append({**blank, **UNGROUPED, **figures, **origin, **own})
    return typed(pd.DataFrame(rows, dtype=object))
