"""The tasks that workers run. A task includes all the data that it needs, so workers need no shared disk."""

from typing import Any, NamedTuple

from bench.errors import InputError, located
from bench.execution.calls.origin import Origin
from bench.execution.calls.outcome import Outcome
from bench.execution.calls.randomness import is_randomised
from bench.execution.inputs.states import Input
from bench.execution.isolated import Packed, checked, draw_isolated, features_isolated, solve_isolated
from bench.execution.sandbox.children import Sandbox
from bench.experiment.store.encoding import StoredOutcome, decoded_solution, stored
from bench.experiment.store.records import Job
from bench.experiment.store.writer import Recheck
from bench.limits import Limits


class Draw(NamedTuple):
    """A request to generate one instance from a family."""

    key: str  # JSON of all that the instance depends on, apart from files and variables that the family reads
    where: str  # the suite and the family, for messages
    family: bytes  # pickled
    params: dict[str, Any]
    seed: int
    number: int  # the instance's index among those with these parameters
    limits: Limits
    observed: bool  # the family may read files, so a stored instance is reused only if its inputs are unchanged


class Solving(NamedTuple):
    """A request to run one job, with its pickled algorithm and its packed instance."""

    job: Job
    algorithm: bytes
    content: bytes
    randomised: bool  # whether the solver is known to be randomised before it is called
    origin: Origin


def draw(sandbox: Sandbox, task: Draw) -> tuple[str, Packed]:
    """Generate an instance, and return `task.key` and the packed instance."""
    with located(task.where):
        return task.key, draw_isolated(sandbox, task.family, task.params, task.seed, task.number, task.limits)


def drawing_given_up(task: Draw, cause: str) -> tuple[str, Packed]:
    """Raise InputError for an instance that could not be generated because its workers kept dying."""
    raise InputError(f"{task.where}: {cause}")


def features(sandbox: Sandbox, task: tuple[str, bytes]) -> tuple[str, dict[str, float] | str, frozenset[Input]]:
    """Return an instance's id, its features or else an error message, and the inputs that were read for them."""
    instance_id, content = task
    return instance_id, *features_isolated(sandbox, content)


def states(sandbox: Sandbox, inputs: list[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """Return the present state of each input on this worker, keyed by the input's kind and name."""
    return dict(zip(inputs, sandbox.states(inputs)))


def recheck(sandbox: Sandbox, task: tuple[int, bytes, str | bytes]) -> Recheck:
    """Run the checker on a stored solution, and return the result's id, the value, and the checker's inputs."""
    result, content, solution = task
    outcome = checked(sandbox, Outcome("ok", solution=decoded_solution(solution)), content, Limits())
    return result, outcome.value, outcome.inputs


def solve(sandbox: Sandbox, task: Solving) -> tuple[Job, StoredOutcome]:
    """Run a job, and return it with its encoded outcome."""
    job = task.job
    return _result(task, solve_isolated(sandbox, task.algorithm, task.content, job.seed, job.limits, task.origin))


def solving_given_up(task: Solving, cause: str) -> tuple[Job, StoredOutcome]:
    """Return an error as the outcome of a job whose workers kept dying."""
    return _result(task, Outcome("error", cause))


def _result(task: Solving, outcome: Outcome) -> tuple[Job, StoredOutcome]:
    """Encode an outcome. The returned job keeps its seed only if the outcome depends on randomness or on the clock."""
    seeded = is_randomised(task.randomised, [outcome])
    job = task.job if seeded else task.job._replace(seed=None)
    return job, stored(outcome, of_baseline=job.baseline)
