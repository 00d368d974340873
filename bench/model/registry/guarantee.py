"""Represent a solver's approximation guarantee, and test it in exact arithmetic."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational, Real

from bench.errors import InputError, shorten

# Python refuses to write long integers in decimal, and its limit can be set as low as 640 digits. This is 603 digits.
_MOST_DECIMAL_BITS = 2000
_LARGEST_DENOMINATOR = 10**6  # the largest denominator of a fraction that is recovered from a float


@dataclass(frozen=True)
class Guarantee:
    """The statement that a value is no worse than `ratio` × the optimum, give or take `additive` in the user's units.

    If the optimum is negative, the value may be worse by |ratio − 1| × |optimum|. A guarantee is `known_false` if its
    author knows of a counter-example, so that breaking it is no finding.
    """

    ratio: Fraction = Fraction(1)
    additive: Fraction = Fraction(0)
    known_false: bool = False

    def __hash__(self) -> int:
        """Hash only the numerators, as fractions are slow to hash and a report looks up a guarantee for each run."""
        return hash((self.ratio.numerator, self.additive.numerator))

    @property
    def text(self) -> str:
        """The exact text in which the guarantee is stored. `parse_guarantee` reads it back.

        >>> Guarantee(Fraction(1, 2)).text
        '1/2 0 0'
        """
        return f"{_fraction_text(self.ratio)} {_fraction_text(self.additive)} {self.known_false:d}"

    def slack(self, value: int, optimum: int, maximise: bool, places: int = 0) -> Fraction:
        """Return the slack: how much better `value` is than guaranteed. It is negative if the guarantee is broken.

        The value and the optimum are in the instance's integers, which have `places` decimal places.
        """
        ahead = value - optimum - (self.ratio - 1) * abs(optimum)
        allowance: Fraction = self.additive * 10**places
        return allowance + (ahead if maximise else -ahead)

    def allows(self, value: int, optimum: int, maximise: bool, places: int = 0) -> bool:
        """Return whether `value` keeps the guarantee, given the optimum.

        This is the sign of `slack`, worked out in integers, as a report needs it several times for each run.
        """
        ratio, additive = self.ratio, self.additive
        ahead = (value - optimum) * ratio.denominator - (ratio.numerator - ratio.denominator) * abs(optimum)
        allowance: int = additive.numerator * 10**places * ratio.denominator
        return allowance + (ahead if maximise else -ahead) * additive.denominator >= 0

    def words(self, maximise: bool) -> str:
        """Return the guarantee as a formula for people to read.

        >>> Guarantee(Fraction(1, 2)).words(True), Guarantee(additive=Fraction(1)).words(False)
        ('0.5 × opt', 'opt + 1')
        """
        scaled = "opt" if self.ratio == 1 else f"{_short(self.ratio)} × opt"
        return f"{scaled} {'−' if maximise else '+'} {_short(self.additive)}" if self.additive else scaled


@lru_cache
def parse_guarantee(text: str) -> Guarantee:
    """Return the guarantee whose `Guarantee.text` is given."""
    ratio, additive, known_false = text.split()
    return Guarantee(_parse_fraction(ratio), _parse_fraction(additive), known_false == "1")


def _fraction_text(number: Fraction) -> str:
    """Write a fraction in decimal digits, or in hexadecimal if it is very long, as a harmonic number can be."""
    if max(number.numerator.bit_length(), number.denominator.bit_length()) <= _MOST_DECIMAL_BITS:
        return str(number)
    return f"{number.numerator:#x}/{number.denominator:#x}"


def _parse_fraction(text: str) -> Fraction:
    numerator, _, denominator = text.partition("/")
    return Fraction(int(numerator, base=0), int(denominator or "1", base=0))


def as_fraction(number: object) -> Fraction:
    """Return the fraction that a number stands for, or raise InputError if it is not a finite number.

    A float is replaced by a simple fraction that it approximates, if there is one. Taken at its binary value, the float
    4/3 would make a tight instance look like a violation.

    >>> as_fraction(4 / 3), as_fraction(1 + 0.14)
    (Fraction(4, 3), Fraction(57, 50))
    """
    if isinstance(number, bool) or not isinstance(number, Real | Decimal) or not math.isfinite(number):
        raise InputError(f"expected a finite number, not {shorten(repr(number))}")
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    written = Fraction(str(number))
    simple = written.limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(simple - written) <= abs(written) / 2**51 else written


def with_slack_for_rounding(number: object, direction: int) -> object:
    """Move a computed float up (1) or down (-1) in its last digits, unless it stands for a simple fraction.

    Otherwise its rounding error could make a tight instance look like a violation.

    >>> with_slack_for_rounding(4 / 3, 1) == 4 / 3, with_slack_for_rounding(5073833 / 5025925, 1) > 5073833 / 5025925
    (True, True)
    """
    if (
        not isinstance(number, float)
        or not math.isfinite(number)
        or as_fraction(number).denominator <= _LARGEST_DENOMINATOR
    ):
        return number
    return number * (1 + direction * 2**-49)


def _short(number: Fraction) -> str:
    """Format a number as a decimal, or as a fraction such as 4/3 where that is shorter and exact."""
    if 10**4 % number.denominator == 0 or number.denominator > 1000:
        return f"{float(number):.10g}"
    return str(number)
