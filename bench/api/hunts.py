"""`bench.worst_case`, the Python form of `bench hunt`."""

import json
import os
from collections.abc import Iterable
from typing import Any

from bench.experiment.plan.catalogs import catalog_of
from bench.model.problem import Problem
from bench.model.registry.plugins import forget
from bench.tools.hunt.run import HuntOptions, SolverOrLabel, hunt
from bench.tools.hunt.starts import Start


def worst_case(
    problem: str,
    solver: SolverOrLabel,
    *,
    seconds: float | None = None,
    tries: int | None = None,
    size: int | None = None,
    largest: int | None = None,
    seed: int = 0,
    against: SolverOrLabel | None = None,
    time_limit: float = 2,
    out: str | os.PathLike[str] | None = None,
    report: bool = True,
    format: str | Iterable[str] = (),
    jobs: int | None = None,
    plugins: Iterable[str | os.PathLike[str]] = (),
    from_: Start | Iterable[Start] = (),
    fresh: bool = False,
    **shape: int,
) -> dict[str, Any]:
    """Hunt for a solver's worst instance, and return what `bench hunt --json` prints.

    A solver is a label or a function. `from_` has files or instances to start from. `fresh` discards the hunt
    that the folder holds. Further keywords fix the shape, as in `machines=3`.
    """
    formats = (format,) if isinstance(format, str) else tuple(format)
    starts = [from_] if isinstance(from_, str | os.PathLike | Problem) else list(from_)
    options = HuntOptions(
        shape, seconds, tries, size, largest, seed, against, time_limit, out, report, formats, jobs, starts, fresh
    )
    try:
        saved_hunt = hunt(problem, solver, catalog_of(plugins), options)
        if saved_hunt.interrupted:
            raise KeyboardInterrupt
        record: dict[str, Any] = json.loads(saved_hunt.json())
        return record
    finally:
        forget()
