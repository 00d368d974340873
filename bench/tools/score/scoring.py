"""Scores one candidate: imports it, runs it on every instance, and writes its feedback."""

import math
import os
import sys
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bench.errors import InputError, shorten, unknown
from bench.execution.calls.outcome import Outcome
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.limits import Limits
from bench.model.registry.lookup import merged
from bench.model.registry.parameters import split_label
from bench.tools.score import feedback
from bench.tools.score.candidates import Candidate, Given
from bench.tools.score.cases import ScoringCase
from bench.tools.score.hunting import hunt
from bench.tools.score.preparation import Preparation
from bench.tools.score.runs import CandidateRun, CandidateRunner, ScoredCase

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class ScoreRequest:
    """The arguments of `Scorer.score`."""

    candidate: Given
    function: str | None
    params: Mapping[str, Any]
    stop_below: float
    tries: int  # the number of evaluations for the hunt, or 0 for no hunt


@dataclass(frozen=True)
class Score:
    """A candidate's result. `score` is the mean over the instances, and `complete` says whether all were run."""

    score: float
    complete: bool
    feedback: str = field(repr=False)
    _scored: list[ScoredCase] = field(repr=False, compare=False)
    _label: str = field(repr=False, compare=False)

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each instance and repeat. It is built on first use, as that can take longer than the scoring."""
        from bench.tools.score.table import table_of

        return table_of(self._scored, self._label)


def score_candidate(request: ScoreRequest, preparation: Preparation, sandbox: Sandbox) -> Score:
    """Run a candidate on the prepared instances, and return its score. A candidate that cannot be imported gets 0."""
    cases = preparation.cases
    try:
        candidate = _candidate_of(request, preparation)
    except InputError as error:
        return _unusable(Outcome("error", str(error)), preparation)
    candidate = replace(candidate, has_outdated_imports=sandbox.has_outdated_imports())
    with closing(CandidateRunner(sandbox, candidate)) as runner:
        if failure := runner.import_candidate(_widest_limits(cases)):
            return _unusable(failure, preparation)
        scored = _scored_until_hopeless(runner, cases, request.stop_below)
        weakest = min(scored, key=lambda each: each.score).case if scored else cases[0]
        hunted = hunt(runner, weakest, request.tries) if request.tries else None
    score = math.fsum(each.score for each in scored) / len(cases)
    words = feedback.of_runs(score, scored, len(cases), hunted)
    return Score(score, len(scored) == len(cases), words, scored, runner.label)


def _candidate_of(request: ScoreRequest, preparation: Preparation) -> Candidate:
    """Describe the candidate that the caller has given as a file, a function or a label, or raise InputError.

    A string is a file if it is no solver's label, and either ends in `.py` or names an existing file.
    """
    given, function, params = request.candidate, request.function, dict(request.params)
    source: Path | bytes
    if isinstance(given, str) and not _is_file_name(given, preparation.solvers):
        name, spelled = split_label(given)
        source, params = _solver_named(name, preparation), merged(spelled, params)
    elif isinstance(given, str | os.PathLike):
        if not os.path.isfile(given):
            raise InputError(f"{os.fspath(given)}: no such file")
        source = Path(given).resolve()
    elif callable(given):
        source = ship(given, f"the function {getattr(given, '__name__', '')}".strip())
    else:
        raise InputError(f"a candidate is a file, a function or a label, not {shorten(repr(given))}")
    if function is not None and not isinstance(source, Path):
        raise InputError(f"function={function!r} picks a function in a file, but the candidate is not a file")
    shipped_params, import_path = ship(params, "a parameter"), tuple(map(os.path.abspath, sys.path))
    return Candidate(preparation.problem, source, function, shipped_params, import_path, preparation.variables)


def _is_file_name(text: str, solvers: Mapping[str, object]) -> bool:
    is_label = text.partition(":")[0].strip() in solvers
    return not is_label and (text.endswith(".py") or os.path.isfile(text))


def _solver_named(name: str, preparation: Preparation) -> bytes:
    """Return the pickled solver with this name, or raise InputError."""
    solvers = preparation.solvers
    if name not in solvers:
        raise InputError(f"there is no such file, and {unknown(f'{preparation.problem} solver', name, solvers)}")
    if isinstance(shipped := solvers[name], InputError):
        raise InputError(str(shipped))
    return shipped


def _widest_limits(cases: list[ScoringCase]) -> Limits:
    """Return the largest time and memory limits of any case. They apply to the candidate's import."""
    return Limits(max(case.limits.seconds for case in cases), max(case.limits.memory for case in cases))


def _scored_until_hopeless(runner: CandidateRunner, cases: list[ScoringCase], stop_below: float) -> list[ScoredCase]:
    """Run the candidate on each case in turn, stopping early once its mean can no longer reach `stop_below`."""
    scored: list[ScoredCase] = []
    lost, highest = 0.0, math.fsum(case.highest_score for case in cases)
    for position, case in enumerate(cases):
        within_reach = (highest - lost) / len(cases)
        if within_reach < stop_below and not math.isclose(within_reach, stop_below):
            break
        was_randomised = runner.is_randomised
        scored.append(runner.run_on(position, case))
        lost += case.highest_score - scored[-1].score
        if runner.is_randomised and not was_randomised:  # then the earlier cases get all their repeats too
            scored = [runner.run_on(earlier, each.case) for earlier, each in enumerate(scored)]
            lost = math.fsum(each.case.highest_score - each.score for each in scored)
    return scored


def _unusable(failure: Outcome, preparation: Preparation) -> Score:
    """Return the score 0, with the same failure as the outcome on every instance."""
    scored = [ScoredCase(case, [CandidateRun(None, failure)]) for case in preparation.cases]
    return Score(0.0, True, feedback.of_unusable(failure), scored, "candidate")
