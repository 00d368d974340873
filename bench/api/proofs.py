"""`bench.prove`, the Python form of the command `bench prove`."""

import json
import os
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from bench.experiment.plan.catalogs import catalog_of
from bench.formats.jsonfile import dumps
from bench.model.registry.plugins import forget


def prove(
    problem: str,
    solver: str | Callable[..., Any],
    *,
    size: int | None = None,
    ratio: str | float | Fraction | None = None,
    sorted: str | None = None,
    exact_arithmetic: bool = False,
    seconds: float = 60,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    plugins: Iterable[str | os.PathLike[str]] = (),
    fresh: bool = False,
    **shape: int,
) -> dict[str, Any]:
    """Prove a solver's worst ratio on every instance up to a size, and return what `bench prove --json` prints.

    `solver` is a label or a function. With `ratio`, the proof only decides whether that ratio holds. `sorted` names a
    field that must be in non-increasing order. `fresh` discards the proof that the folder `out` holds. Further keywords
    fix the shape of the instances, as in `machines=3`.
    """
    from bench.tools.prove import run, sentences  # imported here because they need z3, which is optional

    options = run.ProofOptions(
        size, shape, ratio, sorted, seconds, out, jobs, fresh=fresh, exact_arithmetic=exact_arithmetic
    )
    try:
        proof = run.prove(problem, solver, catalog_of(plugins), options)
        if proof.why_open == "interrupt":
            raise KeyboardInterrupt
        record: dict[str, Any] = json.loads(dumps(sentences.record(proof)))
        return record
    finally:
        forget()
