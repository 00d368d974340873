"""What the stages after the search share: their result, and a search for each."""

import random
from dataclasses import dataclass, field

from bench.search import settings
from bench.search.climb import Judge, Search
from bench.search.examiner import Seen
from bench.search.seeds import Run
from bench.search.space.encoding import EncodedInstance
from bench.search.state import Hunt
from bench.tools.hunt.family.patterns import Pattern


@dataclass
class Explanation:
    worst: EncodedInstance
    readable: EncodedInstance
    score: float | None = None  # of the worst draft, where the solver does not vary
    family: Pattern | None = None
    without_family: str = "the search for one did not end"  # why there is none; empty where none is needed
    runs: list[Run] = field(default_factory=list)  # of a randomised solver on the worst draft, with fresh seeds
    seen: Seen = field(default_factory=Seen)  # on the way


def stage(
    hunt: Hunt,
    judge: Judge,
    tries: float = settings.STAGE_TRIES,
    seconds: float = settings.STAGE_SECONDS,
    calls_a_try: int = 1,
) -> Search:
    """A search that starts now, with a budget that suits the solver's speed."""
    return Search(hunt.layout, judge, hunt.pace.budget(tries, seconds, calls_a_try), random.Random(0))
