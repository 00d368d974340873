"""Running one candidate on the cases, in a child that no other candidate has used."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
from typing import NamedTuple, Self

from bench.errors import InputError, explain, whole_traceback
from bench.execution.calls.call import call_contained, is_late
from bench.execution.calls.outcome import Outcome
from bench.execution.isolated import outcome_of, set_up_call
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.watch import time_breach
from bench.execution.timing import timed_well
from bench.limits import Limits
from bench.model.packed import unpack
from bench.model.registry.entries import Algorithm
from bench.tools.score.candidates import Candidate, imported
from bench.tools.score.cases import Case


class Run(NamedTuple):
    seed: int | None  # None unless the candidate rests on chance
    outcome: Outcome


@dataclass(frozen=True)
class Scored:
    """A candidate's runs on one case."""

    case: Case
    runs: list[Run]

    @property
    def score(self) -> float:
        return fmean(self.case.score(run.outcome) for run in self.runs)


class _Imported(NamedTuple):
    label: str
    takes_rng: bool


class Contestant:
    """A block in which a candidate has children of the sandbox. No call finds what an earlier one left in them."""

    def __init__(self, sandbox: Sandbox, candidate: Candidate) -> None:
        self.sandbox, self.candidate = sandbox, candidate
        self.label = ""
        self._is_randomised = False
        self._import_seconds = 0.0  # which the next run has less

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.sandbox.dismiss(self.candidate)

    def import_it(self, limits: Limits) -> Outcome | None:
        """Gives the failure, if there is one."""
        reply = self.sandbox.request(limits, _import, self.candidate, owner=self.candidate)
        if isinstance(reply.value, _Imported):
            self.label, self._is_randomised = reply.value
            self._import_seconds = 0.0 if reply.leftovers.has_work_running else reply.seconds
            return None
        failure: Outcome = Outcome(reply.status, reply.message) if reply.status else reply.value
        failure.output = reply.output
        self.sandbox.require_space(failure.message + failure.traceback + failure.output)
        return failure

    def runs_on(self, case: Case) -> Iterator[Run]:
        """One for each repeat, once the candidate has been seen to rest on chance; and otherwise a single one."""
        for seed in case.seeds:
            outcome = self.solve(case.content, seed, case.limits)
            self._is_randomised = self._is_randomised or outcome.rests_on_chance
            yield Run(seed if self._is_randomised else None, outcome)
            if not self._is_randomised:
                return

    def solve(self, content: bytes, seed: int, limits: Limits) -> Outcome:
        """The checked outcome on one instance."""
        spent, self._import_seconds = self._import_seconds, 0.0
        arguments, load = (self.candidate, content, seed, limits, spent), partial(_load, candidate=self.candidate)
        request = partial(self.sandbox.request, limits, _solve, *arguments, owner=self.candidate, load=load)
        return outcome_of(self.sandbox, timed_well(request, limits), content, limits)


def started(session: Session, candidate: Candidate, spent: float = 0.0) -> Algorithm:
    """In a child: start the limits with `spent` seconds on the clock, and import the candidate unless that is done."""
    session.count_imports()
    session.start(spent)
    return imported(candidate)


def _load(_: Session, candidate: Candidate) -> None:
    imported(candidate)


def _import(session: Session, candidate: Candidate) -> _Imported | Outcome:
    try:
        algorithm = started(session, candidate)
    except InputError as error:
        return Outcome("error", explain(error))
    except BaseException as error:
        failure = Outcome("error", traceback=whole_traceback(error))
        failure.fail_with(error)
        return failure
    return _Imported(algorithm.label, algorithm.entry.randomised)


def _solve(session: Session, candidate: Candidate, content: bytes, seed: int, limits: Limits, spent: float) -> Outcome:
    instance = unpack(content)
    algorithm = started(session, candidate, spent)
    spent = session.logbook.clock().seconds
    is_unseeded = set_up_call(session, candidate, algorithm, instance, seed)
    rest = replace(limits, budget=min(limits.budget, max(limits.seconds - spent, 0)))
    outcome = call_contained(algorithm, instance, seed, rest, session.logbook)
    outcome.drew_entropy |= is_unseeded
    if outcome.status != "timeout" and is_late(outcome, limits.seconds - spent):
        outcome.refused(*time_breach(limits))
    return outcome
