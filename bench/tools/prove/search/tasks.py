"""Explore some paths inside a sandbox for a short time, and return the rest to be distributed again."""

import time
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from bench.clock import Deadline
from bench.errors import InputError
from bench.execution.containment.contained import Contained
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.limits import Limits
from bench.model.registry.fingerprints.state import state_of
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.decision_tree import Leaf, Leaves
from bench.tools.prove.findings import Findings
from bench.tools.prove.logic.oracle import Undecided
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.scope import Lengths, RegionKey
from bench.tools.prove.search.analysis import RegionAnalyser
from bench.tools.prove.search.certificate import Certificate
from bench.tools.prove.search.solver_paths import path_of
from bench.tools.prove.symbols.execution import Unsupported
from bench.tools.prove.symbols.frames import place_of_function
from bench.tools.prove.symbols.numbers import Symbol, value_of
from bench.tools.prove.symbols.paths import Branch, ExecutionPath, InputTooLarge, branch_at
from bench.tools.prove.symbols.replacements import DRAWS_AT_RANDOM


class WorkItem(NamedTuple):
    """Paths still to be explored: whole regions of one shape, or the subtree below `branch` in one region."""

    lengths: Lengths
    regions: range
    branch: Branch | None = None


class SearchTask(NamedTuple):
    """The work that a worker is given, with what it needs to know of the search so far."""

    number: int
    shipped: bytes  # the pickled question
    child_key: str | None  # selects the child process that runs the task
    items: list[WorkItem]  # a stack
    known: Findings  # the worst case and the counter-example so far, without the counts
    hint: EncodedInstance | None  # an instance to start from
    keeps_a_certificate: bool
    seconds: float  # after this time, the task starts no further path
    ends_at: float  # the time on the monotonic clock at which the task is killed


@dataclass
class TaskResult:
    """What a task has found, and the work that it has left."""

    number: int
    findings: Findings = field(default_factory=Findings)
    left: list[WorkItem] = field(default_factory=list)
    stopped: str = ""  # `timeout` or `memory`, if that ended the task
    leaves: Leaves = field(default_factory=dict)
    certificate: Certificate = field(default_factory=Certificate)
    seconds: float = 0  # working time, without starting, importing and compiling
    ended_at: float = field(default_factory=time.monotonic)


def run_task(sandbox: Sandbox, task: SearchTask) -> TaskResult:
    """Run a task in the sandbox.

    The child process logs each instance before it calls the solver, so an instance that crashes the process is reported
    as a failure.
    """
    limit = max(task.ends_at - time.monotonic(), 0.001)
    reply = sandbox.request(Limits(limit), _work, task, key=task.child_key)
    if not reply.status:
        done: TaskResult = reply.value
        return done
    if reply.status in ("timeout", "memory"):
        return TaskResult(task.number, left=task.items, stopped=reply.status, seconds=limit)
    if reply.crashed and reply.value is not None:
        return TaskResult(task.number, Findings(failure=reply.value))
    raise InputError(f"the proof could not continue: {reply.message}")


def _work(session: Session, task: SearchTask) -> TaskResult:
    """Explore paths in the child process, and then check that the solver used no randomness and kept no state."""
    question: ProofQuestion = session.load(task.shipped)
    session.start()
    done, deadline = TaskResult(task.number, task.known, list(task.items)), Deadline(task.seconds)
    states = [state_of(form) for form in question.forms]
    try:
        with Contained(0) as block:
            while done.left and not deadline.has_passed() and not done.findings.is_final(question.wants_worst_ratio):
                _explore_one_path(session, task, question, done)
    except Unsupported as cause:
        done.findings.unsupported = str(cause)
        return done
    done.seconds, done.ended_at = deadline.elapsed(), time.monotonic()
    for form, state in zip(question.forms, states):
        later_state, place = state_of(form), place_of_function(form.entry.function) or form.label
        if block.used_global_generators or block.drew_entropy:
            done.findings.unsupported = f"{place}: {DRAWS_AT_RANDOM}"
        elif later_state != state and later_state.modules == state.modules:
            done.findings.unsupported = f"{place}: it changes a variable or a cache, which may affect its next call"
    return done


def _explore_one_path(session: Session, task: SearchTask, question: ProofQuestion, done: TaskResult) -> None:
    """Follow one path, analyse it, and queue the paths that branch off from it."""
    lengths, regions, branch = done.left.pop()
    if regions[1:]:
        done.left.append(WorkItem(lengths, regions[1:]))
    analyser = _analyser_of(session, task.shipped, (lengths, regions[0]))
    if branch is None:
        if (valuation := analyser.region.first_input(task.hint)) is None:
            return
        branch = Branch(valuation)
    session.logbook.write_note(encoded := analyser.region.encoded_at(branch.concrete_input))
    try:
        path = path_of(question, analyser.region, branch)
        session.logbook.write_note(None)
        for place in range(len(branch.start), len(path.conditions)):
            if (other := branch_at(path, place, analyser.oracle, analyser.region.domain)) is not None:
                done.left.append(WorkItem(lengths, regions[:1], other))
        analyser.analyse(path, done.findings)
    except Undecided:
        done.findings.undecided += 1
        return
    except InputTooLarge as cause:
        done.findings.add(Findings(largest=cause.largest, too_large=[encoded]))
        return
    done.leaves.setdefault((lengths, regions[0]), []).append(_leaf_of(path, analyser))
    if task.keeps_a_certificate:
        done.certificate.note((lengths, regions[0]), analyser)


def _leaf_of(path: ExecutionPath, analyser: RegionAnalyser) -> Leaf:
    """Convert a path into a leaf, which holds no symbols and so can be sent to another process."""
    status, solution, value, allowed_error, _ = path.result
    entries = [] if solution is None else solution.ravel().tolist()
    polynomials = tuple(entry.quotient.numerator if isinstance(entry, Symbol) else entry for entry in entries)
    valuation = {name: path.concrete_input[name] for name in analyser.region.ranges}
    value = value_of(value).numerator if status == "ok" else None
    return Leaf(path.conditions, path.floors, path.largest, valuation, status, polynomials, value, allowed_error)


@lru_cache(maxsize=4)
def _analyser_of(session: Session, shipped: bytes, key: RegionKey) -> RegionAnalyser:
    question: ProofQuestion = session.load(shipped)
    return RegionAnalyser(question, question.scope.region(*key))
