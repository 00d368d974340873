"""Figures from the literature, which count only to the digits given."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from bench.model.amounts.units import Units

INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class Published:
    """The figures are as they were written."""

    best: str | None  # the best known value, or INFEASIBLE
    proven: bool  # that it is the optimum
    bound: str | None = None

    def rounded(self, places: int) -> "Published":
        """As a problem with `decimals` rounds its values. A figure that lies halfway could go either way, and stays."""
        if self.best is None or self.best == INFEASIBLE:
            return self
        scaled = Fraction(self.best) * 10**places
        if scaled.denominator <= 2:
            return self
        return replace(self, best=f"{Decimal(round(scaled)).scaleb(-places):f}")


def best_of(published: Iterable[Published], maximise: bool) -> Published | None:
    """Of the figures that several suites have for one instance, those with the best value."""
    with_a_value = [figures for figures in published if figures.best not in (None, INFEASIBLE)]
    return (max if maximise else min)(with_a_value, key=lambda figures: Fraction(figures.best or 0), default=None)


def half_digit(figure: str) -> Fraction:
    """The most by which a figure was rounded, to judge by its last digit."""
    return Fraction(10) ** int(Decimal(figure).as_tuple().exponent) / 2


def span_of(figure: str, units: Units) -> tuple[int | float, int | float]:
    """The least and the greatest value that a figure may stand for, given its digits and the instance's rounding.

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
