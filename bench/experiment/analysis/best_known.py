"""Compare values with the best known one, as papers in the field do with their percent gaps."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from bench.experiment.analysis.optimum import Optimum
from bench.model.amounts.published import INFEASIBLE, Published, half_digit, span_of
from bench.model.amounts.units import Units
from bench.model.loss import percent_error

# A value gets the gap 0 if it rounds to the published figure and is also within this many percent of it. Rounding
# alone is not enough for a figure with few digits: 2.4 rounds to 2, and is 20% worse.
_NEGLIGIBLE_PERCENT = 0.05


class BestKnown:
    """An instance's best known value, and where it comes from.

    That is its published value, unless something contradicts the published figures. Otherwise it is the proven optimum,
    or else the best solution of the experiment. A gap to that last kind is given only if `best_found_counts`. The
    caller passes True if several solvers have competed, and no other instance of the suite has a published value.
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
            if not (self._is_proven and optimum.proof in ("exact", "solver")):  # our own optimum is not rounded
                self._amount, self._source = Decimal(published.best), "published"
                self._published_span = (-high, -low) if maximise else (low, high)
        self._is_reference = self._source != "run" or best_found_counts
        if own is not None and self._agrees_with_published(own) and (self._percent_gap(own) or 0) < 0:
            self._amount, self._source = units.value(own), "run"  # the published figure may be this value, rounded

    def columns(self, value: int | None) -> dict[str, Any]:
        """Return the columns of a row that compare its value with the best known one."""
        span = self._published_span
        return {
            "best_known": self._amount,
            "percent_gap": self._percent_gap(value),
            "best_known_from": self._source,
            "best_known_is_proven": self._is_proven,
            "beats_published": value is not None and span is not None and self._sign * value < span[0],
        }

    def gap_of_reported(self, figure: str) -> float | None:
        """Return the gap of a value that a paper reports. It is 0 if that is only the best known value, rounded."""
        if self._amount is None or not self._is_reference:
            return None
        value, best = Fraction(figure), Fraction(self._amount)
        common = value.denominator * best.denominator
        gap = percent_error(int(value * common), int(best * common), maximise=self._sign < 0)
        rounding = max(half_digit(figure), half_digit(str(self._amount)) if self._source == "published" else 0)
        has_decimals = self._units.value_places > 0
        return 0.0 if has_decimals and abs(value - best) <= rounding and abs(gap) <= _NEGLIGIBLE_PERCENT else gap

    def _percent_gap(self, value: int | None) -> float | None:
        """Return the gap in percent. It is 0 if the value differs only by the rounding of a published figure."""
        if value is None or self._amount is None or not self._is_reference:
            return None
        numerator, denominator = self._amount.as_integer_ratio()
        best = numerator * 10**self._units.value_places
        gap = percent_error(value * denominator, best, maximise=self._sign < 0)
        is_rounding = self._source == "published" and self._agrees_with_published(value)
        return 0.0 if is_rounding and abs(gap) <= _NEGLIGIBLE_PERCENT else gap

    def _agrees_with_published(self, value: int) -> bool:
        """Return whether a value rounds to the published figure."""
        return (span := self._published_span) is not None and span[0] <= self._sign * value <= span[1]
