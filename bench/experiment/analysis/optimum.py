"""Work out the interval that holds an instance's optimum, from every solution, bound and published value."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bench.execution.calls.judgement import Judgement, judge
from bench.execution.calls.outcome import Outcome
from bench.model.amounts.published import INFEASIBLE, Published, span_of
from bench.model.amounts.units import Units
from bench.model.ratios import Bound

_PROOFS = ("published", "solver", "exact")  # from the weakest to the strongest
_DISCARDED = "the baseline's bound is discarded"
_REFUTED_ELSEWHERE = f"{_DISCARDED}: it was shown to be wrong on another instance"
_FROM_A_MODEL = ", which comes from the model. Has that a constraint too many?"
_HINTS_BY_METHOD = {
    "cbc": _FROM_A_MODEL,
    "highs": _FROM_A_MODEL,
    "enumeration": ", which comes from the candidates. Do they leave out a solution?",
    "enumeration up to symmetry": ", which assumes a symmetry. Does the checker tell interchangeable solutions apart?",
}


@dataclass(frozen=True)
class Optimum:
    """An interval that holds the optimum, with its proof. Values are in the instance's scaled integers.

    A *doubt* is a sentence that says which bound or published value was discarded, and why.
    """

    lower: Bound
    upper: Bound
    best: int | None  # the value of the best checked solution
    proof: str  # the kind of proof that the ends are equal, or empty if they are not
    method: str
    own_doubts: tuple[str, ...]  # what was discarded because of this instance, and why
    baseline_in_doubt: bool = False  # a baseline's bound was discarded
    may_be_negative: bool = False
    contradiction: str = ""  # why a published figure cannot be true of this instance
    is_refuted_elsewhere: bool = False  # a baseline's bound was discarded because of another instance

    @property
    def doubts(self) -> tuple[str, ...]:
        """One sentence for each bound or published value that was discarded."""
        return (_REFUTED_ELSEWHERE, *self.own_doubts) if self.is_refuted_elsewhere else self.own_doubts

    @property
    def infeasible(self) -> bool:
        """Whether the instance is proved to have no solution."""
        return self.lower == self.upper and math.isinf(self.lower)

    def judge(self, outcome: Outcome, maximise: bool, units: Units) -> Judgement:
        """Judge an outcome against this interval. A violation needs a checked solution, not a published value."""
        return judge(outcome, maximise, self.best, self.upper if maximise else self.lower, units.value_places)

    def note(self, units: Units) -> str:
        """Return the text of the column `note`, which says what was rounded or discarded."""
        return "; ".join(filter(None, (units.note, *self.doubts)))


class _CostBound(NamedTuple):
    """The statement that no solution costs less than `cost`. A profit counts as a negative cost."""

    cost: Bound
    proof: str
    method: str


def optimum_of(
    outcomes: Sequence[Outcome],
    maximise: bool,
    published: Iterable[Published] = (),
    units: Units = Units(),
    *,
    may_be_negative: bool = False,
) -> Optimum:
    """Combine the checked outcomes on one instance, and its published values, into an interval for the optimum.

    A bound or a published value that is contradicted is discarded, and `doubts` says why. Zero counts as a lower bound,
    unless values `may_be_negative` or one of the outcomes has a negative value.
    """
    has_negative_value = any(outcome.went_negative or (outcome.value or 0) < 0 for outcome in outcomes)
    interval = _IntervalBuilder(outcomes, maximise, units, may_be_negative or has_negative_value)
    for figures in dict.fromkeys(published):
        if figures.best is not None and (figures.proven or figures.best != INFEASIBLE):
            interval.add_published_best(figures, figures.best)
        if figures.bound is not None:
            interval.add_published_bound(figures.bound)
    return interval.optimum()


def note_on_signs(problem: str) -> str:
    """Return the warning for a problem whose checker returned a negative value despite `signed=False`."""
    return (
        f"the checker of {problem} has given a negative value, though its class says signed=False. Remove that "
        "keyword. Here 0 is not used as a bound"
    )


class _IntervalBuilder:
    """Collects the solutions and bounds for one instance. It works in costs, so a profit is a negative cost."""

    def __init__(self, outcomes: Sequence[Outcome], maximise: bool, units: Units, may_be_negative: bool) -> None:
        self._sign, self._units, self._may_be_negative = -1 if maximise else 1, units, may_be_negative
        self._checked = min((self._sign * o.value for o in outcomes if o.value is not None), default=math.inf)
        self._reached = self._checked  # the least cost of a checked or a published solution
        self._bounds = [_CostBound(-math.inf if maximise or may_be_negative else 0, "exact", "the sign of costs")]
        self._doubts = [f"{_DISCARDED}: {outcome.why_discarded}" for outcome in outcomes if outcome.why_discarded]
        self._is_refuted_elsewhere = any(outcome.is_refuted_elsewhere for outcome in outcomes)
        self._baseline_in_doubt = bool(self._doubts) or self._is_refuted_elsewhere
        wrong_units = dict.fromkeys(outcome.wrong_units for outcome in outcomes if outcome.wrong_units)
        self._doubts += wrong_units
        self._contradiction = ""
        if wrong_units:  # the baselines worked on the same wrongly scaled numbers, so no bound counts
            return
        for outcome in outcomes:
            for bound, proof in ((outcome.exact_bound, "exact"), (outcome.solver_bound, "solver")):
                if bound is not None:
                    self._add_baselines_bound(_CostBound(self._sign * bound, proof, outcome.method))

    def _add_baselines_bound(self, limit: _CostBound) -> None:
        """Add a baseline's bound, or discard it if a checked solution is better."""
        if limit.cost <= self._checked:
            self._bounds.append(limit)
            return
        self._baseline_in_doubt = True
        self._doubts.append(
            f"{_DISCARDED}: a checked solution of {self._words(self._checked)} contradicts "
            f"the baseline's bound of {self._words(limit.cost)}{_HINTS_BY_METHOD.get(limit.method, '')}"
        )

    def add_published_best(self, figures: Published, best: str) -> None:
        """Add a published value as a cost that can be reached, and also as a bound if it is a proven optimum."""
        least, most = self._costs(best)
        subject = f"the published {'optimum' if figures.proven else 'value'} {best}"
        against = [limit for limit in self._bounds if limit.cost > most]
        if least > most:
            self._discard(f"{subject} has more decimals than any solution's value can")
        elif least > self._checked:
            if figures.proven:  # a value that is only the best known may be beaten
                self._discard(f"a checked solution of {self._words(self._checked)} contradicts {subject}")
        elif any(limit.proof != "published" for limit in against):
            self._discard(f"the baseline's bound of {self._words(max(against).cost)} contradicts {subject}")
            if all(limit.proof != "exact" for limit in against):  # neither side is exact, so discard both
                self._bounds = [limit for limit in self._bounds if limit not in against]
        elif against or (figures.proven and least > self._reached):
            self._discard_all_published(best)
        else:
            self._reached = min(self._reached, most)
            if figures.proven:
                self._bounds.append(_CostBound(least, "published", "published"))

    def add_published_bound(self, bound: str) -> None:
        """Add a published bound, or discard it if a known solution is better."""
        cost = min(self._costs(bound))  # a bound may have more decimals than a solution's value can
        if cost > self._checked:
            self._discard(f"a checked solution of {self._words(self._checked)} contradicts the published bound {bound}")
        elif cost > self._reached:
            self._discard_all_published(bound)
        else:
            self._bounds.append(_CostBound(cost, "published", "published"))

    def optimum(self) -> Optimum:
        """Return the interval from the tightest bound to the best cost reached, converted back to values."""
        sign, limit = self._sign, max(self._bounds, key=lambda limit: (limit.cost, _PROOFS.index(limit.proof)))
        if limit.cost != self._reached:
            proof, method = "", ""
        elif self._reached == self._checked:
            proof, method = limit.proof, limit.method
        else:
            proof, method = "published", "published"
        lower, upper = sorted((sign * limit.cost, sign * self._reached))
        if sign < 0 and not proof and not self._may_be_negative:
            lower = max(lower, 0)
        best = None if math.isinf(self._checked) else int(sign * self._checked)
        state = self._baseline_in_doubt, self._may_be_negative, self._contradiction, self._is_refuted_elsewhere
        return Optimum(lower, upper, best, proof, method, tuple(self._doubts), *state)

    def _costs(self, figure: str) -> tuple[Bound, Bound]:
        """Return the least and the greatest cost that a rounded published figure may stand for.

        If no solution can have such a value, the first is greater than the second.
        """
        low, high = span_of(figure, self._units)
        return (low, high) if self._sign > 0 or math.isinf(low) else (-high, -low)

    def _discard(self, doubt: str) -> None:
        """Record that a published figure is discarded, because something contradicts it."""
        self._contradiction = self._contradiction or doubt
        self._doubts.append(f"{doubt}, which is discarded")

    def _discard_all_published(self, figure: str) -> None:
        self._discard(f"the published figures disagree, one being {figure}")
        self._reached, self._bounds = self._checked, [limit for limit in self._bounds if limit.proof != "published"]

    def _words(self, cost: Bound) -> str:
        """Format a cost as a value in the user's units, for a message."""
        return "infeasibility" if math.isinf(cost) else str(self._units.value(int(self._sign * cost)))
