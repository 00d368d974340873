"""One candidate, from its name to its score."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bench.errors import InputError
from bench.execution.calls.outcome import Outcome
from bench.execution.sandbox.children import Sandbox
from bench.limits import Limits
from bench.tools.score import feedback
from bench.tools.score.candidates import Given, candidate_of
from bench.tools.score.cases import Case
from bench.tools.score.hunting import hunt
from bench.tools.score.preparation import Preparation
from bench.tools.score.runs import Contestant, Run, Scored

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Request:
    """The arguments of `Scorer.score`."""

    candidate: Given
    function: str | None
    params: Mapping[str, Any]
    stop_below: float
    tries: int  # of the hunt


@dataclass(frozen=True)
class Score:
    """`score` is the mean over the instances, and `complete` says whether all of them were run."""

    score: float
    complete: bool
    feedback: str = field(repr=False)
    _scored: list[Scored] = field(repr=False, compare=False)
    _shared_columns: dict[str, str] = field(repr=False, compare=False)

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each instance and repeat. It is made on first use, as it takes longer than a quick candidate."""
        from bench.tools.score.table import table_of

        return table_of(self._scored, self._shared_columns)


def judge(request: Request, preparation: Preparation, sandbox: Sandbox) -> Score:
    cases = preparation.cases
    try:
        candidate = candidate_of(
            request.candidate,
            request.function,
            request.params,
            preparation.problem,
            preparation.solvers,
            preparation.variables,
        )
    except InputError as error:
        return _unusable(Outcome("error", str(error)), preparation)
    candidate = replace(candidate, has_outdated_imports=sandbox.has_outdated_imports())
    with Contestant(sandbox, candidate) as contestant:
        if failure := contestant.import_it(_widest_limits(cases)):
            return _unusable(failure, preparation)
        scored = _scored_until_hopeless(cases, lambda case: list(contestant.runs_on(case)), request.stop_below)
        weakest = min(scored, key=lambda each: each.score).case if scored else cases[0]
        hunted = hunt(contestant, weakest, request.tries) if request.tries else None
    score = math.fsum(each.score for each in scored) / len(cases)
    words = feedback.of_runs(score, scored, len(cases), hunted)
    return Score(score, len(scored) == len(cases), words, scored, _shared_columns(preparation, contestant.label))


def _widest_limits(cases: list[Case]) -> Limits:
    return Limits(max(case.limits.seconds for case in cases), max(case.limits.memory for case in cases))


def _scored_until_hopeless(cases: list[Case], run: Callable[[Case], list[Run]], stop_below: float) -> list[Scored]:
    scored = []
    within_reach = math.fsum(case.highest_score for case in cases)
    for case in cases:
        if within_reach / len(cases) < stop_below and not math.isclose(within_reach / len(cases), stop_below):
            break
        scored.append(Scored(case, run(case)))
        within_reach -= case.highest_score - scored[-1].score
    return scored


def _unusable(failure: Outcome, preparation: Preparation) -> Score:
    scored = [Scored(case, [Run(None, failure)]) for case in preparation.cases]
    return Score(0.0, True, feedback.of_unusable(failure), scored, _shared_columns(preparation, "candidate"))


def _shared_columns(preparation: Preparation, label: str) -> dict[str, str]:
    return {"problem": preparation.problem, "measure": preparation.measure, "solver": label}
