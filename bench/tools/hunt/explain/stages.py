"""The result that the stages after the search fill in, and the budget of one stage."""

from dataclasses import dataclass, field

from bench.search import EncodedInstance, InstanceSearch, Objective
from bench.search.evaluator import Observations
from bench.search.hunting import Hunt
from bench.search.hunting.seeds import SeededRun
from bench.tools.hunt import settings
from bench.tools.hunt.family.patterns import Pattern


@dataclass
class Explanation:
    """What the stages have found so far. Each stage improves on it."""

    worst: EncodedInstance
    readable: EncodedInstance
    score: float | None = None  # the worst instance's score, if the solver is deterministic
    family: Pattern | None = None
    without_family: str = "the search for one did not finish"  # why there is no family; empty if none is needed
    runs: list[SeededRun] = field(default_factory=list)  # of a randomised solver on the worst instance
    observed: Observations = field(default_factory=Observations)


def stage(
    hunt: Hunt,
    objective: Objective,
    evaluations: float = settings.STAGE_EVALUATIONS,
    seconds: float = settings.STAGE_SECONDS,
    calls_per_evaluation: int = 1,
) -> InstanceSearch:
    """Return a search that starts now, with a budget that suits the solver's speed."""
    return InstanceSearch(hunt.layout, objective, hunt.pace.budget(evaluations, seconds, calls_per_evaluation))
