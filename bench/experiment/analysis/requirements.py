"""Judge the limits in the suites' `require`. A limit that cannot be judged is missed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from bench.experiment.analysis.coverage import NEED_NO_VALUE
from bench.experiment.analysis.gaps import gaps_by
from bench.experiment.analysis.repeats import RUN

LIMITS = ("mean_percent_gap", "worst_percent_gap", "failures")
_FLOAT_ERROR = 1e-12  # relative; a mean that equals its limit may come out a little above it


class JudgedLimit(NamedTuple):
    """One limit on one solver in one suite, with what was measured."""

    problem: str
    suite: str  # its families' names
    solver: str
    key: str  # one of LIMITS
    limit: float
    measured: float | None
    obstacle: str  # why the limit cannot be judged, or "" if it can

    @property
    def is_missed(self) -> bool:
        """Whether the solver has passed the limit, or cannot be shown to keep it."""
        return self.measured is None or not self.measured <= self.limit + abs(self.limit) * _FLOAT_ERROR


def judged_limits(runs: pd.DataFrame, suites: Sequence[Mapping[str, Any]], *, is_complete: bool) -> list[JudgedLimit]:
    """Return every limit of every suite, for each solver that it applies to."""
    judged = []
    for number, suite in enumerate(suites):
        for requirement in suite.get("require", ()):
            own = runs[(runs["suite"] == number) & (runs["role"] == "solver")].drop_duplicates(list(RUN))
            solvers = [requirement["solver"]] if requirement["solver"] else list(own["solver"].unique())
            for solver in solvers or ["every solver"]:
                measured = _measured(own[own["solver"] == solver], requirement, is_complete)
                judged += [
                    JudgedLimit(suite["problem"], ", ".join(suite["families"]), solver, *each) for each in measured
                ]
    return judged


def _measured(
    runs: pd.DataFrame, requirement: Mapping[str, Any], is_complete: bool
) -> Iterator[tuple[str, float, float | None, str]]:
    """Yield the last four fields of `JudgedLimit` for each of a requirement's limits, on one solver's runs."""
    failures = int((runs["value"].isna() & ~runs["status"].isin(NEED_NO_VALUE)).sum())
    for key in (key for key in LIMITS if requirement[key] is not None):
        if not is_complete:
            obstacle = "the experiment is incomplete"
        elif (runs["status"] == "skipped").all():
            obstacle = "it ran on no instance"
        else:
            obstacle = "" if key == "failures" else _obstacle_to_gaps(runs, failures, requirement)
        if obstacle:
            yield key, requirement[key], None, obstacle
        elif key == "failures":
            yield key, requirement[key], failures, ""
        else:
            gaps = gaps_by(runs, ["solver"])["mean_percent_gap"] if key == "mean_percent_gap" else runs["percent_gap"]
            yield key, requirement[key], float(gaps.max()), ""


def _obstacle_to_gaps(runs: pd.DataFrame, failures: int, requirement: Mapping[str, Any]) -> str:
    """Return why a solver's gaps do not cover its suite, or "" if they do, apart from failures that are allowed."""
    answered = runs[runs["value"].notna()]
    if failures > (requirement["failures"] or 0):
        return f"{failures:,} of its {len(runs):,} runs failed"
    if skipped := int((runs["status"] == "skipped").sum()):
        return f"{skipped:,} of its {len(runs):,} runs were skipped"
    if answered.empty:
        return "none of its runs has a value"
    # A gap to the experiment's own best solution is 0 for the best of some solvers, however poor they all are.
    is_own_best = (answered["best_known_from"] == "run") & (answered["published"] == "")
    if len(lacking := answered[answered["percent_gap"].isna() | is_own_best]):
        return f"{lacking['instance'].iloc[0]} has no proven optimum or published value to measure against"
    return ""
