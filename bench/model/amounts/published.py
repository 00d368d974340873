"""Values from the literature, which are exact only to the digits that were printed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from bench.model.amounts.units import Units

INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class Published:
    """What the literature says about one instance. The numbers are kept as text, to keep their digits."""

    best: str | None  # the best known value, or INFEASIBLE
    proven: bool  # that it is the optimum
    bound: str | None = None

    def rounded(self, places: int) -> "Published":
        """Round the best value to `places`, as a problem with `decimals` rounds its own values.

        A value that lies exactly halfway could be rounded either way, so it is left as it is.
        """
        if self.best is None or self.best == INFEASIBLE:
            return self
        scaled = Fraction(self.best) * 10**places
        if scaled.denominator <= 2:
            return self
        return replace(self, best=f"{Decimal(round(scaled)).scaleb(-places):f}")


def best_of(published: Iterable[Published], maximise: bool) -> Published | None:
    """Return the entry with the best value among those that several suites have for one instance."""
    with_a_value = [figures for figures in published if figures.best not in (None, INFEASIBLE)]
    return (max if maximise else min)(with_a_value, key=lambda figures: Fraction(figures.best or 0), default=None)


def half_digit(figure: str) -> Fraction:
    """Return half a unit of a printed number's last digit, which is the most by which it can have been rounded."""
    return Fraction(10) ** int(Decimal(figure).as_tuple().exponent) / 2


def span_of(figure: str, units: Units) -> tuple[int | float, int | float]:
    """Return the least and the greatest scaled value that a printed number may stand for.

    This allows both for the number's last digit and for any rounding of the instance.

    >>> span_of("-2.5", Units(value_places=2))
    (-255, -245)
    """
    if figure == INFEASIBLE:
        return math.inf, math.inf
    scale = 10**units.value_places
    low, high = (Fraction(figure) - half_digit(figure)) * scale, (Fraction(figure) + half_digit(figure)) * scale
    if units.rounding:
        return math.floor(low) - units.rounding, math.ceil(high) + units.rounding
    return math.ceil(low), math.floor(high)
