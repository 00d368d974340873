"""Judge one call: did it fail, did it break its guarantee, and is that a finding?

Runs, hunts, proofs and `bench check` all ask `judge`, so they cannot disagree about an outcome.
"""

import math
from typing import NamedTuple

from bench.execution.calls.outcome import FAILURES, FAULTS, Blame, Outcome
from bench.model.ratios import Bound
from bench.model.registry.guarantee import Guarantee

HOLDS, VIOLATED, UNDECIDED = "holds", "violated", "undecided"  # the verdicts on a guarantee
CHECKER = "checker"  # the fault of a call on which the problem's checker failed, and not the solver


class Judgement(NamedTuple):
    """What an outcome amounts to, given what is known of the optimum."""

    status: str  # the outcome's status, except that `gave-up` becomes `infeasible` where no solution exists
    verdict: str  # on the guarantee: HOLDS, VIOLATED or UNDECIDED, or empty if the call has no guarantee
    fault: str  # what went wrong: CHECKER, a status in FAILURES or VIOLATED, or empty if the call is fine
    missed_a_solution: bool  # the solver gave up, although a solution is known
    is_finding: bool  # it makes a run exit with 1. A time or memory limit does not, nor does a `known_false` guarantee


def judge(outcome: Outcome, maximise: bool, best: int | None, bound: Bound | None = None, places: int = 0) -> Judgement:
    """Judge a checked outcome against an interval that holds the optimum.

    `best` is the value of the best checked solution, or None if none is known. No solution is better than `bound`;
    leave that out if `best` is the optimum. Both are in the instance's integers, which have `places` decimal places.
    Without either, only a failure can be recognised.

    >>> from fractions import Fraction
    >>> half = Outcome("ok", value=4, guarantee=Guarantee(Fraction(1, 2)))
    >>> [judge(half, True, best, bound).verdict for best, bound in [(8, None), (9, None), (8, 9)]]
    ['holds', 'violated', 'undecided']
    >>> judge(Outcome("timeout"), True, None)
    Judgement(status='timeout', verdict='', fault='timeout', missed_a_solution=False, is_finding=False)
    """
    status, guarantee = outcome.status, outcome.guarantee
    if status == "gave-up" and bound == (-math.inf if maximise else math.inf):
        status = "infeasible"
    missed_a_solution = status == "gave-up" and best is not None
    if guarantee is None:
        verdict = ""
    elif outcome.value is None or best is None:
        verdict = HOLDS if status == "infeasible" else VIOLATED if missed_a_solution else UNDECIDED
    elif bound is None:
        verdict = HOLDS if guarantee.allows(outcome.value, best, maximise, places) else VIOLATED
    else:
        verdict = _verdict_over_interval(guarantee, outcome.value, maximise, best, bound, places)
    if status in FAILURES:
        fault = CHECKER if outcome.blame is Blame.CHECKER else status
    else:
        fault = VIOLATED if verdict == VIOLATED else ""
    is_finding = status in FAULTS or (verdict == VIOLATED and guarantee is not None and not guarantee.known_false)
    return Judgement(status, verdict, fault, missed_a_solution, is_finding)


def _verdict_over_interval(
    guarantee: Guarantee, value: int, maximise: bool, best: int, bound: Bound, places: int
) -> str:
    """Return HOLDS or VIOLATED if that is the verdict for every optimum from `best` to `bound`, and else UNDECIDED."""
    # What a guarantee allows is monotone on each side of 0, so these three optima decide for the whole interval.
    optima = {best, bound, sorted((best, 0, bound))[1]}
    allowed = [guarantee.allows(value, optimum, maximise, places) for optimum in optima if isinstance(optimum, int)]
    # A ratio above 2 allows any value if the optimum is negative enough.
    may_allow_anything = bound == -math.inf and guarantee.ratio > 2
    if not any(allowed) and not may_allow_anything:
        return VIOLATED
    return HOLDS if all(allowed) and isinstance(bound, int) else UNDECIDED
