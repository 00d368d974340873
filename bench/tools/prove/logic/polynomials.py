"""Polynomials with integer coefficients in named unknowns."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

Monomial = tuple[str, ...]  # the unknowns that are multiplied, in sorted order. The constant term has none
Valuation = Mapping[str, int]  # an integer for each unknown


class Polynomial:
    """An immutable polynomial, held as the non-zero coefficient of each monomial.

    >>> a, b = unknown("a"), unknown("b")
    >>> ((a + b) * (a - b) + 1).text
    '(+ 1 (* a a) (* (- 1) b b))'
    """

    def __init__(self, terms: Mapping[Monomial, int]) -> None:
        self.terms = {monomial: coefficient for monomial, coefficient in terms.items() if coefficient}
        self.degree = max(map(len, self.terms), default=0)

    def __add__(self, other: "Polynomial | int") -> "Polynomial":
        terms = dict(self.terms)
        for monomial, coefficient in as_polynomial(other).terms.items():
            terms[monomial] = terms.get(monomial, 0) + coefficient
        return Polynomial(terms)

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __sub__(self, other: "Polynomial | int") -> "Polynomial":
        terms = dict(self.terms)
        for monomial, coefficient in as_polynomial(other).terms.items():
            terms[monomial] = terms.get(monomial, 0) - coefficient
        return Polynomial(terms)

    def __mul__(self, other: "Polynomial | int") -> "Polynomial":
        if isinstance(other, int):
            return Polynomial({monomial: coefficient * other for monomial, coefficient in self.terms.items()})
        terms: dict[Monomial, int] = {}
        for own_monomial, own_coefficient in self.terms.items():
            for monomial, coefficient in other.terms.items():
                product = tuple(sorted(own_monomial + monomial))
                terms[product] = terms.get(product, 0) + own_coefficient * coefficient
        return Polynomial(terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle only the terms and no cached properties, as thousands of polynomials pass between processes."""
        return Polynomial, (self.terms,)

    @property
    def constant_term(self) -> int:
        """The coefficient of the term without unknowns."""
        return self.terms.get((), 0)

    @cached_property
    def unknowns(self) -> frozenset[str]:
        """The names of the unknowns that occur in the polynomial."""
        return frozenset(name for monomial in self.terms for name in monomial)

    @property
    def common_divisor(self) -> int:
        """The greatest common divisor of the coefficients."""
        return math.gcd(*self.terms.values())

    def at(self, valuation: Valuation) -> int:
        """Evaluate the polynomial."""
        total = 0
        for monomial, term in self.terms.items():
            for name in monomial:
                term *= valuation[name]
            total += term
        return total

    def divided_by(self, divisor: int) -> "Polynomial":
        """Return the polynomial divided by an integer, which must divide every coefficient."""
        if divisor == 1:
            return self
        return Polynomial({monomial: coefficient // divisor for monomial, coefficient in self.terms.items()})

    def has_factor(self, name: str) -> bool:
        """Return whether the unknown occurs in every term."""
        return all(name in monomial for monomial in self.terms)

    def without_factor(self, name: str) -> "Polynomial":
        """Return the polynomial divided by an unknown, which must occur in every term."""
        terms = {}
        for monomial, coefficient in self.terms.items():
            place = monomial.index(name)
            terms[monomial[:place] + monomial[place + 1 :]] = coefficient
        return Polynomial(terms)

    def substituted(self, values: Mapping[str, "Polynomial"]) -> "Polynomial":
        """Return the polynomial with the given polynomial in place of each unknown."""
        total = constant(0)
        for monomial, coefficient in self.terms.items():
            total += math.prod((values[name] for name in monomial), start=constant(coefficient))
        return total

    def coefficients_of(self, name: str) -> list["Polynomial"]:
        """Return the coefficients of the powers 0, 1, 2 and so on of one unknown, as polynomials in the others."""
        highest = max((monomial.count(name) for monomial in self.terms), default=0)
        by_power: list[dict[Monomial, int]] = [{} for _ in range(highest + 1)]
        for monomial, coefficient in self.terms.items():
            by_power[monomial.count(name)][tuple(other for other in monomial if other != name)] = coefficient
        return [Polynomial(terms) for terms in by_power]

    @cached_property
    def text(self) -> str:
        """The polynomial in SMT-LIB, the input language of z3 and cvc5."""
        terms = []
        for monomial, coefficient in sorted(self.terms.items()):
            number = str(coefficient) if coefficient > 0 else f"(- {-coefficient})"
            factors = monomial if coefficient == 1 else (number, *monomial)
            terms.append(joined("*", factors, "1"))
        return joined("+", terms, "0")


def constant(number: int) -> Polynomial:
    """Return an integer as a polynomial."""
    return Polynomial({(): number})


def unknown(name: str) -> Polynomial:
    """Return the polynomial that consists of one unknown."""
    return Polynomial({(name,): 1})


def as_polynomial(number: Polynomial | int) -> Polynomial:
    """Convert an integer to a polynomial, and return a polynomial as it is."""
    return number if isinstance(number, Polynomial) else constant(number)


def joined(operator: str, parts: Iterable[str], if_empty: str) -> str:
    """Apply an SMT-LIB operator to any number of operands. The language itself requires at least two."""
    listed = list(parts)
    if len(listed) > 1:
        return f"({operator} {' '.join(listed)})"
    return listed[0] if listed else if_empty
