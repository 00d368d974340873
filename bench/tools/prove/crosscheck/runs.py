"""Run the real solver, checker and baseline on a batch of instances, inside a sandbox."""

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
from bench.tools.prove.crosscheck.instances import InstanceSampler
from bench.tools.prove.judged_run import JudgedRun
from bench.tools.prove.question import ProofQuestion

_LIMITS = Limits(seconds=10)  # for each instance
_OPTIMUM_SECONDS = 1


class Batch(NamedTuple):
    """The description of some test instances of one size, which the child process generates itself."""

    shipped: bytes  # the pickled question
    child_key: str | None  # selects the child process that runs the batch
    size: int
    number: int  # within its size. Batch 0 has the small instances, and the others are random
    most: int  # the most instances to generate
    largest: int
    on_paths: list[EncodedInstance]


class CheckedRun(NamedTuple):
    """One ordinary run of the solver, with its instance."""

    fields: dict[str, Any]  # as the constructor takes them
    has_decimals: bool
    encoded: EncodedInstance  # its numbers as the solver sees them
    solution: list[int]  # flattened
    result: JudgedRun


class BatchResult(NamedTuple):
    """The runs of one batch."""

    size: int
    number: int
    runs: list[CheckedRun]
    failure: str = ""  # why the batch did not finish, if it did not


def run_batch(sandbox: Sandbox, batch: Batch) -> BatchResult:
    """Run a batch in the sandbox. A crash or a timeout is returned as the failure, with its instance."""
    reply = sandbox.request(_LIMITS, _work, batch, key=batch.child_key)
    if not reply.status:
        return BatchResult(batch.size, batch.number, reply.value)
    instance = f" on {reply.value}" if reply.value else ""
    failure = f"an ordinary run{instance} ends with the status {reply.status}: {reply.message}"
    return BatchResult(batch.size, batch.number, [], failure)


def _work(session: Session, batch: Batch) -> list[CheckedRun]:
    question: ProofQuestion = session.load(batch.shipped)
    session.start()
    source = InstanceSampler(question.scope, batch.size, batch.largest, random.Random(f"{batch.size} {batch.number}"))
    problem, runs = question.scope.problem, {}
    baseline = Catalog().baseline(problem.problem, "enumeration" if problem.defines("candidates") else "auto")
    with Contained(0):
        for instance in source.random(batch.most, batch.on_paths) if batch.number else source.small(batch.most):
            if instance not in runs:
                session.lap()
                session.logbook.write_note(fields := instance.to_dict())
                runs[instance] = _run(question, instance, fields, baseline)
    return list(filter(None, runs.values()))


def _run(question: ProofQuestion, instance: Problem, fields: dict[str, Any], baseline: Algorithm) -> CheckedRun | None:
    """Run the solver and the baseline on an instance. Return None if ordinary runs refuse the checker's units."""
    outcome = call(question.algorithm, instance, 0, _LIMITS, alarm=False).check(instance)
    if outcome.wrong_units:
        return None
    solution = [] if outcome.solution is None else outcome.solution.ravel().tolist()
    encoded = question.scope.layout.encode(instance)
    needs_a_model = isinstance(baseline.entry, DerivedBaseline) and baseline.label == "auto"
    # Beyond the default range of a search HiGHS proves nothing, and on numbers near 10^18 it may crash.
    optimum = None if needs_a_model and encoded.largest > SearchSpace.largest_number else _optimum(instance, baseline)
    result = JudgedRun.of(question, instance, outcome, optimum, is_optimal=True)
    return CheckedRun(fields, any(instance.units.places.values()), encoded, solution, result)


def _optimum(instance: Problem, baseline: Algorithm) -> int | None:
    """Return the optimum if the baseline proves it quickly. A failure of the baseline says nothing about the proof."""
    progress = Progress(instance, _OPTIMUM_SECONDS, exact_only=True, in_a_hurry=True)
    with contextlib.suppress(Exception):
        progress.run(baseline, 0)
        if progress.closed and progress.solution is not None and not progress.is_doubted:
            return int(progress.value)
    return None
