"""What is known of an instance's optimum, from every solution, bound and published figure."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bench.execution.calls.outcome import Bound, Outcome
from bench.problems.amounts.published import Published
from bench.problems.amounts.units import Units

_PROOFS = ("published", "solver", "exact")  # from the weakest
_DISCARDED = "the baseline's bound is discarded"
_FROM_A_MODEL = ", which comes from the model. Has that a constraint too many?"
_SOURCES = {
    "cbc": _FROM_A_MODEL,
    "highs": _FROM_A_MODEL,
    "enumeration": ", which comes from the candidates. Do they leave out a solution?",
}


@dataclass(frozen=True)
class Optimum:
    """All in the instance's integers."""

    lower: Bound
    upper: Bound
    best: int | None  # the best checked solution
    proof: str  # why the ends meet; empty where they do not
    method: str
    doubts: tuple[str, ...]  # what was discarded, and why
    baseline_in_doubt: bool = False  # a baseline's bound is among that
    may_be_negative: bool = False

    @property
    def infeasible(self) -> bool:
        return self.lower == self.upper and math.isinf(self.lower)

    def note(self, units: Units) -> str:
        """What was rounded or discarded."""
        return "; ".join(filter(None, (units.note, *self.doubts)))


class _Limit(NamedTuple):
    """No solution costs less than `cost`, a profit being a negative cost."""

    cost: Bound
    proof: str
    method: str


def optimum_of(
    outcomes: Sequence[Outcome],
    maximise: bool,
    published: Iterable[Published] = (),
    units: Units = Units(),
    *,
    has_negative_fields: bool = False,
) -> Optimum:
    """Zero bounds the optimum, unless the problem has fields that may be negative or its checker went below zero."""
    sign = -1 if maximise else 1
    reached = checked = min((sign * o.value for o in outcomes if o.value is not None), default=math.inf)
    may_be_negative = has_negative_fields or any(outcome.went_negative for outcome in outcomes)
    limits = [_Limit(-math.inf if maximise or may_be_negative else 0, "exact", "the sign of costs")]
    doubts = [f"{_DISCARDED}: {outcome.why_discarded}" for outcome in outcomes if outcome.why_discarded]
    baseline_in_doubt = bool(doubts)
    doubts += dict.fromkeys(outcome.wrong_units for outcome in outcomes if outcome.wrong_units)

    def words(cost: Bound) -> str:
        return "infeasibility" if math.isinf(cost) else str(units.value(int(sign * cost)))

    def discard(doubt: str) -> None:
        doubts.append(f"{doubt}, which is discarded")

    for outcome in outcomes:
        for bound, proof in ((outcome.exact_bound, "exact"), (outcome.solver_bound, "solver")):
            if bound is not None and sign * bound > checked:
                source, baseline_in_doubt = _SOURCES.get(outcome.method, ""), True
                doubts.append(
                    f"{_DISCARDED}: a checked solution of {words(checked)} contradicts "
                    f"the baseline's bound of {words(sign * bound)}{source}"
                )
            elif bound is not None:
                limits.append(_Limit(sign * bound, proof, outcome.method))

    for figure in published:
        if not figure.proven:
            continue
        low, high = figure.span(units)
        least, most = (low, high) if math.isinf(low) else sorted((sign * low, sign * high))
        against = [limit for limit in limits if limit.cost > most]
        if low > high:
            discard(f"the published optimum {figure.optimum} has more decimals than any solution's value can")
        elif least > checked:
            discard(f"a checked solution of {words(checked)} contradicts the published optimum {figure.optimum}")
        elif against:
            discard(
                f"the baseline's bound of {words(max(against).cost)} contradicts the published optimum {figure.optimum}"
            )
            if all(limit.proof != "exact" for limit in against):  # one word against another: believe neither
                limits = [limit for limit in limits if limit not in against]
        elif least > reached:
            discard(f"the published optima disagree, one being {figure.optimum}")
            reached, limits = checked, [limit for limit in limits if limit.proof != "published"]
        else:
            reached = min(reached, most)
            limits.append(_Limit(least, "published", "published"))

    limit = max(limits, key=lambda limit: (limit.cost, _PROOFS.index(limit.proof)))
    if limit.cost != reached:
        proof, method = "", ""
    else:
        proof, method = (limit.proof, limit.method) if reached == checked else ("published", "published")
    lower, upper = sorted((sign * limit.cost, sign * reached))
    if maximise and not proof and not may_be_negative:
        lower = max(lower, 0)
    best = None if math.isinf(checked) else int(sign * checked)
    return Optimum(lower, upper, best, proof, method, tuple(doubts), baseline_in_doubt, may_be_negative)
