"""An optimum from the literature, which counts only to the digits given."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from bench.problems.amounts.units import Units


@dataclass(frozen=True)
class Published:
    optimum: str  # as it was written
    proven: bool

    def span(self, units: Units) -> tuple[int | float, int | float]:
        """The values that it may stand for, given its digits and any rounding of the instance."""
        if self.optimum == "infeasible":
            return math.inf, math.inf
        written = Decimal(self.optimum)
        half_digit = Fraction(10) ** int(written.as_tuple().exponent) / 2
        scale = 10**units.value_places
        low, high = (Fraction(written) - half_digit) * scale, (Fraction(written) + half_digit) * scale
        if units.rounding:
            return max(0, math.floor(low) - units.rounding), math.ceil(high) + units.rounding
        return max(0, math.ceil(low)), math.floor(high)
