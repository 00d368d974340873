"""A share of the search, inside a sandbox. What is left when its time is up goes back, to be shared out again."""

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
from bench.tools.prove.findings import Findings
from bench.tools.prove.leaves import Leaf, Leaves
from bench.tools.prove.logic.oracle import Undecided
from bench.tools.prove.question import Question
from bench.tools.prove.scope import Lengths, RegionKey
from bench.tools.prove.search.attempts import path_of
from bench.tools.prove.search.certificate import Certificate
from bench.tools.prove.search.examiner import Examiner
from bench.tools.prove.symbols.frames import place_of_function
from bench.tools.prove.symbols.numbers import Symbol, value_of
from bench.tools.prove.symbols.paths import BeyondTheLimit, Branch, Path, branch_at
from bench.tools.prove.symbols.stand_ins import DRAWS_AT_RANDOM
from bench.tools.prove.symbols.walk import Unsupported


class Part(NamedTuple):
    """Whole regions of one shape, by their numbers; or, with a `branch`, what lies below that in one region."""

    lengths: Lengths
    regions: range
    branch: Branch | None = None


class Task(NamedTuple):
    number: int
    shipped: bytes  # the question
    owner: str | None  # of the child that runs it
    parts: list[Part]  # the last comes first
    known: Findings  # the worst and the violation so far, without the counts
    hint: EncodedInstance | None  # an instance to start from
    keeps_a_certificate: bool
    seconds: float  # after which it starts no further path
    ends_at: float  # on the monotonic clock, when it is stopped


@dataclass
class Done:
    number: int
    findings: Findings = field(default_factory=Findings)
    left: list[Part] = field(default_factory=list)
    stopped: str = ""  # the limit that ended it
    leaves: Leaves = field(default_factory=dict)
    certificate: Certificate = field(default_factory=Certificate)
    seconds: float = 0  # of work, without starting, importing and compiling
    ended_at: float = field(default_factory=time.monotonic)


def run_task(sandbox: Sandbox, task: Task) -> Done:
    """The child notes each instance before it calls the solver, so one that ends the process is not lost."""
    limit = max(task.ends_at - time.monotonic(), 0.001)
    reply = sandbox.request(Limits(limit), _work, task, owner=task.owner)
    if not reply.status:
        done: Done = reply.value
        return done
    if reply.status in ("timeout", "memory"):
        return Done(task.number, left=task.parts, stopped=reply.status, seconds=limit)
    if reply.crashed and reply.value is not None:
        return Done(task.number, Findings(failure=reply.value))
    raise InputError(f"the proof could not go on: {reply.message}")


def _work(session: Session, task: Task) -> Done:
    question: Question = session.load(task.shipped)
    session.start()
    done, deadline = Done(task.number, task.known, list(task.parts)), Deadline(task.seconds)
    states = [state_of(form) for form in question.forms]
    try:
        with Contained(0) as block:
            while done.left and not deadline.has_passed() and not done.findings.is_final(question.wants_worst_ratio):
                _take_a_step(session, task, question, done)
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


def _take_a_step(session: Session, task: Task, question: Question, done: Done) -> None:
    """Follow one path, examine it, and leave those that branch off from it for later."""
    lengths, regions, branch = done.left.pop()
    if regions[1:]:
        done.left.append(Part(lengths, regions[1:]))
    examiner = _examiner_of(session, task.shipped, (lengths, regions[0]))
    if branch is None:
        if (point := examiner.region.first_point(task.hint)) is None:
            return
        branch = Branch(point)
    session.logbook.write_note(draft := examiner.region.draft_at(branch.point))
    try:
        path = path_of(question, examiner.region, branch)
        session.logbook.write_note(None)
        for place in range(len(branch.start), len(path.conditions)):
            if (other := branch_at(path, place, examiner.oracle, examiner.region.domain)) is not None:
                done.left.append(Part(lengths, regions[:1], other))
        examiner.examine(path, done.findings)
    except Undecided:
        done.findings.undecided += 1
        return
    except BeyondTheLimit as cause:
        done.findings.add(Findings(largest=cause.largest, too_large=[draft]))
        return
    done.leaves.setdefault((lengths, regions[0]), []).append(_leaf_of(path, examiner))
    if task.keeps_a_certificate:
        done.certificate.note((lengths, regions[0]), examiner)


def _leaf_of(path: Path, examiner: Examiner) -> Leaf:
    status, solution, value, margin, _ = path.ending
    entries = [] if solution is None else solution.ravel().tolist()
    polynomials = tuple(entry.quotient.numerator if isinstance(entry, Symbol) else entry for entry in entries)
    point = {name: path.point[name] for name in examiner.region.ranges}
    value = value_of(value).numerator if status == "ok" else None
    return Leaf(path.conditions, path.floors, path.largest, point, status, polynomials, value, margin)


@lru_cache(maxsize=4)
def _examiner_of(session: Session, shipped: bytes, key: RegionKey) -> Examiner:
    question: Question = session.load(shipped)
    return Examiner(question, question.scope.region(*key))
