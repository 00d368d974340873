"""Confirms what a search has found, by solving the instance again with the ordinary baseline and checker.

For speed, a search calls the solver and the checker in one process, and compares with estimates. Nothing that it finds
is reported until it has been repeated here, under the same isolation as in a run.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from bench.execution.calls.judgement import CHECKER, VIOLATED
from bench.execution.calls.outcome import FAULTS, STOPPED
from bench.execution.sandbox.children import Sandbox
from bench.experiment.single import Solved, solve_and_judge
from bench.model.problem import Problem
from bench.model.registry.catalog import Catalog
from bench.search import EncodedInstance, Layout, Target
from bench.search.hunting import Hunt
from bench.search.hunting.faults import smallest_with_fault
from bench.search.hunting.pace import Pace
from bench.search.target import BASELINE, COMPETITOR, CRASH


class Recheck(NamedTuple):
    """A fault that a search saw, and the result of making the same call again."""

    kind: str
    seed: int
    encoded: EncodedInstance
    solved: Solved

    @property
    def recurred(self) -> bool:
        """Whether the repeated call showed a fault too."""
        return bool(fault_in(self.solved))

    @property
    def is_finding(self) -> bool:
        """Whether it should make the command fail. A fault that did not recur does, unless it has an excuse.

        A busy machine excuses a time or memory limit, and `known_false` excuses a broken guarantee.
        """
        if self.recurred:
            return is_finding(self.solved)
        return self.kind not in STOPPED and not (self.kind == VIOLATED and self.solved.rows[0]["known_false"])


@dataclass(frozen=True)
class Confirmer:
    """Solves instances with a target's solver and its reference. In each result, those are the first and last row."""

    target: Target
    catalog: Catalog
    sandbox: Sandbox

    def with_seed(self, seed: int) -> "Confirmer":
        """Return a copy that calls the solvers with this seed."""
        return replace(self, target=replace(self.target, seed=seed))

    def solve(self, instance: Problem) -> Solved:
        """Solve an instance with the solver, and with the competing solver or else the baseline."""
        target = self.target
        reference = target.against or self.catalog.baseline(instance.problem, "auto")
        return solve_and_judge(instance, [target.algorithm, reference], self.sandbox, target.short_limits, target.seed)

    def shrink(self, layout: Layout, encoded: EncodedInstance, kind: str, pace: Pace | None = None) -> Solved | None:
        """Shrink an instance that has this kind of fault, and solve the result. Return None if that shows no fault."""
        shrunk = self.solve(smallest_with_fault(self.sandbox, self.target, layout, encoded, kind, pace))
        return shrunk if fault_in(shrunk) else None

    def recheck(self, hunt: Hunt) -> list[Recheck]:
        """Repeat the faulty calls of a hunt until one of the faults recurs. A broken guarantee is tried last."""
        rechecks = []
        for kind in sorted(hunt.observed.faults, key=lambda kind: (kind == VIOLATED, kind)):
            encoded, seed = hunt.observed.faults[kind]
            rechecks.append(Recheck(kind, seed, encoded, self.with_seed(seed).solve(hunt.layout.decode(encoded))))
            if rechecks[-1].recurred:
                break
        return rechecks

    def smallest(self, hunt: Hunt, fault: Recheck) -> Solved:
        """Return the smallest instance found that shows a fault which has recurred."""
        return self.with_seed(fault.seed).shrink(hunt.layout, fault.encoded, fault.kind, hunt.pace) or fault.solved


def fault_in(solved: Solved) -> str:
    """Return the kind of fault that a solved instance shows, as a search names it, or an empty string."""
    judgements = solved.judgements
    if any(judgement.fault == CHECKER for judgement in judgements):
        return CHECKER
    if fault_of_the_problem(solved):
        return BASELINE
    if judgements[0].fault:
        return CRASH if solved.outcomes[0].crashed else judgements[0].fault
    return COMPETITOR if solved.rows[-1]["role"] == "solver" and judgements[-1].fault else ""


def fault_of_the_problem(solved: Solved) -> str:
    """Describe a fault of the checker or the baseline, for which no solver is to blame, or return an empty string."""
    for row, outcome, judgement in zip(solved.rows, solved.outcomes, solved.judgements):
        if judgement.fault == CHECKER:
            return outcome.message
        if row["role"] == "baseline" and judgement.status in FAULTS:
            return f"the baseline {row['solver']} failed: {outcome.message}"
    return next(iter(solved.optimum.doubts), "")


def is_finding(solved: Solved) -> bool:
    """Return whether a solved instance should make the command fail.

    Unlike in a run, a solver that reaches its time or memory limit counts, because these instances are tiny.
    """
    of_solvers = [judgement for row, judgement in zip(solved.rows, solved.judgements) if row["role"] == "solver"]
    return bool(fault_of_the_problem(solved)) or any(each.is_finding or each.status in STOPPED for each in of_solvers)
