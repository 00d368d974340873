"""Compute an instance's optimum in this process, with its problem's baseline `auto`."""

from functools import lru_cache
from typing import Any

from bench.errors import Skip
from bench.execution.calls.progress import Progress
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry import decorators
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm


def integer_optimum(instance: Problem, seconds: float = 60, *, auto: Algorithm | None = None) -> int | None:
    """Return the optimum in the instance's integers, or None if there is no solution.

    It raises Skip if the optimum is not proved within `seconds`. See `search_optimum` for `auto`.
    """
    progress = search_optimum(instance, seconds, auto=auto)
    if progress.closed:
        return None if progress.solution is None else int(progress.value)
    if not progress.keep_going():
        raise Skip(f"the optimum was not proved within {seconds:g} s")
    raise Skip(
        f"the optimum was not proved: {progress.outcome().message or 'the baseline auto leaves its interval open'}"
    )


def search_optimum(
    instance: Problem, seconds: float, *, in_a_hurry: bool = False, auto: Algorithm | None = None
) -> Progress:
    """Run the baseline `auto` for up to `seconds`, and return the solution and the bounds that it has found.

    By default that is the baseline registered under the name, which may be a user's. Pass `auto` to run another.
    """
    progress = Progress(instance, seconds, exact_only=True, in_a_hurry=in_a_hurry)
    if auto is None:
        problem: Any = problem_named(instance.problem)  # mypy does not take a class for hashable
        auto = _auto(problem, decorators.revision())
    progress.run(auto, 0)
    return progress


@lru_cache
def _auto(problem: Any, revision: int) -> Algorithm:
    """Look up a problem's baseline `auto`. It is cached until the registry changes, as a search asks very often."""
    return Catalog().baseline(problem.problem, "auto")
