"""What a hunt found, simplified and then confirmed by the ordinary baseline and checker."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from bench.clock import Deadline
from bench.execution.calls.outcome import FAULTS, Blame
from bench.execution.sandbox.children import Sandbox
from bench.experiment.analysis.verdict import is_finding
from bench.experiment.single import Solved, solve_beside
from bench.model.problem import Problem
from bench.model.ratios import ratio
from bench.model.registry.catalog import Catalog
from bench.search import settings
from bench.search.climb import Peak
from bench.search.pace import Pace
from bench.search.seeds import Run, Seeds, statistics_of
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.state import Hunt
from bench.search.target import Target
from bench.tools.hunt.explain.faults import smallest_with_fault
from bench.tools.hunt.explain.sandboxed import explain, hand_over
from bench.tools.hunt.explain.stages import Explanation
from bench.tools.hunt.family.patterns import Pattern, checked_pattern

_STOPPED = ("timeout", "memory")


@dataclass
class Conclusion:
    """In each solved instance, the first row is the solver's, and the last the reference's."""

    hunt: Hunt
    worst: Solved
    readable: Solved | None = None
    pattern: Pattern | None = None
    without_pattern: str = ""  # why there is none; empty where none is needed
    seeds: Seeds | None = None
    mean_is_broken: bool = False  # its guarantee in expectation, on the worst instance
    smallest: Solved | None = None
    unconfirmed: list[str] = field(default_factory=list)  # faults that the search saw, and that did not recur
    unrepeated_score: float | None = None  # the search's worst, if a second call did better

    @property
    def finding(self) -> bool:
        shown = [solved for solved in (self.worst, self.readable, self.smallest) if solved is not None]
        rows = [row for solved in shown for row in solved.rows if row["role"] == "solver"]
        excused = set(_STOPPED)  # a busy machine can explain these
        if self.worst.rows[0]["known_false"]:
            excused.add("violated")
        elif self.mean_is_broken:
            return True
        if set(self.unconfirmed) - excused or any(map(fault_of_the_problem, shown)):
            return True
        return any(is_finding(row) or row["status"] in _STOPPED for row in rows)

    def record(self) -> dict[str, Any]:
        """What `--json` prints. Against another solver, the ratio and the gap are to that one's value."""
        row, other = self.worst.rows[0], self.worst.rows[-1]
        record = {
            **self.figures(self.worst),
            "guarantee": "violated" if self.mean_is_broken else row["guarantee"],
            "tried": self.hunt.tried,
            "gave_up": self.hunt.seen.gave_up,
            "refused": self.hunt.refused,
            "unconfirmed": self.unconfirmed,
            **{key: row[key] for key in ("solver", "status", "message", "solution")},
            "reference": {key: other[key] for key in ("solver", "status", "value", "solution")},
            "readable": self.readable and self.figures(self.readable),
            "pattern": self.pattern and self.pattern.record(),
            "seeds": self.seeds and self.seeds._asdict(),
        }
        return {**record, "smallest": self.smallest.instance} if self.smallest else record

    def figures(self, solved: Solved) -> dict[str, Any]:
        values, against = sure_values(self.hunt.target, solved), self.hunt.target.against
        return {
            "instance": solved.instance,
            "value": solved.rows[0]["value"],
            "optimum": solved.rows[-1]["value"] if solved.rows[0]["proof"] and not against else None,
            "ratio": values and ratio(*values),
            "gap": values and solved.instance.units.value(abs(values[0] - values[1])),
        }


