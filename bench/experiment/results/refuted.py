"""Baselines that were shown to be wrong on one instance. Their bounds on the others are not believed either."""

from bench.execution.calls.outcome import Outcome
from bench.experiment.store.records import BaselineBounds, Finished, RunKey
from bench.experiment.store.sql import Store

ELSEWHERE = "it was shown to be wrong on another instance"


class BelievedOutcomes:
    """A store's outcomes, without the bounds of refuted baselines.

    Exact bounds and those of a floating-point solver come from different code, so each kind stands or falls alone.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._refuted_on: dict[tuple[str, str, str], set[str]] = {}  # by problem, baseline and the kind of bound
        maximised = {name for name, description in store.problems().items() if description["maximise"]}
        self._earlier_values = {maximise: store.earlier_values(maximise) for maximise in (False, True)}
        self._maximised = maximised
        for row in store.baseline_bounds():
            for kind, bound in (("exact_bound", row.exact_bound), ("solver_bound", row.solver_bound)):
                if _is_beaten(bound, row, row.problem in maximised) or (kind == "solver_bound" and row.why_discarded):
                    self._refuted_on.setdefault((row.problem, row.solver, kind), set()).add(row.instance_id)

    def on(self, problem: str, instance_id: str) -> dict[RunKey, Finished]:
        """Each finished job on an instance. A bound that is refuted on this one is left for the analysis to name."""
        finished = self._store.outcomes(instance_id)
        for (own_problem, baseline, kind), instances in self._refuted_on.items():
            if own_problem != problem or instance_id in instances:
                continue
            for key, run in finished.items():
                if key.solver == baseline and getattr(run.outcome, kind) is not None:
                    setattr(run.outcome, kind, None)
                    run.outcome.why_discarded = run.outcome.why_discarded or ELSEWHERE
        return finished

    def earlier(self, problem: str, instance_id: str) -> dict[str, Outcome]:
        """By solver, the best of the valid solutions on an instance that are stored, and that no job uses."""
        values = self._earlier_values[problem in self._maximised].get(instance_id, {})
        return {solver: Outcome("ok", value=value) for solver, value in values.items()}


def _is_beaten(bound: float | None, row: BaselineBounds, maximise: bool) -> bool:
    if bound is None or row.least_value is None or row.greatest_value is None:
        return False
    return row.greatest_value > bound if maximise else row.least_value < bound
