"""What a hunt found, shrunk and then confirmed by the ordinary baseline and checker."""

from dataclasses import dataclass, replace
from typing import Any

from bench.analysis.verdict import is_finding, ratio
from bench.execution.isolated import ship
from bench.execution.outcome import FAULTS
from bench.execution.sandbox import Sandbox
from bench.experiment.single import Solved, solve_beside
from bench.hunt.climbing import Peak
from bench.hunt.search import Hunt
from bench.hunt.target import Target
from bench.hunt.tasks import run_shrink, run_tidy
from bench.problems.instance import Instance
from bench.registry.catalog import Catalog

_STOPPED = ("timeout", "memory")
_SLOW_TRY = 0.1  # seconds; with such tries, tidying the worst instance would take longer than the search


@dataclass(frozen=True)
class Conclusion:
    hunt: Hunt
    worst: Solved  # its first row is the solver's, and its last the reference's
    smallest: Solved | None
    unconfirmed: list[str]  # faults that the search saw, and that did not recur
    luckier: bool  # on the worst instance, the second call did better than the search's

    @property
    def finding(self) -> bool:
        rows = [
            row for solved in (self.worst, self.smallest) if solved for row in solved.rows if row["role"] == "solver"
        ]
        excused = {*_STOPPED, *["violated"] * self.worst.rows[0]["known_false"]}  # a busy machine can explain a stop
        if set(self.unconfirmed) - excused:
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
    instance = hunt.layout.built(hunt.worst.draft) if hunt.worst else None
    if instance is not None and shrink and hunt.seconds < _SLOW_TRY * hunt.tried:
        instance = run_tidy(sandbox, ship(hunt.target), instance)
    worst = None if instance is None else confirm(hunt.target, instance, catalog, sandbox)
    score = None if worst is None else _credit(hunt, worst)
    luckier = hunt.worst is not None and score is not None and score < hunt.worst.score
    smallest, unconfirmed = None, []
    for fault in sorted(hunt.faults, key=lambda fault: (fault == "violated", fault)):
        first = confirm(hunt.target, hunt.layout.built(hunt.faults[fault]), catalog, sandbox)
        if worst is None or (failed(first) and (fault != "violated" or not failed(worst))):
            worst = first
        if failed(first):
            smallest = smallest_failure(hunt.target, first, fault, catalog, sandbox) if shrink else None
            break
        unconfirmed.append(fault)
    assert worst is not None
    if smallest is not None:
        _credit(hunt, smallest)
    return Conclusion(hunt, worst, smallest, unconfirmed, luckier)


def _credit(hunt: Hunt, solved: Solved) -> float | None:
    """A shrunk instance may be the worst of its new size. Gives its score, if both rows have a sure value."""
    own, other = solved.rows[0], solved.rows[-1]
    if own["value"] is None or other["value"] is None or not (hunt.target.against or own["proof"]):
        return None
    score = hunt.target.score(own["value"], other["value"], solved.instance.maximise)
    layout, draft = hunt.layout.of(solved.instance)
    if draft.rows and layout == replace(hunt.layout, largest=layout.largest):
        hunt.credit(Peak(score, draft))
    return score


def failed(solved: Solved) -> bool:
    rows = [row for row in solved.rows if row["role"] == "solver"]
    return any(row["guarantee"] == "violated" or row["status"] in (*FAULTS, *_STOPPED) for row in rows)


def confirm(target: Target, instance: Instance, catalog: Catalog, sandbox: Sandbox) -> Solved:
    reference = target.against or catalog.baseline(instance.problem, "auto")
    return solve_beside(instance, [target.choice, reference], sandbox, target.limits, target.seed)


def smallest_failure(target: Target, first: Solved, fault: str, catalog: Catalog, sandbox: Sandbox) -> Solved:
    shrunk = confirm(target, run_shrink(sandbox, ship(target), first.instance, fault), catalog, sandbox)
    return shrunk if failed(shrunk) else first
