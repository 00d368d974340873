"""What the stages after a search share: their result, their deadlines, and shrinking to a part of a score."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bench.clock import Deadline
from bench.execution.sandbox.child import Session
from bench.hunt.family.patterns import Pattern
from bench.hunt.search.climbing import Peak
from bench.hunt.search.seeds import Seeds
from bench.hunt.search.tasks import Fault
from bench.hunt.shrink.passes import shrink
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout
from bench.hunt.target import Assessment, Target
from bench.problems.problem import Problem

_KEPT_DISTANCE = 0.98  # of the ratio from 1, in a readable case
ENOUGH_SCORE = 99  # a factor of 100, which stands for a ratio without a limit
NEAR_DISTANCE = 0.9  # what a family's limit, or a mean on other seeds, must keep of the ratio's distance from 1
SHRINKING_TRIALS, SHRINKING_SECONDS = 2000, 2.5
_PATIENCE_WITH_TRIES = 4  # times a stage's seconds


@dataclass
class Explanation:
    worst: Draft
    readable: Draft
    family: Pattern | None = None
    without_family: str = "the search for one did not end"  # why there is none; empty where none is needed
    seeds: Seeds | None = None
    faults: dict[str, Fault] = field(default_factory=dict)  # that were met on the way


class Findings(NamedTuple):
    """What the stages need to know of the search."""

    leaders: list[Peak]
    tried: int
    seconds: float
    is_randomised: bool
    uses_clock: bool
    is_timed: bool


class Stages:
    def __init__(self, session: Session, target: Target, layout: Layout, findings: Findings) -> None:
        self._session, self._layout, self._findings = session, layout, findings
        self._target = replace(target, before_call=lambda _: session.lap())
        self._score, draft = findings.leaders[0]
        self.found = Explanation(draft, draft)

    def run(self) -> None:
        """Fill in `found`."""
        raise NotImplementedError

    def _share_spent(self, seconds: float) -> Callable[[], float]:
        """Start a stage's time. So that a hunt of tries replays, its stages heed only a far later deadline."""
        if self._findings.is_timed:
            return Deadline(seconds).share_spent
        deadline = Deadline(_PATIENCE_WITH_TRIES * seconds)
        return lambda: 1.0 if deadline.has_passed() else 0.0

    def _noted(self, instance: Problem, assessment: Assessment) -> Assessment:
        """Keep a fault, if the hunt's own limits allow its instance."""
        if assessment.fault and assessment.fault not in self.found.faults:
            draft = self._layout.draft_of(instance)
            if self._layout.can_hold(draft):
                seed = self._target.seed if assessment.seed is None else assessment.seed
                self.found.faults[assessment.fault] = Fault(draft, seed)
        return assessment

    def _one_call(self, instance: Problem) -> float | None:
        return self._noted(instance, self._target.assess(instance)).score

    def _shrunk(
        self, draft: Draft, least: float, measure: Callable[[Problem], float | None], trials: int = SHRINKING_TRIALS
    ) -> Draft:
        spent = self._share_spent(SHRINKING_SECONDS)

        def is_as_bad(instance: Problem) -> bool:
            score = measure(instance) if spent() < 1 else None
            return score is not None and score >= least

        return shrink(self._layout, draft, is_as_bad, trials)

    def _least_readable(self, score: float) -> float:
        """The score that a readable case must keep."""
        if score >= ENOUGH_SCORE:
            return ENOUGH_SCORE
        return self._part_of(score, _KEPT_DISTANCE)

    def _part_of(self, score: float, share: float) -> float:
        """The score whose ratio keeps a share of this one's distance from 1."""
        if self._target.measure == "gap":
            return share * score
        return self._target.score_of_figure(1 + share * (self._target.figure(score) - 1))
