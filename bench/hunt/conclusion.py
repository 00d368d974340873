"""What a hunt found, shrunk and then confirmed by the ordinary baseline and checker."""

from dataclasses import dataclass
from typing import Any

from bench.analysis.verdict import is_finding, ratio
from bench.execution.isolated import ship
from bench.execution.outcome import FAULTS
from bench.execution.sandbox import Sandbox
from bench.experiment.single import Solved, solve_beside
from bench.hunt.search import Hunt
from bench.hunt.target import Target
from bench.hunt.tasks import run_shrink, run_tidy
from bench.problems.instance import Instance
from bench.registry.catalog import Catalog

_STOPPED = ("timeout", "memory")


@dataclass(frozen=True)
class Conclusion:
    hunt: Hunt
    worst: Solved  # its first row is the solver's, and its last the reference's
    smallest: Solved | None

    @property
    def finding(self) -> bool:
        rows = [
            row for solved in (self.worst, self.smallest) if solved for row in solved.rows if row["role"] == "solver"
        ]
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
            **{key: row[key] for key in ("solver", "status", "message", "solution")},
            "reference": {key: other[key] for key in ("solver", "status", "value", "solution")},
        }
        return {**record, "smallest": self.smallest.instance} if self.smallest else record


def conclude(hunt: Hunt, catalog: Catalog, sandbox: Sandbox, *, shrink: bool = True) -> Conclusion:
    """An outright failure outranks any ratio."""
    instance = hunt.layout.built(hunt.worst.draft) if hunt.worst else None
    if instance is not None and shrink:
        instance = run_tidy(sandbox, ship(hunt.target), instance)
    worst = None if instance is None else confirm(hunt.target, instance, catalog, sandbox)
    smallest = None
    for fault in sorted(hunt.faults, key=lambda fault: (fault == "violated", fault)):
        first = confirm(hunt.target, hunt.layout.built(hunt.faults[fault]), catalog, sandbox)
        if worst is None or (failed(first) and (fault != "violated" or not failed(worst))):
            worst = first
        if failed(first):
            smallest = smallest_failure(hunt.target, first, fault, catalog, sandbox) if shrink else None
            break
    assert worst is not None
    return Conclusion(hunt, worst, smallest)


def failed(solved: Solved) -> bool:
    rows = [row for row in solved.rows if row["role"] == "solver"]
    return any(row["guarantee"] == "violated" or row["status"] in (*FAULTS, *_STOPPED) for row in rows)


def confirm(target: Target, instance: Instance, catalog: Catalog, sandbox: Sandbox) -> Solved:
    reference = target.against or catalog.baseline(instance.problem, "auto")
    return solve_beside(instance, [target.choice, reference], sandbox, target.limits, target.seed)


def smallest_failure(target: Target, first: Solved, fault: str, catalog: Catalog, sandbox: Sandbox) -> Solved:
    shrunk = confirm(target, run_shrink(sandbox, ship(target), first.instance, fault), catalog, sandbox)
    return shrunk if failed(shrunk) else first
