"""Measure how far heuristics are from optimal.

The names here and the three classes of `bench.problems` are the whole public interface. They load on first use,
so that `bench --help` and each solver's process import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bench.errors import InputError, Invalid, Skip
    from bench.execution.budget import record, time_left
    from bench.experiment.direct import generate, optimum, read, solve
    from bench.experiment.results import load
    from bench.hunt.whole import worst_case
    from bench.limits import require_memory
    from bench.pipeline import run
    from bench.problems.fields import numbers
    from bench.problems.problem import Problem
    from bench.registry.decorators import baseline, claim, family, reader, solver

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Invalid",
    "Problem",
    "Skip",
    "baseline",
    "claim",
    "family",
    "generate",
    "load",
    "numbers",
    "optimum",
    "read",
    "reader",
    "record",
    "require_memory",
    "run",
    "solve",
    "solver",
    "time_left",
    "worst_case",
]

_HOMES = {
    "InputError": "errors",
    "Invalid": "errors",
    "Problem": "problems.problem",
    "Skip": "errors",
    "baseline": "registry.decorators",
    "claim": "registry.decorators",
    "family": "registry.decorators",
    "generate": "experiment.direct",
    "load": "experiment.results",
    "numbers": "problems.fields",
    "optimum": "experiment.direct",
    "read": "experiment.direct",
    "reader": "registry.decorators",
    "record": "execution.budget",
    "require_memory": "limits",
    "run": "pipeline",
    "solve": "experiment.direct",
    "solver": "registry.decorators",
    "time_left": "execution.budget",
    "worst_case": "hunt.whole",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'bench' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"bench.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
