"""Compiles every kernel in advance, so that no run has to wait. Run it as `python -m bench.solvers.warm`."""

from joblib import Parallel, delayed

import bench
from bench.execution.calls.progress import Progress
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp

from .mkp.exact.grid import solve_on_a_grid

# Sizes on both sides of those at which `auto` changes its method.
_SAMPLES: list[tuple[str, str, list[dict[str, object]]]] = [
    ("mkp", "pisinger", [{"n": 6}, {"n": 30, "m": 12, "correlation": "strong"}, {"n": 40, "m": 14}]),
    ("supply", "uniform", [{"suppliers": 6}, {"suppliers": 30}, {"suppliers": 8, "consumers": 4}]),
    ("banknote", "uniform", [{"notes": 6}, {"notes": 30, "correlation": -0.9}]),
]


def _solve_all(problem: str, name: str, settings: list[dict[str, object]]) -> None:
    """Run the problem's solvers and baselines on an instance of the family for each set of parameters."""
    catalog = Catalog()
    for params in settings:
        instance = catalog.family(problem, name, {})[0].draw(params)
        for label in ("auto", "bound", *(algorithm.label for algorithm in catalog.runnable(problem))):
            bench.solve(instance, label)


def _solve_on_a_grid() -> None:
    """Run the grid method directly, since `auto` reaches it only on instances that take long to solve."""
    instance = Mkp([10], [4, 5, 6], [5, 6, 8])
    progress = Progress(instance, 60)
    progress.offer([-1] * instance.size)
    solve_on_a_grid(instance, progress)


if __name__ == "__main__":
    Parallel(-1)([*(delayed(_solve_all)(*sample) for sample in _SAMPLES), delayed(_solve_on_a_grid)()])