def conclude(
    hunt: Hunt,
    catalog: Catalog,
    sandbox: Sandbox,
    *,
    shrink: bool = True,
    in_full: bool = True,
    on_stage: Callable[[str], object] = lambda _: None,
) -> Conclusion:
    """Simplify and confirm what the search found. An outright failure outranks any ratio.

    Without `in_full`, only a fault is shrunk. `on_stage` gets the name of each stage that may take seconds. After
    Ctrl-C it can be called again without `shrink`, and then confirms the worst that has been found so far.
    """
    target, layout = hunt.target, hunt.layout
    found = None
    if hunt.worst is not None and shrink and in_full and not hunt.seen.has_failed:
        found = _explained(hunt, catalog, sandbox, on_stage)
    elif hunt.worst is not None:
        found = Conclusion(hunt, confirm(target, layout.built(hunt.worst.draft), catalog, sandbox))
    for kind in sorted(hunt.seen.faults, key=lambda kind: (kind == "violated", kind)):
        draft, seeded = hunt.seen.faults[kind].draft, replace(target, seed=hunt.seen.faults[kind].seed)
        first = confirm(seeded, layout.built(draft), catalog, sandbox)
        if found is None or (failed(first) and kind != "violated"):
            found = Conclusion(hunt, first, unconfirmed=found.unconfirmed if found else [])
        elif failed(first) and not failed(found.worst) and found.seeds is None:
            found.worst = first
        if failed(first):
            if shrink:
                on_stage("Shrinking the counter-example")
                found.smallest = smallest_failure(seeded, layout, draft, kind, catalog, sandbox, hunt.pace) or first
            break
        found.unconfirmed.append(kind)
    assert found is not None
    if not hunt.is_randomised:
        for solved in (found.worst, found.readable, found.smallest):
            _credit(hunt, solved)
    return found


def _explained(hunt: Hunt, catalog: Catalog, sandbox: Sandbox, on_stage: Callable[[str], object]) -> Conclusion:
    assert hunt.worst is not None
    target, searched = hunt.target, hunt.worst.score

    def explained() -> Conclusion:
        on_stage(f"Simplifying the worst instance{', and measuring its mean' if hunt.is_randomised else ''}")
        explanation = explain(hunt, sandbox)
        hand_over(explanation, hunt)
        on_stage("Confirming the result")
        return _confirmed(hunt, explanation, catalog, sandbox)

    found = explained()
    values = sure_values(target, found.worst)
    if not hunt.is_randomised and values is not None and target.score(*values) < searched:
        if not hunt.seen.uses_clock:
            hunt.seen.uses_clock = True
            found = explained()
        found.unrepeated_score = searched
    if found.unrepeated_score is not None or found.seeds is not None:
        # No size may claim more than what was confirmed.
        values = sure_values(target, found.worst)
        top = target.score_of_figure(found.seeds.mean_ratio) if found.seeds else target.score(*values or (1, 1))
        if target.measure == "ratio" or found.seeds is None:
            hunt.peaks = {size: peak._replace(score=min(peak.score, top)) for size, peak in hunt.peaks.items()}
    return found


def _confirmed(hunt: Hunt, explanation: Explanation, catalog: Catalog, sandbox: Sandbox) -> Conclusion:
    layout = hunt.layout
    seeds = statistics_of(explanation.runs, hunt.target.maximise) if explanation.runs else None
    target = replace(hunt.target, seed=seeds.worst_seed) if seeds else hunt.target

    def solved(draft: EncodedInstance) -> Solved:
        calls = settings.CALLS_ON_THE_CLOCK if hunt.seen.uses_clock else 1
        attempts = [confirm(target, layout.built(draft), catalog, sandbox) for _ in range(calls)]
        return min(attempts, key=lambda attempt: target.score(*sure_values(target, attempt) or (1, 1)))

    worst = solved(explanation.worst)
    readable = worst if explanation.readable.numbers == explanation.worst.numbers else solved(explanation.readable)
    if seeds is not None and (values := sure_values(target, worst)) is not None:
        seeds = seeds._replace(worst_ratio=ratio(*values))  # which differs only if that run depends on the clock too
    pattern, without = explanation.family, explanation.without_family
    if pattern is not None:
        deadline = Deadline(hunt.pace.allowed(settings.FAMILY_CHECK_SECONDS))

        def values_of(member: Problem) -> tuple[int, int] | None:
            return None if deadline.has_passed() else sure_values(target, confirm(target, member, catalog, sandbox))

        pattern = checked_pattern(pattern.layout, pattern.family, values_of)
        failure = "could not be checked in time" if deadline.has_passed() else "failed its check"
        without = "" if pattern else f"the one that was fitted {failure}"
    shown = readable if sure_values(target, readable) else None
    return Conclusion(hunt, worst, shown, pattern, without, seeds, _is_mean_broken(hunt, worst, explanation.runs))


