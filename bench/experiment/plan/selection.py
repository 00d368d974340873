"""Resolving a suite's `solvers` to algorithms, with each parameter sweep expanded into its settings."""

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

_MOST_POINTS = 10_000  # parameter settings in one sweep

log = logging.getLogger("bench")


@dataclass
class SolverSelection:
    """The algorithms that a suite runs, with the labels and the sweeps that its config gives them."""

    algorithms: dict[str, Algorithm] = field(default_factory=dict)  # by default label, such as "anneal:heat=2"
    own_labels: dict[str, str] = field(default_factory=dict)  # from a default label to the config's `label`
    sweeps: list[dict[str, Any]] = field(default_factory=list)  # each with its `name`, and its `points` by label
    alone: set[str] = field(default_factory=set)  # the labels that are listed outside any sweep


def select_solvers(suite: Suite, catalog: Catalog) -> SolverSelection:
    """Return the algorithms that a suite names, or its problem's heuristics if it names none."""
    selection = SolverSelection()
    if suite.solvers is None:
        for algorithm in catalog.runnable(suite.problem):
            if isinstance(algorithm.entry, Solver) and not algorithm.entry.exact:
                selection.algorithms[algorithm.label] = algorithm
            else:
                log.info(f"{algorithm.label} guarantees the optimum, so it runs only where solvers names it.")
        return selection
    for entry in suite.solvers:
        if isinstance(entry, str):
            algorithm = catalog.solver(suite.problem, entry)
            selection.algorithms.setdefault(algorithm.label, algorithm)
            selection.alone.add(algorithm.label)
        else:
            with located(f"solvers: {entry.name}"):
                _add_entry(selection, entry, suite.problem, catalog)
    return selection


def _add_entry(selection: SolverSelection, entry: SolverEntry, problem: str, catalog: Catalog) -> None:
    """Add the algorithm, or the sweep of algorithms, that one table in `solvers` describes."""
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
        selection.algorithms.setdefault(algorithm.label, algorithm)
        points[algorithm.label] = {key: params[key] for key in swept}
    if swept and entry.label is not None:
        raise InputError(f"a sweep cannot have a label, and this entry is a sweep of {count} settings")
    if swept:
        unswept = {key: values[0] for key, values in axes.items() if key not in swept}
        selection.sweeps.append({"name": label_of(name, unswept), "points": points})
        return
    selection.alone.add(algorithm.label)
    if entry.label is not None and selection.own_labels.setdefault(algorithm.label, entry.label) != entry.label:
        raise InputError(f"{algorithm.label} has the label {selection.own_labels[algorithm.label]!r} already")


def grid_axes(params: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return the distinct values of each parameter in a grid. A value that is not a list counts as a list of one."""
    axes = {name: values if isinstance(values, list) else [values] for name, values in params.items()}
    for name, values in axes.items():
        if not values:
            raise InputError(f"params: {name} is an empty list")
    return {name: list({repr(value): value for value in values}.values()) for name, values in axes.items()}
