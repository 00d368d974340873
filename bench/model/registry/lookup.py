"""Finding the solver or family that a Python call refers to, by a label or by the function itself."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from bench.errors import InputError
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, Baseline, Family, Solver
from bench.model.registry.parameters import label_of, split_label

Kind = TypeVar("Kind", Solver, Family)


def algorithm_for(
    catalog: Catalog, problem: str, solver: str | Callable[..., Any], params: Mapping[str, Any]
) -> Algorithm:
    """Return the solver or baseline that a label or a function refers to, with the further `params` bound."""
    entry: Solver | Baseline
    if isinstance(solver, str):
        name, spelled = split_label(solver)
        params = merged(spelled, params)
        is_baseline = catalog.has_baseline(problem, name)
        entry = catalog.baseline_named(problem, name) if is_baseline else catalog.find(Solver, problem, name)
    else:
        baselines = (entry for entry in catalog.all(Baseline, problem) if entry.function is solver)
        entry = next(baselines, None) or entry_for(catalog, Solver, problem, solver)
    return Algorithm(entry, label_of(entry.name, params), entry.bind(params))


def entry_for(catalog: Catalog, kind: type[Kind], problem: str, given: str | Callable[..., Any]) -> Kind:
    """Return the entry that has this name or this function. An unregistered function gets a new entry."""
    if isinstance(given, str):
        return catalog.find(kind, problem, given)
    if not callable(given):
        raise InputError(f"expected the name of a {kind.kind} or a function, not a {type(given).__name__}")
    registered = [entry for entry in catalog.all(kind) if entry.function is given]
    if registered and all(entry.problem != problem for entry in registered):
        raise InputError(f"{registered[0].title} is for {registered[0].problem}, not for {problem}")
    name = getattr(given, "__name__", kind.kind).replace("_", "-")
    return next((entry for entry in registered if entry.problem == problem), kind(problem, name, given, "", 0))


def merged(params: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """Join two sets of parameters. Raises InputError if a parameter is in both."""
    if twice := params.keys() & more.keys():
        raise InputError(f"{twice.pop()} is given twice")
    return {**params, **more}
