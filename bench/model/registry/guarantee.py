"""What a solver guarantees, in exact arithmetic."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

from bench.errors import InputError, shorten

# Python refuses to write long integers in decimal, and its limit can be set as low as 640 digits. This is 603 digits.
_MOST_DECIMAL_BITS = 2000
_SIMPLE = 10**6  # the largest denominator of a fraction that is recovered from a float


@dataclass(frozen=True)
class Guarantee:
    """The value is no worse than `ratio` × the optimum, with `additive` to spare, in the user's units.

    Of a negative optimum, the ratio's distance from 1 is the share of its size that may be lost.
    """

    ratio: Fraction = Fraction(1)
    additive: Fraction = Fraction(0)
    known_false: bool = False

    @property
    def text(self) -> str:
        """The exact form in which it is stored.

        >>> Guarantee(Fraction(1, 2)).text
        '1/2 0 0'
        """
        return f"{_fraction_text(self.ratio)} {_fraction_text(self.additive)} {self.known_false:d}"

    def room(self, value: int, optimum: int, maximise: bool, places: int = 0) -> Fraction:
        """By how much `value` is better than guaranteed. It is negative when the guarantee is broken."""
        ahead = value - optimum - (self.ratio - 1) * abs(optimum)
        spare: Fraction = self.additive * 10**places
        return spare + (ahead if maximise else -ahead)

    def allows(self, value: int, optimum: int, maximise: bool, places: int = 0) -> bool:
        return self.room(value, optimum, maximise, places) >= 0

    def words(self, maximise: bool) -> str:
        """
        >>> Guarantee(Fraction(1, 2)).words(True), Guarantee(additive=Fraction(1)).words(False)
        ('0.5 × opt', 'opt + 1')
        """
        scaled = "opt" if self.ratio == 1 else f"{_short(self.ratio)} × opt"
        return f"{scaled} {'−' if maximise else '+'} {_short(self.additive)}" if self.additive else scaled


def parse_guarantee(text: str) -> Guarantee:
    """The guarantee that has this `text`."""
    ratio, additive, known_false = text.split()
    return Guarantee(_parse_fraction(ratio), _parse_fraction(additive), known_false == "1")


def _fraction_text(number: Fraction) -> str:
    """A fraction with long terms, such as a harmonic number, is spelled in hexadecimal."""
    if max(number.numerator.bit_length(), number.denominator.bit_length()) <= _MOST_DECIMAL_BITS:
        return str(number)
    return f"{number.numerator:#x}/{number.denominator:#x}"


def _parse_fraction(text: str) -> Fraction:
    numerator, _, denominator = text.partition("/")
    return Fraction(int(numerator, base=0), int(denominator or "1", base=0))


def as_fraction(number: object) -> Fraction:
    """The number that was meant. Taken at its binary value, the float 4/3 would make a tight instance a violation.

    >>> as_fraction(4 / 3), as_fraction(1 + 0.14)
    (Fraction(4, 3), Fraction(57, 50))
    """
    if isinstance(number, bool) or not isinstance(number, Real | Decimal) or not math.isfinite(number):
        raise InputError(f"expected a finite number, not {shorten(repr(number))}")
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    written = Fraction(str(number))
    simple = written.limit_denominator(_SIMPLE)
    return simple if abs(simple - written) <= abs(written) / 2**51 else written


def with_room_for_rounding(number: object, direction: int) -> object:
    """Move a computed float up (1) or down (-1) by its last few digits, unless `as_fraction` finds what it stands for.

    Otherwise its rounding could make a tight instance a violation.

    >>> with_room_for_rounding(4 / 3, 1) == 4 / 3, with_room_for_rounding(5073833 / 5025925, 1) > 5073833 / 5025925
    (True, True)
    """
    if not isinstance(number, float) or not math.isfinite(number) or as_fraction(number).denominator <= _SIMPLE:
        return number
    return number * (1 + direction * 2**-49)


def _short(number: Fraction) -> str:
    if 10**4 % number.denominator == 0 or number.denominator > 1000:
        return f"{float(number):.10g}"
    return str(number)
