"""Measure how far heuristics are from optimal.

The names here and the three classes of `bench.problems` are the whole public interface. They load on first use,
so that `bench --help` and each solver's process import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bench.errors import InputError, Skip
    from bench.experiment.direct import optimum, solve
    from bench.experiment.results import load
    from bench.experiment.runner import run
    from bench.formats import read
    from bench.limits import require_memory
    from bench.registry.decorators import claim, family, solver

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Skip",
    "claim",
    "family",
    "load",
    "optimum",
    "read",
    "require_memory",
    "run",
    "solve",
    "solver",
]

_HOMES = {
    "InputError": "errors",
    "Skip": "errors",
    "claim": "registry.decorators",
    "family": "registry.decorators",
    "load": "experiment.results",
    "optimum": "experiment.direct",
    "read": "formats",
    "require_memory": "limits",
    "run": "experiment.runner",
    "solve": "experiment.direct",
    "solver": "registry.decorators",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'bench' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"bench.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
