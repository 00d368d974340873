"""What a hunt found, shrunk and then confirmed by the ordinary baseline and checker."""

from dataclasses import dataclass
from typing import Any

from bench.analysis.verdict import is_finding, ratio
from bench.execution.outcome import FAULTS
from bench.execution.sandbox import Sandbox
from bench.experiment.single import Solved, solve_beside
from bench.hunt.climbing import Peak
from bench.hunt.search import Hunt
from bench.hunt.simplifying import smallest_with_fault, tidied
from bench.hunt.target import Target
from bench.problems.drafts import Draft
from bench.problems.layout import Layout
from bench.problems.problem import Problem
from bench.registry.catalog import Catalog

_STOPPED = ("timeout", "memory")
_SLOW_TRY = 0.1  # seconds; with such tries, tidying the worst instance would take longer than the search


@dataclass(frozen=True)
class Conclusion:
    hunt: Hunt
    worst: Solved  # its first row is the solver's, and its last the reference's
    smallest: Solved | None
    unconfirmed: list[str]  # faults that the search saw, and that did not recur
    worst_did_not_recur: bool  # on the worst instance, the second call did better than the search's

    @property
    def finding(self) -> bool:
        shown = [solved for solved in (self.worst, self.smallest) if solved is not None]
        rows = [row for solved in shown for row in solved.rows if row["role"] == "solver"]
        excused = set(_STOPPED)  # a busy machine can explain these
        if self.worst.rows[0]["known_false"]:
            excused.add("violated")
        if set(self.unconfirmed) - excused or any(map(fault_of_the_problem, shown)):
            return True
        return any(is_finding(row) or row["status"] in _STOPPED for row in rows)

    def record(self) -> dict[str, Any]:
        """What `--json` prints. Against another solver, the ratio and the gap are to that one's value."""
        row, other, against = self.worst.rows[0], self.worst.rows[-1], self.hunt.target.against
        reference = other["value"] if against or row["proof"] else None
        both = row["value"] is not None and reference is not None
        record = {
            "instance": self.worst.instance,
            "value": row["value"],
            "optimum": None if against else reference,
            "ratio": ratio(row["value"], reference or 0) if both else None,
            "gap": abs(row["value"] - reference) if both else None,
            "guarantee": row["guarantee"],
            "tried": self.hunt.tried,
            "gave_up": self.hunt.gave_up,
            "unconfirmed": self.unconfirmed,
            **{key: row[key] for key in ("solver", "status", "message", "solution")},
            "reference": {key: other[key] for key in ("solver", "status", "value", "solution")},
        }
        return {**record, "smallest": self.smallest.instance} if self.smallest else record


def conclude(hunt: Hunt, catalog: Catalog, sandbox: Sandbox, *, shrink: bool = True) -> Conclusion:
    """An outright failure outranks any ratio."""
    target, layout = hunt.target, hunt.layout
    worst, did_not_recur = None, False
    if hunt.worst is not None:
        draft = hunt.worst.draft
        if shrink and hunt.seconds < _SLOW_TRY * hunt.tried:
            draft = tidied(sandbox, target, layout, draft)
        worst = confirm(target, layout.built(draft), catalog, sandbox)
        score = _credit(hunt, worst)
        did_not_recur = score is not None and score < hunt.worst.score
    smallest, unconfirmed = None, []
    for fault in sorted(hunt.faults, key=lambda fault: (fault == "violated", fault)):
        draft = hunt.faults[fault]
        first = confirm(target, layout.built(draft), catalog, sandbox)
        if worst is None or (failed(first) and (fault != "violated" or not failed(worst))):
            worst = first
        if failed(first):
            if shrink:
                smallest = smallest_failure(target, layout, draft, fault, catalog, sandbox) or first
            break
        unconfirmed.append(fault)
    assert worst is not None
    if smallest is not None:
        _credit(hunt, smallest)
    return Conclusion(hunt, worst, smallest, unconfirmed, did_not_recur)


def _credit(hunt: Hunt, solved: Solved) -> float | None:
    """A shrunk instance may be the worst of its new size. Gives its score, if both rows have a sure value."""
    own, other = solved.rows[0], solved.rows[-1]
    if own["value"] is None or other["value"] is None or not (hunt.target.against or own["proof"]):
        return None
    score = hunt.target.score(own["value"], other["value"])
    if solved.instance.size:
        hunt.credit(Peak(score, hunt.layout.draft_of(solved.instance)))
    return score


def failed(solved: Solved) -> bool:
    rows = [row for row in solved.rows if row["role"] == "solver"]
    solver_failed = any(row["guarantee"] == "violated" or row["status"] in (*FAULTS, *_STOPPED) for row in rows)
    return solver_failed or bool(fault_of_the_problem(solved))


def fault_of_the_problem(solved: Solved) -> str:
    """What went wrong with the checker or the baseline, for which no solver is to blame. Empty if nothing did."""
    for row, outcome in zip(solved.rows, solved.outcomes):
        if outcome.checker_failed:
            return outcome.message
        if row["role"] == "baseline" and outcome.status in FAULTS:
            return f"the baseline {row['solver']} failed: {outcome.message}"
    return next(iter(solved.optimum.doubts), "")


def confirm(target: Target, instance: Problem, catalog: Catalog, sandbox: Sandbox) -> Solved:
    reference = target.against or catalog.baseline(instance.problem, "auto")
    return solve_beside(instance, [target.algorithm, reference], sandbox, target.short_limits, target.seed)


def smallest_failure(
    target: Target, layout: Layout, draft: Draft, fault: str, catalog: Catalog, sandbox: Sandbox
) -> Solved | None:
    """The shrunk draft, solved; or None if it does not fail again."""
    shrunk = confirm(target, layout.built(smallest_with_fault(sandbox, target, layout, draft, fault)), catalog, sandbox)
    return shrunk if failed(shrunk) else None
