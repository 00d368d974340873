"""Polynomials in k with small integer coefficients, each held as its value at one large k.

The digits of that value in base K, taken between −K/2 and K/2, are the coefficients. So sums and differences of
polynomials are those of their values, and an instance at k = K is a whole family.
"""

import math
from fractions import Fraction

K = 10_000


def coefficients(number: int) -> list[int]:
    """Return a polynomial's coefficients, from the constant term upwards.

    >>> coefficients(2 * K - 1), coefficients(0)
    ([-1, 2], [])
    """
    digits = []
    while number:
        digits.append((number + K // 2) % K - K // 2)
        number = (number - digits[-1]) // K
    return digits


def from_coefficients(terms: list[int]) -> int:
    """Return the polynomial that has these coefficients, from the constant term upwards."""
    return sum(coefficient * K**power for power, coefficient in enumerate(terms))


def at(number: int, k: int) -> int:
    """Evaluate a polynomial at k.

    >>> at(K * K + 3, 5)
    28
    """
    return sum(coefficient * k**power for power, coefficient in enumerate(coefficients(number)))


def expression(number: int) -> str:
    """Write a polynomial as a Python expression in k.

    >>> expression(2 * K + 1), expression(K * K - K), expression(-K), expression(0)
    ('2*k + 1', 'k**2 - k', '-k', '0')
    """
    terms = []
    for power, coefficient in reversed(list(enumerate(coefficients(number)))):
        if coefficient:
            factors = [str(abs(coefficient))] if abs(coefficient) != 1 or not power else []
            factors += ["k" if power == 1 else f"k**{power}"] if power else []
            terms.append(f"{'-' if coefficient < 0 else '+'} {'*'.join(factors)}")
    text = " ".join(terms) or "+ 0"
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def for_reading(python: str, letter: str = "k") -> str:
    """Rewrite a Python expression in k in mathematical notation, with another letter if one is given.

    >>> for_reading("3*k**2 - 1", "t")
    '3t² − 1'
    """
    python = python.replace("k", letter)
    return python.replace("**2", "²").replace("**3", "³").replace("**", "^").replace("*", "").replace("-", "−")


def limit_of_ratio(value: int, optimum: int) -> Fraction | float:
    """Return the limit of value / optimum as k grows, where both are polynomials.

    >>> limit_of_ratio(K + 2, 2 * K), limit_of_ratio(2, K), limit_of_ratio(K, 2)
    (Fraction(1, 2), Fraction(0, 1), inf)
    """
    top, bottom = coefficients(value), coefficients(optimum)
    if len(top) != len(bottom):
        return Fraction(0) if len(top) < len(bottom) else math.inf
    return Fraction(top[-1], bottom[-1]) if top else Fraction(1)
