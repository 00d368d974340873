"""How an instance's integers relate to the numbers that the user gave."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from bench.model.amounts.numbers import in_units

COUNT = "count"  # the unit of things that are counted, and so have no decimals


def parts_of(unit: str | None) -> list[str]:
    """Return the plain units in a product or a quotient of units, leaving out `count`.

    >>> parts_of("cost/quantity"), parts_of("weight*time/count"), parts_of(None)
    (['cost', 'quantity'], ['weight', 'time'], [])
    """
    return [part for part in re.split("[*/]", unit or COUNT) if part != COUNT]


@dataclass(frozen=True)
class Units:
    """The powers of ten by which an instance's numbers were scaled to make them integers."""

    value_places: int = 0  # a value in the instance's integers is the user's times 10**value_places
    places: Mapping[str, int] = field(default_factory=dict)  # the same for each plain unit; 0 where it is missing
    rounding: int = 0  # the most by which rounded profits, costs or distances can have moved any value

    def places_of(self, unit: str | None) -> int:
        """Return the decimal places by which a unit is scaled. The unit may be a product or a quotient.

        >>> Units(places={"cost": 3, "quantity": 1}).places_of("cost/quantity")
        2
        """
        numerator, _, denominator = (unit or COUNT).partition("/")
        above, below = (sum(self.places.get(part, 0) for part in side.split("*")) for side in (numerator, denominator))
        return above - below

    def value(self, digits: int) -> int | Decimal:
        """Convert an objective value to the user's units."""
        return in_units(digits, self.value_places)

    def amount(self, digits: int, unit: str | None) -> int | Decimal:
        """Convert a number that has the given unit to the user's units."""
        return in_units(int(digits), self.places_of(unit))

    @property
    def note(self) -> str:
        """A sentence for the results that says how the numbers were rounded. It is empty if they were not."""
        if not self.rounding:
            return ""
        drift = float(self.value(self.rounding))
        return f"numbers were rounded to {self.value_places} decimals, which moves a value by {drift:.1g} at most"
