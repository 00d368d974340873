"""The two things that a worker does. A task carries all that it needs, so workers share no disk."""

from typing import Any, NamedTuple

from bench.errors import located
from bench.execution.isolated import Packed, draw_isolated, solve_isolated
from bench.execution.outcome import Outcome
from bench.execution.sandbox import Sandbox
from bench.experiment.store import Job
from bench.limits import Limits

_KEPT_SOLUTION = 1000  # entries; a longer one would never be drawn


class Drawing(NamedTuple):
    key: str
    where: str
    family: bytes
    params: dict[str, Any]
    seed: int
    draw: int
    limits: Limits


class Solving(NamedTuple):
    job: Job
    algorithm: bytes
    content: bytes
    randomised: bool  # as far as is known before the call


def draw(sandbox: Sandbox, task: Drawing) -> tuple[str, Packed]:
    with located(task.where):
        return task.key, draw_isolated(sandbox, task.family, task.params, task.seed, task.draw, task.limits)


def solve(sandbox: Sandbox, task: Solving) -> tuple[Job, Outcome]:
    """The job comes back with its seed only if the result rests on that."""
    outcome = solve_isolated(sandbox, task.algorithm, task.content, task.job.seed, task.job.limits)
    if outcome.solution is not None and outcome.solution.size > _KEPT_SOLUTION:
        outcome.solution = None
    seeded = task.randomised or outcome.used_global_generators
    return task.job if seeded else task.job._replace(seed=None), outcome
