"""What is known of an instance's optimum, from every solution, bound and published figure."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bench.execution.calls.judgement import Judgement, judge
from bench.execution.calls.outcome import Outcome
from bench.model.amounts.published import INFEASIBLE, Published, span_of
from bench.model.amounts.units import Units
from bench.model.ratios import Bound

_PROOFS = ("published", "solver", "exact")  # from the weakest
_DISCARDED = "the baseline's bound is discarded"
_FROM_A_MODEL = ", which comes from the model. Has that a constraint too many?"
_SOURCES = {
    "cbc": _FROM_A_MODEL,
    "highs": _FROM_A_MODEL,
    "enumeration": ", which comes from the candidates. Do they leave out a solution?",
    "enumeration up to symmetry": ", which assumes a symmetry. Does the checker tell interchangeable solutions apart?",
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
    contradiction: str = ""  # why a published figure cannot be true of this instance

    @property
    def infeasible(self) -> bool:
        return self.lower == self.upper and math.isinf(self.lower)

    def judge(self, outcome: Outcome, maximise: bool, units: Units) -> Judgement:
        """Judge an outcome against this interval. A violation rests on a checked solution, never a published value."""
        return judge(outcome, maximise, self.best, self.upper if maximise else self.lower, units.value_places)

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
    may_be_negative: bool = False,
) -> Optimum:
    """Zero bounds the optimum, unless values `may_be_negative`, or one of these is."""
    evidence = _Evidence(outcomes, maximise, units, may_be_negative or has_negative_value(outcomes))
    for figures in dict.fromkeys(published):
        if figures.best is not None and (figures.proven or figures.best != INFEASIBLE):
            evidence.add_published_best(figures, figures.best)
        if figures.bound is not None:
            evidence.add_published_bound(figures.bound)
    return evidence.optimum()


def has_negative_value(outcomes: Iterable[Outcome]) -> bool:
    return any(outcome.went_negative or (outcome.value or 0) < 0 for outcome in outcomes)


def note_on_signs(problem: str) -> str:
    """The warning for a problem whose checker has broken the promise `signed=False`."""
    return (
        f"the checker of {problem} has given a negative value, though its class says signed=False. Remove that "
        "keyword. Here 0 is not used as a bound"
    )


class _Evidence:
    """What speaks of one optimum. All of it is counted in costs, a profit being a negative cost."""

    def __init__(self, outcomes: Sequence[Outcome], maximise: bool, units: Units, may_be_negative: bool) -> None:
        self._sign, self._units, self._may_be_negative = -1 if maximise else 1, units, may_be_negative
        self._checked = min((self._sign * o.value for o in outcomes if o.value is not None), default=math.inf)
        self._reached = self._checked  # by a checked solution, or by a published one
        self._limits = [_Limit(-math.inf if maximise or may_be_negative else 0, "exact", "the sign of costs")]
        self._doubts = [f"{_DISCARDED}: {outcome.why_discarded}" for outcome in outcomes if outcome.why_discarded]
        self._baseline_in_doubt = bool(self._doubts)
        wrong_units = dict.fromkeys(outcome.wrong_units for outcome in outcomes if outcome.wrong_units)
        self._doubts += wrong_units
        self._contradiction = ""
        if wrong_units:  # a baseline's bound rests on the same scaled numbers, so none counts
            return
        for outcome in outcomes:
            for bound, proof in ((outcome.exact_bound, "exact"), (outcome.solver_bound, "solver")):
                if bound is not None:
                    self._add_baselines_bound(_Limit(self._sign * bound, proof, outcome.method))

    def _add_baselines_bound(self, limit: _Limit) -> None:
        if limit.cost <= self._checked:
            self._limits.append(limit)
            return
        self._baseline_in_doubt = True
        self._doubts.append(
            f"{_DISCARDED}: a checked solution of {self._words(self._checked)} contradicts "
            f"the baseline's bound of {self._words(limit.cost)}{_SOURCES.get(limit.method, '')}"
        )

    def add_published_best(self, figures: Published, best: str) -> None:
        """It narrows the interval from the solutions' side, and if it is proven, from the other side too."""
        least, most = self._costs(best)
        subject = f"the published {'optimum' if figures.proven else 'value'} {best}"
        against = [limit for limit in self._limits if limit.cost > most]
        if least > most:
            self._discard(f"{subject} has more decimals than any solution's value can")
        elif least > self._checked:
            if figures.proven:  # a value that is only the best known may be beaten
                self._discard(f"a checked solution of {self._words(self._checked)} contradicts {subject}")
        elif any(limit.proof != "published" for limit in against):
            self._discard(f"the baseline's bound of {self._words(max(against).cost)} contradicts {subject}")
            if all(limit.proof != "exact" for limit in against):  # one word against another: believe neither
                self._limits = [limit for limit in self._limits if limit not in against]
        elif against or (figures.proven and least > self._reached):
            self._discard_all_published(best)
        else:
            self._reached = min(self._reached, most)
            if figures.proven:
                self._limits.append(_Limit(least, "published", "published"))

    def add_published_bound(self, bound: str) -> None:
        cost = min(self._costs(bound))  # a bound need not be a value, so it may have more decimals
        if cost > self._checked:
            self._discard(f"a checked solution of {self._words(self._checked)} contradicts the published bound {bound}")
        elif cost > self._reached:
            self._discard_all_published(bound)
        else:
            self._limits.append(_Limit(cost, "published", "published"))

    def optimum(self) -> Optimum:
        sign, limit = self._sign, max(self._limits, key=lambda limit: (limit.cost, _PROOFS.index(limit.proof)))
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
        state = self._baseline_in_doubt, self._may_be_negative, self._contradiction
        return Optimum(lower, upper, best, proof, method, tuple(self._doubts), *state)

    def _costs(self, figure: str) -> tuple[Bound, Bound]:
        """The least and the greatest that a figure may stand for. The first is the larger if it stands for no value."""
        low, high = span_of(figure, self._units)
        return (low, high) if self._sign > 0 or math.isinf(low) else (-high, -low)

    def _discard(self, doubt: str) -> None:
        """Set a published figure aside, as something contradicts it."""
        self._contradiction = self._contradiction or doubt
        self._doubts.append(f"{doubt}, which is discarded")

    def _discard_all_published(self, figure: str) -> None:
        self._discard(f"the published figures disagree, one being {figure}")
        self._reached, self._limits = self._checked, [limit for limit in self._limits if limit.proof != "published"]

    def _words(self, cost: Bound) -> str:
        return "infeasibility" if math.isinf(cost) else str(self._units.value(int(self._sign * cost)))
