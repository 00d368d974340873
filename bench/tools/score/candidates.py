"""The description of a candidate that is sent to a child, and its import there as a solver."""

import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from bench.errors import InputError
from bench.execution.containment import entropy, seeds
from bench.model.registry import plugins
from bench.model.registry.entries import Algorithm, Solver
from bench.model.registry.parameters import label_of
from bench.tools.score.variables import keep_only_needed_variables

Given = str | os.PathLike[str] | Callable[..., Any]

_USUAL_FUNCTION = "solve"

# pydantic converts the parameters. Its first use is slow, so do that here, once, before children are forked.
TypeAdapter(float)


@dataclass(frozen=True)
class Candidate:
    """A description of a candidate that can be sent to a child. None of its code runs in the caller's process."""

    problem: str
    source: Path | bytes  # a file, or a pickled solver or function
    function: str | None  # the name of the function to use, if the source is a file
    params: bytes  # pickled
    import_path: tuple[str, ...]  # the caller's sys.path, which may have grown since the scorer started
    variables: tuple[str, ...]  # the names in the config's `environment`
    has_outdated_imports: bool = False  # a file has changed since the warm process loaded the plugins


@cache
def imported(candidate: Candidate) -> Algorithm:
    """Import the candidate in this child, once, and return it as a solver with its parameters.

    Random numbers that are drawn during the import are the same each time. Any guarantee that the candidate declares is
    dropped, since it plays no part in a score.
    """
    keep_only_needed_variables(candidate.variables)
    sys.path += [folder for folder in candidate.import_path if folder not in sys.path]
    seeds.seed_all(0)
    entropy.replace_by_seed(0)
    if candidate.has_outdated_imports:
        plugins.unload_users_modules(load_plugins_again=not isinstance(candidate.source, Path))
    if isinstance(candidate.source, Path):
        found = _found_in_file(candidate.source, candidate.function, candidate.problem)
    else:
        found = pickle.loads(candidate.source)
    if not isinstance(found, Solver):
        found = Solver(candidate.problem, getattr(found, "__name__", "candidate").replace("_", "-"), found, "", 0)
    solver, params = replace(found, ratio=None, additive=None, expected_ratio=None), pickle.loads(candidate.params)
    return Algorithm(solver, label_of(solver.name, params), solver.bind(params))


def _found_in_file(file: Path, function: str | None, problem: str) -> Solver | Callable[..., Any]:
    """Run a file, and return the named function, or else its only solver, or else its function `solve`."""
    names, entries = plugins.run_file(file)
    solvers = {entry.name: entry for entry in entries if isinstance(entry, Solver) and entry.problem == problem}
    if function is None and len(solvers) > 1:
        raise InputError(f"{file.name} has several solvers, so say which function to score: {', '.join(solvers)}")
    if function is None and solvers:
        return next(iter(solvers.values()))
    wanted = _USUAL_FUNCTION if function is None else function
    found: Any = solvers.get(wanted) or names.get(wanted)
    if isinstance(found, Solver) or callable(found):
        return found  # type: ignore[no-any-return]
    own = [name for name, held in names.items() if getattr(held, "__module__", None) == names["__name__"]]
    lack = f"no solver for {problem}, and no function" if function is None else "no function"
    raise InputError(f"{file.name} has {lack} named {wanted}. It defines {', '.join(own) or 'nothing'}")
