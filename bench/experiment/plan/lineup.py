"""A suite's `solvers`, with each sweep spread out into its points."""

import itertools
import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bench.errors import InputError, located
from bench.experiment.plan.config import SolverEntry, Suite
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, Solver
from bench.model.registry.parameters import label_of, split_label

_MOST_POINTS = 10_000  # of one sweep

log = logging.getLogger("bench")


@dataclass
class Lineup:
    algorithms: dict[str, Algorithm] = field(default_factory=dict)  # by their usual label
    own_labels: dict[str, str] = field(default_factory=dict)  # what results call some of them instead
    sweeps: list[dict[str, Any]] = field(default_factory=list)  # each with its `name`, and its `points` by label
    alone: set[str] = field(default_factory=set)  # the labels that are entries of their own


def lineup_of(suite: Suite, catalog: Catalog) -> Lineup:
    lineup = Lineup()
    if suite.solvers is None:
        for algorithm in catalog.runnable(suite.problem):
            if isinstance(algorithm.entry, Solver) and not algorithm.entry.exact:
                lineup.algorithms[algorithm.label] = algorithm
            else:
                log.info(f"{algorithm.label} guarantees the optimum, so it runs only where solvers names it.")
        return lineup
    for entry in suite.solvers:
        if isinstance(entry, str):
            algorithm = catalog.solver(suite.problem, entry)
            lineup.algorithms.setdefault(algorithm.label, algorithm)
            lineup.alone.add(algorithm.label)
        else:
            with located(f"solvers: {entry.name}"):
                _add_entry(lineup, entry, suite.problem, catalog)
    return lineup


def _add_entry(lineup: Lineup, entry: SolverEntry, problem: str, catalog: Catalog) -> None:
    name, fixed = split_label(entry.name)
    if twice := fixed.keys() & entry.params.keys():
        raise InputError(f"{twice.pop()} is given twice")
    axes = grid_axes(entry.params)
    axes = {**{key: [value] for key, value in fixed.items()}, **axes}
    if (count := math.prod(map(len, axes.values()))) > _MOST_POINTS:
        raise InputError(f"the sweep has {count:,} points, and the limit is {_MOST_POINTS:,}")
    swept = [key for key, values in axes.items() if len(values) > 1]
    points = {}
    for values in itertools.product(*axes.values()):
        params = dict(zip(axes, values))
        algorithm = catalog.solver_with(problem, name, params, label_of(name, params))
        lineup.algorithms.setdefault(algorithm.label, algorithm)
        points[algorithm.label] = {key: params[key] for key in swept}
    if swept and entry.label is not None:
        raise InputError(f"only an entry with one point may have a label, and this has {count}")
    if swept:
        unswept = {key: values[0] for key, values in axes.items() if key not in swept}
        lineup.sweeps.append({"name": label_of(name, unswept), "points": points})
        return
    lineup.alone.add(algorithm.label)
    if entry.label is not None and lineup.own_labels.setdefault(algorithm.label, entry.label) != entry.label:
        raise InputError(f"{algorithm.label} has the label {lineup.own_labels[algorithm.label]!r} already")


def grid_axes(params: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Each parameter's distinct values. What is no list is a single one."""
    axes = {name: values if isinstance(values, list) else [values] for name, values in params.items()}
    for name, values in axes.items():
        if not values:
            raise InputError(f"params: {name} is an empty list")
    return {name: list({repr(value): value for value in values}.values()) for name, values in axes.items()}
