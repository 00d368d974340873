"""The things that a worker does. A task carries all that it needs, so workers share no disk."""

from typing import Any, NamedTuple

from bench.errors import InputError, located
from bench.execution.calls.outcome import Outcome
from bench.execution.calls.randomness import is_randomised
from bench.execution.inputs.states import Input
from bench.execution.isolated import Packed, checked, draw_isolated, features_isolated, solve_isolated
from bench.execution.sandbox.children import Sandbox
from bench.experiment.store.records import Job
from bench.experiment.store.stored import StoredOutcome, decoded_solution, stored
from bench.experiment.store.writer import Recheck
from bench.limits import Limits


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


def drawing_given_up(task: Drawing, cause: str) -> tuple[str, Packed]:
    raise InputError(f"{task.where}: {cause}")


def features(sandbox: Sandbox, task: tuple[str, bytes]) -> tuple[str, dict[str, float] | str, frozenset[Input]]:
    instance_id, content = task
    return instance_id, *features_isolated(sandbox, content)


def states(sandbox: Sandbox, inputs: list[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """The present state of each input, by its kind and name."""
    return dict(zip(inputs, sandbox.states(inputs)))


def recheck(sandbox: Sandbox, task: tuple[int, bytes, str | bytes]) -> Recheck:
    """Give a stored solution to the checker again."""
    result, content, solution = task
    outcome = checked(sandbox, Outcome("ok", solution=decoded_solution(solution)), content, Limits())
    return result, outcome.value, outcome.inputs


def solve(sandbox: Sandbox, task: Solving) -> tuple[Job, StoredOutcome]:
    return _result(task, solve_isolated(sandbox, task.algorithm, task.content, task.job.seed, task.job.limits))


def solving_given_up(task: Solving, cause: str) -> tuple[Job, StoredOutcome]:
    return _result(task, Outcome("error", cause))


def _result(task: Solving, outcome: Outcome) -> tuple[Job, StoredOutcome]:
    """The job comes back with its seed only if the result rests on chance: on the seed, or on the clock."""
    seeded = is_randomised(task.randomised, [outcome])
    job = task.job if seeded else task.job._replace(seed=None)
    return job, stored(outcome, of_baseline=job.baseline)
