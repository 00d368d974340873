"""Turns the results of a hunt's search into a conclusion, by simplifying and then confirming them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bench.clock import Deadline
from bench.execution.calls.judgement import VIOLATED
from bench.execution.calls.outcome import FAILURES
from bench.experiment.confirmation import Confirmer, Recheck, fault_in, is_finding
from bench.experiment.single import Solved
from bench.model.problem import Problem
from bench.model.ratios import ratio
from bench.search import EncodedInstance, ScoredInstance, Target
from bench.search.hunting import Hunt
from bench.tools.hunt import settings
from bench.tools.hunt.explain.sandboxed import explain, merge_into_hunt
from bench.tools.hunt.explain.stages import Explanation
from bench.tools.hunt.family.patterns import Pattern, checked_pattern
from bench.tools.hunt.means import SeedStatistics, breaks_expectation, seed_statistics


@dataclass
class Conclusion:
    """What a hunt reports. In each solved instance, the first row is the solver's and the last the reference's."""

    hunt: Hunt
    worst: Solved
    readable: Solved | None = None
    pattern: Pattern | None = None
    without_pattern: str = ""  # why there is no family in k; empty if none is needed
    seeds: SeedStatistics | None = None
    mean_is_broken: bool = False  # whether the worst instance refutes the guarantee in expectation
    smallest: Solved | None = None
    unconfirmed: list[Recheck] = field(default_factory=list)  # faults that the search saw, and that did not recur
    unrepeated_score: float | None = None  # the search's worst score, if the solver did better when called again

    @property
    def shown(self) -> list[Solved]:
        """The worst, the readable and the smallest instance, as far as there are any."""
        return [solved for solved in (self.worst, self.readable, self.smallest) if solved is not None]

    @property
    def finding(self) -> bool:
        """Whether the hunt found something that should make the command exit with 1."""
        if self.mean_is_broken and not self.worst.rows[0]["known_false"]:
            return True
        return any(fault.is_finding for fault in self.unconfirmed) or any(map(is_finding, self.shown))

    def record(self) -> dict[str, Any]:
        """Return what `--json` prints. With `--against`, the ratio and the gap refer to the other solver's value."""
        row, other = self.worst.rows[0], self.worst.rows[-1]
        record = {
            **self.figures(self.worst),
            "guarantee": VIOLATED if self.mean_is_broken else row["guarantee"],
            "tried": self.hunt.evaluations,
            "gave_up": self.hunt.observed.gave_up,
            "refused": self.hunt.refused,
            "unconfirmed": [fault.kind for fault in self.unconfirmed],
            **{key: row[key] for key in ("solver", "status", "message", "solution")},
            "reference": {key: other[key] for key in ("solver", "status", "value", "solution")},
            "readable": self.readable and self.figures(self.readable),
            "pattern": self.pattern and self.pattern.record(),
            "seeds": self.seeds and self.seeds._asdict(),
        }
        return {**record, "smallest": self.smallest.instance} if self.smallest else record

    def figures(self, solved: Solved) -> dict[str, Any]:
        """Return an instance with its value, optimum, ratio and gap, as `--json` prints them."""
        values, against = proven_values(self.hunt.target, solved), self.hunt.target.against
        return {
            "instance": solved.instance,
            "value": solved.rows[0]["value"],
            "optimum": solved.rows[-1]["value"] if solved.rows[0]["proof"] and not against else None,
            "ratio": values and ratio(*values),
            "gap": values and solved.instance.units.value(abs(values[0] - values[1])),
        }


def conclude(
    hunt: Hunt, confirmer: Confirmer, *, shrink: bool = True, on_stage: Callable[[str], object] = lambda _: None
) -> Conclusion:
    """Simplify and confirm what the search found. An outright failure takes priority over any ratio.

    `on_stage` gets the name of each stage that may take seconds. After Ctrl-C this function can be called again with
    `shrink=False`, and then only confirms the worst instance so far.
    """
    found = None
    if hunt.worst is not None and shrink and not hunt.observed.has_failed:
        found = _explained(hunt, confirmer, on_stage)
    elif hunt.worst is not None:
        found = Conclusion(hunt, confirmer.solve(hunt.layout.decode(hunt.worst.encoded)))
    rechecks = confirmer.recheck(hunt)
    found = found or Conclusion(hunt, rechecks[0].solved)
    if rechecks and (fault := rechecks[-1]).recurred:
        if fault.kind != VIOLATED:
            found = Conclusion(hunt, fault.solved)
        elif not fault_in(found.worst) and found.seeds is None:
            found.worst = fault.solved
        if shrink:
            on_stage("Shrinking the counter-example")
            found.smallest = confirmer.smallest(hunt, fault)
    found.unconfirmed = [fault for fault in rechecks if not fault.recurred]
    if not hunt.is_randomised:
        for solved in found.shown:  # a simplified instance may be the worst of its new size
            if solved.instance.size and (score := proven_score(hunt.target, solved)) is not None:
                hunt.record(ScoredInstance(score, hunt.layout.encode(solved.instance)))
    return found