def _is_mean_broken(hunt: Hunt, worst: Solved, runs: list[Run]) -> bool:
    """Judge a guarantee in expectation as a run does, on seeds that had no part in picking the instance."""
    expectation, values = worst.outcomes[0].expectation, sure_values(hunt.target, worst)
    if expectation is None or values is None:
        return False
    if not hunt.is_randomised:
        return not hunt.seen.uses_clock and not expectation.allows(*values, hunt.target.maximise)
    from bench.experiment.analysis.expectations import is_mean_broken

    sign, allowed = -1 if hunt.target.maximise else 1, abs(float(expectation.ratio) - 1)
    distances = [0 if run.value is None else max(sign * (ratio(run.value, run.reference) - 1), 0) for run in runs]
    return is_mean_broken([distance / allowed for distance in distances]) if allowed else any(distances)


def sure_values(target: Target, solved: Solved) -> tuple[int, int] | None:
    """The solver's value and the reference's, in the instance's integers. None unless the optimum is proven."""
    own, other = solved.outcomes[0].value, solved.outcomes[-1].value
    if own is None or other is None or not (target.against or solved.optimum.proof):
        return None
    return own, other if target.against else int(solved.optimum.lower)


def _credit(hunt: Hunt, solved: Solved | None) -> None:
    """A simplified instance may be the worst of its new size."""
    if solved is None or not solved.instance.size or (values := sure_values(hunt.target, solved)) is None:
        return
    hunt.credit(Peak(hunt.target.score(*values), hunt.layout.draft_of(solved.instance)))


def failed(solved: Solved) -> bool:
    rows = [row for row in solved.rows if row["role"] == "solver"]
    solver_failed = any(row["guarantee"] == "violated" or row["status"] in (*FAULTS, *_STOPPED) for row in rows)
    return solver_failed or bool(fault_of_the_problem(solved))


def fault_of_the_problem(solved: Solved) -> str:
    """What went wrong with the checker or the baseline, for which no solver is to blame. Empty if nothing did."""
    for row, outcome in zip(solved.rows, solved.outcomes):
        if outcome.blame is Blame.CHECKER:
            return outcome.message
        if row["role"] == "baseline" and outcome.status in FAULTS:
            return f"the baseline {row['solver']} failed: {outcome.message}"
    return next(iter(solved.optimum.doubts), "")


def fault_of_the_rival(target: Target, solved: Solved) -> str:
    """How the solver of `--against` failed. Empty if there is none, or it did not."""
    row = solved.rows[-1]
    if target.against is None or row["status"] not in (*FAULTS, *_STOPPED):
        return ""
    with_seed = "" if row["seed"] is None else f" with seed {row['seed']}"
    return f"its rival {row['solver']} failed{with_seed}: {row['status']}, {row['message']}"


def seed_of(solved: Solved) -> int | None:
    """The seed of the calls, if the solver's or the rival's result rests on it."""
    return next((row["seed"] for row in solved.rows if row["role"] == "solver" and row["seed"] is not None), None)


def confirm(target: Target, instance: Problem, catalog: Catalog, sandbox: Sandbox) -> Solved:
    reference = target.against or catalog.baseline(instance.problem, "auto")
    return solve_beside(instance, [target.algorithm, reference], sandbox, target.short_limits, target.seed)


def smallest_failure(
    target: Target,
    layout: Layout,
    draft: EncodedInstance,
    fault: str,
    catalog: Catalog,
    sandbox: Sandbox,
    pace: Pace | None = None,
) -> Solved | None:
    """The shrunk draft, solved; or None if it does not fail again."""
    shrunk = confirm(target, smallest_with_fault(sandbox, target, layout, draft, fault, pace), catalog, sandbox)
    return shrunk if failed(shrunk) else None
