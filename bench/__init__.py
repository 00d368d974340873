"""Measure how far heuristics are from optimal.

The names here and in `bench.solutions`, and the classes of the built-in problems, are the whole public interface. They
load on first use, so that `bench --help` and each solver's process import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bench.api.direct import generate, optimum, read, solve
    from bench.api.experiments import run
    from bench.api.hunts import worst_case
    from bench.api.proofs import prove
    from bench.api.results import load
    from bench.api.scores import Scorer
    from bench.errors import InputError, Invalid, Skip
    from bench.execution.calls.anytime import offer
    from bench.execution.calls.budget import record, time_left
    from bench.limits import require_memory
    from bench.problems.fields import indices, length, numbers
    from bench.problems.problem import Problem
    from bench.registry.decorators import baseline, claim, family, reader, solver

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Invalid",
    "Problem",
    "Scorer",
    "Skip",
    "baseline",
    "claim",
    "family",
    "generate",
    "indices",
    "length",
    "load",
    "numbers",
    "offer",
    "optimum",
    "prove",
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
    "Scorer": "api.scores",
    "Skip": "errors",
    "baseline": "registry.decorators",
    "claim": "registry.decorators",
    "family": "registry.decorators",
    "generate": "api.direct",
    "indices": "problems.fields",
    "length": "problems.fields",
    "load": "api.results",
    "numbers": "problems.fields",
    "offer": "execution.calls.anytime",
    "optimum": "api.direct",
    "prove": "api.proofs",
    "read": "api.direct",
    "reader": "registry.decorators",
    "record": "execution.calls.budget",
    "require_memory": "limits",
    "run": "api.experiments",
    "solve": "api.direct",
    "solver": "registry.decorators",
    "time_left": "execution.calls.budget",
    "worst_case": "api.hunts",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'bench' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"bench.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
