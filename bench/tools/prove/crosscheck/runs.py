"""Running the real solver, checker and baseline on a batch of instances, inside a sandbox."""

import contextlib
import random
from typing import Any, NamedTuple

from bench.execution.calls.call import call
from bench.execution.calls.progress import Progress
from bench.execution.containment.contained import Contained
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.limits import Limits
from bench.model.problem import Problem
from bench.model.registry.catalog import Catalog
from bench.model.registry.entries import Algorithm, DerivedBaseline
from bench.model.search_space import SearchSpace
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.crosscheck.instances import Instances
from bench.tools.prove.question import Question
from bench.tools.prove.results import Result

_LIMITS = Limits(seconds=10)  # for each instance
_OPTIMUM_SECONDS = 1


class Batch(NamedTuple):
    shipped: bytes  # the question
    owner: str | None  # of the child that runs it
    size: int
    number: int  # among those of its size. The first has the small instances, and the others are random
    most: int  # instances
    largest: int
    on_paths: list[EncodedInstance]


class Run(NamedTuple):
    """The real solver on one instance."""

    fields: dict[str, Any]  # as the constructor takes them
    has_decimals: bool
    draft: EncodedInstance  # its numbers as the solver sees them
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
    problem, runs = question.scope.problem, {}
    baseline = Catalog().baseline(problem.problem, "enumeration" if problem.defines("candidates") else "auto")
    with Contained(0):
        for instance in source.random(batch.most, batch.on_paths) if batch.number else source.small(batch.most):
            if instance not in runs:
                session.lap()
                session.logbook.write_note(fields := instance.to_dict())
                runs[instance] = _run(question, instance, fields, baseline)
    return list(filter(None, runs.values()))


def _run(question: Question, instance: Problem, fields: dict[str, Any], baseline: Algorithm) -> Run | None:
    """Run the solver and the baseline on an instance. Return None if ordinary runs refuse the checker's units."""
    outcome = call(question.algorithm, instance, 0, _LIMITS, alarm=False).check(instance)
    if outcome.wrong_units:
        return None
    solution = [] if outcome.solution is None else outcome.solution.ravel().tolist()
    draft = question.scope.layout.draft_of(instance)
    needs_a_model = isinstance(baseline.entry, DerivedBaseline) and baseline.label == "auto"
    # Beyond the default range of a search HiGHS proves nothing, and on numbers near 10^18 it may crash.
    optimum = None if needs_a_model and draft.largest > SearchSpace.largest_number else _optimum(instance, baseline)
    result = Result.of(question, instance, outcome, optimum, is_optimal=True)
    return Run(fields, any(instance.units.places.values()), draft, solution, result)


def _optimum(instance: Problem, baseline: Algorithm) -> int | None:
    """The optimum, if the baseline proves it at once. Its failures are no evidence against a proof."""
    progress = Progress(instance, _OPTIMUM_SECONDS, exact_only=True, in_a_hurry=True)
    with contextlib.suppress(Exception):
        progress.run(baseline, 0)
        if progress.closed and progress.solution is not None and not progress.is_doubted:
            return int(progress.value)
    return None
