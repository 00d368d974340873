"""Values set against the best known one, as the field's papers do."""

import math
from decimal import Decimal
from typing import Any

from bench.analysis.optimum import Optimum
from bench.problems.amounts.published import INFEASIBLE, Published, span_of
from bench.problems.amounts.units import Units


class BestKnown:
    """An instance's published best value; or if it has none that can be true, its best checked one."""

    def __init__(self, optimum: Optimum, published: Published | None, maximise: bool, units: Units) -> None:
        self._sign, self._units = -1 if maximise else 1, units
        self._amount: int | Decimal | None = None if optimum.best is None else units.value(optimum.best)
        self._is_proven = bool(optimum.proof) and optimum.best == optimum.lower
        self._best_unbeaten = -math.inf  # the least cost that the published value may stand for
        if published is None or published.best in (None, INFEASIBLE) or published in optimum.too_good:
            return
        assert published.best is not None
        low, high = span_of(published.best, units)
        is_the_checked_optimum = self._is_proven and low <= optimum.lower <= high  # which has all its digits
        if not is_the_checked_optimum:
            self._amount = Decimal(published.best)
        self._best_unbeaten = min(self._sign * low, self._sign * high)
        self._is_proven = low <= optimum.lower and optimum.upper <= high

    def columns(self, value: int | None) -> dict[str, Any]:
        """The columns that set a run's value against the best known one."""
        is_improved = value is not None and self._sign * value < self._best_unbeaten
        return {
            "best_known": self._amount,
            "percent_gap": self._percent_gap(value, is_improved),
            "best_known_is_proven": self._is_proven,
            "beats_published": is_improved,
        }

    def _percent_gap(self, value: int | None, is_improved: bool) -> float | None:
        """A value that is better only by the published figure's rounding has the gap 0."""
        if value is None or self._amount is None:
            return None
        numerator, denominator = self._amount.as_integer_ratio()
        best = numerator * 10**self._units.value_places
        behind = self._sign * (value * denominator - best)
        if behind <= 0 and not is_improved:
            return 0.0
        return 100 * behind / abs(best) if best else math.copysign(math.inf, behind)
