"""Gather what a store knows about each instance: the outcomes on it, its published values, and so its optimum."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bench.execution.calls.outcome import Outcome
from bench.experiment.analysis.optimum import Optimum, optimum_of
from bench.experiment.store.reader import Store
from bench.experiment.store.records import Finished, InstanceSummary, RunKey, SuiteInstanceRow, published_by_instance
from bench.model.amounts.published import Published, best_of
from bench.model.amounts.units import Units
from bench.model.description import is_signed

Slots = list[tuple[SuiteInstanceRow, InstanceSummary]]


@dataclass(frozen=True)
class InstanceEvidence:
    """One instance of one suite, with everything that bears on its optimum. Values are in the instance's integers."""

    slot: SuiteInstanceRow
    problem: str
    measure: str
    size: int
    units: Units
    maximise: bool
    may_be_negative: bool
    finished: dict[RunKey, Finished]  # the runs on it that the config asks for, in any suite
    earlier: dict[str, int]  # by solver, the best valid value among the stored runs that it no longer asks for
    published: list[Published]  # by every suite that has the instance

    @property
    def columns(self) -> dict[str, Any]:
        """The columns of runs.csv that describe the instance."""
        return {
            "problem": self.problem,
            "family": self.slot.family,
            "kind": self.slot.kind,
            "params": self.slot.params,
            "instance": self.slot.label,
            "size": self.size,
            "instance_id": self.slot.instance_id,
            "published": self.slot.published or "",
            "measure": self.measure,
        }

    @property
    def published_reference(self) -> Published | None:
        """The published values of this suite, or else the best that another suite has for the same instance."""
        return self.slot.published_figures or best_of(self.published, self.maximise)

    @cached_property
    def optimum(self) -> Optimum:
        """The interval that holds the optimum."""
        return self.optimum_with()

    def optimum_with(self, *further: Outcome) -> Optimum:
        """Return the interval that holds the optimum, given some further outcomes beside the stored ones."""
        outcomes = [run.outcome for run in self.finished.values()]
        outcomes += [*(Outcome("ok", value=value) for value in self.earlier.values()), *further]
        return optimum_of(outcomes, self.maximise, self.published, self.units, may_be_negative=self.may_be_negative)


def evidence_in(store: Store, slots: Slots) -> Iterator[InstanceEvidence]:
    """Yield the evidence on each instance of each suite. `slots` are the store's `suite_instances`.

    A baseline whose bound is wrong on one instance is not believed on the others.
    """
    problems, refuted = store.problems(), store.refuted_bounds()
    signed = {name for name, description in problems.items() if is_signed(description)} | store.with_negative_values()
    published = published_by_instance(slot for slot, _ in slots)
    earlier_values = {maximise: store.earlier_values(maximise) for maximise in (False, True)}
    for slot, shape in slots:
        problem, finished = problems[shape.problem], store.outcomes(slot.instance_id)
        for (refuted_problem, baseline, kind), instances in refuted.items():
            # On an instance that refutes the bound, `optimum_of` discards it and can name the contradiction.
            if refuted_problem == shape.problem and slot.instance_id not in instances:
                _discard_bounds(finished, baseline, kind)
        yield InstanceEvidence(
            slot=slot,
            problem=shape.problem,
            measure=problem["measure"],
            size=shape.size,
            units=Units(shape.value_places, rounding=slot.rounding),
            maximise=problem["maximise"],
            may_be_negative=shape.problem in signed,
            finished=finished,
            earlier=earlier_values[problem["maximise"]].get(slot.instance_id, {}),
            published=published.get(slot.instance_id, []),
        )


def _discard_bounds(finished: dict[RunKey, Finished], baseline: str, kind: str) -> None:
    """Remove one kind of bound from a baseline's outcomes, because it was wrong on another instance."""
    for key, run in finished.items():
        if key.solver == baseline and getattr(run.outcome, kind) is not None:
            setattr(run.outcome, kind, None)
            run.outcome.is_refuted_elsewhere = not run.outcome.why_discarded
