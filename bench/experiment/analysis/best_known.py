"""Values set against the best known one, as the field's papers do."""

import math
from decimal import Decimal
from typing import Any

from bench.experiment.analysis.optimum import Optimum
from bench.model.amounts.published import INFEASIBLE, Published, span_of
from bench.model.amounts.units import Units


class BestKnown:
    """An instance's best known value, and where it comes from.

    That is its published value, unless something contradicts the published figures; or else its proven optimum; or
    else the best solution of the run. The last gives a gap only if `best_found_counts`: the caller says so where
    several solvers have competed, and no other instance of the suite is measured against a published value.
    """

    def __init__(
        self, optimum: Optimum, published: Published | None, maximise: bool, units: Units, best_found_counts: bool
    ) -> None:
        self._sign, self._units = -1 if maximise else 1, units
        self._is_proven = bool(optimum.proof) and not optimum.infeasible
        own = int(optimum.lower) if self._is_proven else optimum.best
        self._amount: int | Decimal | None = None if own is None else units.value(own)
        self._source = "optimum" if self._is_proven else "" if own is None else "run"
        self._published_span: tuple[float, float] | None = None  # the costs that the published value may stand for
        if published is not None and published.best and published.best != INFEASIBLE and not optimum.contradiction:
            low, high = span_of(published.best, units)
            self._is_proven = low <= optimum.lower and optimum.upper <= high
            if not (self._is_proven and optimum.proof in ("exact", "solver")):  # that optimum has all its digits
                self._amount, self._source = Decimal(published.best), "published"
                self._published_span = (-high, -low) if maximise else (low, high)
        self._is_reference = self._source != "run" or best_found_counts

    def columns(self, value: int | None) -> dict[str, Any]:
        """The columns that set a run's value against the best known one."""
        span = self._published_span
        return {
            "best_known": self._amount,
            "percent_gap": self._percent_gap(value),
            "best_known_from": self._source,
            "best_known_is_proven": self._is_proven,
            "beats_published": value is not None and span is not None and self._sign * value < span[0],
        }

    def _percent_gap(self, value: int | None) -> float | None:
        """A value that differs only by the published figure's rounding has the gap 0."""
        if value is None or self._amount is None or not self._is_reference:
            return None
        numerator, denominator = self._amount.as_integer_ratio()
        best = numerator * 10**self._units.value_places
        behind, span = self._sign * (value * denominator - best), self._published_span
        if behind == 0 or (span is not None and span[0] <= self._sign * value <= span[1]):
            return 0.0
        return 100 * behind / abs(best) if best else math.copysign(math.inf, behind)
