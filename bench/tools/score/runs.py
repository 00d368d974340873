"""Runs one candidate on a scorer's instances, in child processes that no other candidate has used."""

from dataclasses import dataclass, field
from functools import partial
from statistics import fmean
from typing import NamedTuple

from bench.errors import InputError, explain, whole_traceback
from bench.execution.calls.origin import Origin
from bench.execution.calls.outcome import Outcome
from bench.execution.calls.randomness import is_randomised
from bench.execution.isolated import call_in_this_child, request_call
from bench.execution.sandbox.child import Session
from bench.execution.sandbox.children import Sandbox
from bench.limits import Limits
from bench.model.registry.entries import Algorithm
from bench.tools.score.candidates import Candidate, imported
from bench.tools.score.cases import ScoringCase


class CandidateRun(NamedTuple):
    """The outcome of one call of a candidate, and the seed that it had."""

    seed: int | None  # None unless the candidate is randomised
    outcome: Outcome


@dataclass(frozen=True)
class ScoredCase:
    """A candidate's runs on one instance."""

    case: ScoringCase
    runs: list[CandidateRun]

    @property
    def score(self) -> float:
        """The mean score of the runs."""
        return fmean(self.case.score(run.outcome) for run in self.runs)


class _Imported(NamedTuple):
    """What the caller's process learns about a candidate once a child has imported it."""

    label: str
    takes_rng: bool
    is_pure: bool


@dataclass
class CandidateRunner:
    """Calls one candidate in a sandbox.

    No call sees any state that an earlier call has left behind.
    """

    sandbox: Sandbox
    candidate: Candidate
    label: str = ""
    is_randomised: bool = False  # as far as its calls so far show
    _is_pure: bool = False
    _import_seconds: float = 0.0  # these count against the time limit of the next call
    _outcomes: dict[int, list[Outcome]] = field(default_factory=dict)  # by the case's position, then by repeat

    def close(self) -> None:
        """End the candidate's processes."""
        self.sandbox.dismiss(self.candidate)

    def import_candidate(self, limits: Limits) -> Outcome | None:
        """Import the candidate in a child. Return the failure if that fails, and otherwise None."""
        reply = self.sandbox.request(limits, _import, self.candidate, key=self.candidate)
        if isinstance(reply.value, _Imported):
            self.label, self.is_randomised, self._is_pure = reply.value
            self._import_seconds = 0.0 if reply.leftovers.has_work_running else reply.seconds
            return None
        failure: Outcome = Outcome(reply.status, reply.message) if reply.status else reply.value
        failure.output = reply.output
        self.sandbox.require_space(failure.message + failure.traceback + failure.output)
        return failure

    def run_on(self, position: int, case: ScoringCase) -> ScoredCase:
        """Run the candidate on a case as often as a run would, reusing the calls that were made on it before.

        A randomised candidate gets all the repeats. Any other gets one, and, unless it is declared pure, a second
        call that only shows whether its answers vary.
        """
        outcomes = self._outcomes.setdefault(position, [])
        for seed in case.seeds[len(outcomes) :]:
            if not self.is_randomised and len(outcomes) == (1 if self._is_pure else 2):
                break
            origin = case.origins.get(self.label, Origin())._replace(name=case.slot.name)
            outcomes.append(self.solve(case.content, seed, case.limits, origin))
            self.is_randomised = self.is_randomised or is_randomised(False, outcomes)
        if self.is_randomised:
            return ScoredCase(case, list(map(CandidateRun, case.seeds, outcomes)))
        return ScoredCase(case, [CandidateRun(None, outcomes[0])])

    def solve(self, content: bytes, seed: int, limits: Limits, origin: Origin = Origin()) -> Outcome:
        """Call the candidate once on a packed instance, and return the checked outcome."""
        spent, self._import_seconds = self._import_seconds, 0.0
        load = partial(_load, candidate=self.candidate)
        return request_call(self.sandbox, _solve, self.candidate, load, content, seed, limits, origin, spent)


def started(session: Session, candidate: Candidate, spent: float = 0.0) -> Algorithm:
    """Start the limits with `spent` seconds on the clock, then import and return the candidate. It runs in a child."""
    session.count_imports()
    session.start(spent)
    return imported(candidate)


def _load(_: Session, candidate: Candidate) -> None:
    imported(candidate)


def _import(session: Session, candidate: Candidate) -> _Imported | Outcome:
    """Import the candidate in this child, and return its description or the failure."""
    try:
        algorithm = started(session, candidate)
    except InputError as error:
        return Outcome("error", explain(error))
    except BaseException as error:
        failure = Outcome("error", traceback=whole_traceback(error))
        failure.fail_with(error)
        return failure
    return _Imported(algorithm.label, algorithm.entry.randomised, algorithm.entry.is_pure)


def _solve(
    session: Session,
    candidate: Candidate,
    content: bytes,
    seed: int | None,
    limits: Limits,
    origin: Origin,
    spent: float,
) -> Outcome:
    """Call the candidate in this child. A new child imports it first, which counts against the time limit."""
    algorithm = started(session, candidate, spent)
    spent = session.logbook.clock().seconds
    return call_in_this_child(session, candidate, algorithm, content, seed, limits, origin, spent)