def _explained(hunt: Hunt, confirmer: Confirmer, on_stage: Callable[[str], object]) -> Conclusion:
    """Simplify and confirm the worst instance, and lower any recorded score that could not be repeated."""
    assert hunt.worst is not None
    target, searched = hunt.target, hunt.worst.score

    def explained() -> Conclusion:
        on_stage(f"Simplifying the worst instance{', and measuring its mean' if hunt.is_randomised else ''}")
        explanation = explain(hunt, confirmer.sandbox)
        merge_into_hunt(explanation, hunt)
        on_stage("Confirming the result")
        return _confirmed(hunt, explanation, confirmer)

    found = explained()
    score = proven_score(target, found.worst)
    if not hunt.is_randomised and score is not None and score < searched:
        if not hunt.observed.uses_clock:
            hunt.observed.uses_clock = True
            found = explained()
        found.unrepeated_score = searched
        _cap_scores(hunt, proven_score(target, found.worst) or 0)
    elif found.seeds is not None and target.measure == "ratio":
        _cap_scores(hunt, target.score_of_figure(found.seeds.mean_ratio))
    return found


def _cap_scores(hunt: Hunt, confirmed: float) -> None:
    """Lower the recorded scores, so that no size is reported with a worse score than the confirmed one."""
    for size, scored in hunt.worst_by_size.items():
        hunt.worst_by_size[size] = scored._replace(score=min(scored.score, confirmed))


def _confirmed(hunt: Hunt, explanation: Explanation, confirmer: Confirmer) -> Conclusion:
    """Solve the explanation's instances again, check its family, and summarise its runs."""
    target, layout = hunt.target, hunt.layout
    seeds = seed_statistics(explanation.runs, hunt.target.maximise) if explanation.runs else None
    if seeds is not None:
        confirmer = confirmer.with_seed(seeds.worst_seed)

    def solved(encoded: EncodedInstance) -> Solved:
        calls = settings.CLOCK_DEPENDENT_CALLS if hunt.observed.uses_clock else 1
        attempts = [confirmer.solve(layout.decode(encoded)) for _ in range(calls)]
        return min(attempts, key=lambda attempt: proven_score(target, attempt) or 0)

    worst = solved(explanation.worst)
    readable = worst if explanation.readable.numbers == explanation.worst.numbers else solved(explanation.readable)
    if seeds is not None and (values := proven_values(target, worst)) is not None:
        seeds = seeds._replace(worst_ratio=ratio(*values))  # it changes only if the run also depends on the clock
    pattern, without = explanation.family, explanation.without_family
    if pattern is not None:
        deadline = Deadline(hunt.pace.allowed(settings.FAMILY_CHECK_SECONDS))

        def values_of(member: Problem) -> tuple[int, int] | None:
            return None if deadline.has_passed() else proven_values(target, confirmer.solve(member))

        pattern = checked_pattern(pattern.layout, pattern.family, values_of)
        failure = "could not be checked in time" if deadline.has_passed() else "failed its check"
        without = "" if pattern else f"the fitted family {failure}"
    shown = readable if proven_values(target, readable) else None
    return Conclusion(hunt, worst, shown, pattern, without, seeds, _is_mean_broken(hunt, worst, explanation))


def _is_mean_broken(hunt: Hunt, worst: Solved, explanation: Explanation) -> bool:
    """Return whether the worst instance refutes the solver's guarantee in expectation."""
    expectation, values = worst.outcomes[0].expectation, proven_values(hunt.target, worst)
    if expectation is None or values is None:
        return False
    if not hunt.is_randomised:
        return not hunt.observed.uses_clock and not expectation.allows(*values, hunt.target.maximise)
    return breaks_expectation(explanation.runs, expectation, hunt.target.maximise)


def proven_values(target: Target, solved: Solved) -> tuple[int, int] | None:
    """Return the solver's value and the reference, in the instance's integers, or None if either is unknown."""
    own, other = solved.outcomes[0].value, solved.outcomes[-1].value
    if own is None or other is None or not (target.against or solved.optimum.proof):
        return None
    return own, other if target.against else int(solved.optimum.lower)


def proven_score(target: Target, solved: Solved) -> float | None:
    """Return the solver's score on a solved instance, or None if its value or the reference is unknown."""
    values = proven_values(target, solved)
    return None if values is None else target.score(*values)


def fault_of_the_competitor(target: Target, solved: Solved) -> str:
    """Describe how the solver of `--against` failed, or return an empty string."""
    row = solved.rows[-1]
    if target.against is None or row["status"] not in FAILURES:
        return ""
    with_seed = "" if row["seed"] is None else f" with seed {row['seed']}"
    return f"the competing solver {row['solver']} failed{with_seed}: {row['status']}, {row['message']}"


def seed_of(solved: Solved) -> int | None:
    """Return the seed of the calls, or None if neither solver's result depends on it."""
    return next((row["seed"] for row in solved.rows if row["role"] == "solver" and row["seed"] is not None), None)
