"""Running the real solver, checker and baseline on a batch of instances, inside a sandbox."""

import contextlib
import random
from typing import Any, NamedTuple

from bench.errors import CheckerError, Invalid
from bench.execution.calls.call import call
from bench.execution.calls.progress import Progress
from bench.execution.containment.contained import Contained
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.hunt.space.drafts import Draft
from bench.limits import Limits
from bench.problems.problem import Problem
from bench.proofs.crosscheck.instances import Instances
from bench.proofs.question import Question
from bench.proofs.results import Result
from bench.registry.catalog import Catalog
from bench.registry.entries import Algorithm

_LIMITS = Limits(seconds=10)  # for each instance
_OPTIMUM_SECONDS = 1


class Batch(NamedTuple):
    shipped: bytes  # the question
    owner: str | None  # of the child that runs it
    size: int
    number: int  # among those of its size. The first has the small instances, and the others are random
    most: int  # instances
    largest: int
    on_paths: list[Draft]


class Run(NamedTuple):
    """The real solver on one instance."""

    fields: dict[str, Any]  # as the constructor takes them
    has_decimals: bool
    draft: Draft  # its numbers as the solver sees them
    solution: list[int]  # its entries in one row
    result: Result


class Runs(NamedTuple):
    """What has come of a batch."""

    size: int
    number: int
    runs: list[Run]
    failure: str = ""  # why they did not end


def run_batch(sandbox: Sandbox, batch: Batch) -> Runs:
    reply = sandbox.request(_LIMITS, _work, batch, owner=batch.owner)
    if not reply.status:
        return Runs(batch.size, batch.number, reply.value)
    instance = f" on {reply.value}" if reply.value else ""
    return Runs(batch.size, batch.number, [], f"an ordinary run{instance} ends as {reply.status}: {reply.message}")


def _work(session: Session, batch: Batch) -> list[Run]:
    question: Question = session.load(batch.shipped)
    session.start()
    source = Instances(question.scope, batch.size, batch.largest, random.Random(f"{batch.size} {batch.number}"))
    auto, runs = Catalog().baseline(question.scope.problem.problem, "auto"), {}
    with Contained(0):
        for instance in source.random(batch.most, batch.on_paths) if batch.number else source.small(batch.most):
            if instance not in runs:
                session.lap()
                session.logbook.write_note(fields := instance.to_dict())
                runs[instance] = _run(question, instance, fields, auto)
    return list(runs.values())


def _run(question: Question, instance: Problem, fields: dict[str, Any], auto: Algorithm) -> Run:
    outcome = call(question.algorithm, instance, 0, _LIMITS, alarm=False)
    if outcome.solution is not None:
        try:
            outcome.value = instance.value(outcome.solution)
        except Invalid as error:
            outcome.refused("invalid", str(error))
        except CheckerError as error:
            outcome.refused_for_the_checker(error)
    solution = [] if outcome.solution is None else outcome.solution.ravel().tolist()
    result = Result.of(question, instance, outcome, _optimum(instance, auto))
    return Run(fields, any(instance.units.places.values()), question.scope.layout.draft_of(instance), solution, result)


def _optimum(instance: Problem, auto: Algorithm) -> int | None:
    """The optimum, if the baseline proves it at once. Its failures are no evidence against a proof."""
    progress = Progress(instance, _OPTIMUM_SECONDS, exact_only=True, in_a_hurry=True)
    with contextlib.suppress(Exception):
        progress.run(auto, 0)
        if progress.closed and progress.solution is not None and not progress.is_doubted:
            return int(progress.value)
    return None
