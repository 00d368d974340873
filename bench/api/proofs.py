"""`bench.prove`: a proof."""

import json
import os
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from bench.experiment.plan.offered import catalog_of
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
    """Prove a solver's worst ratio on every instance up to a size, and give what `bench prove --json` prints.

    A solver is a label or a function. `fresh` discards the proof that `out` holds.
    Further keywords fix the shape, as in `machines=3`.
    """
    from bench.tools.prove import run, sentences  # which need z3

    options = run.Options(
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
