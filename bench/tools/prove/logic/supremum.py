"""Find the least upper bound of a quotient of polynomials, over the integer solutions of a formula."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from bench.tools.prove.logic.formulas import NOT_NEGATIVE, NOT_ZERO, POSITIVE, ZERO, AllOf, AnyOf, Condition, Formula
from bench.tools.prove.logic.oracle import Oracle, Undecided
from bench.tools.prove.logic.polynomials import Polynomial, Valuation, constant, unknown

Bound = Fraction | float  # a float only for infinity

_K = "k"
_HIGHEST_POWER = 2  # of the parameter k in a family of solutions. A linear formula needs only 1
_SHOWN_K = 1000
_NEAR = 1000  # a family is sought once the gap is below 1 / (1000 × the bound's denominator²)
_CLOSE_MEMBER = 100  # a family's member is shown only if it is within a hundredth of the bound
_LARGEST_FINITE = 10**12
# The search gives up on an exact bound at this distance. The bound of a linear formula is a fraction, so it can go on.
_CLOSE_ENOUGH = {True: Fraction(1, 10**40), False: Fraction(1, 10**6)}


class Supremum(NamedTuple):
    """An upper bound on a quotient, with the best solution found."""

    bound: Bound  # no solution exceeds it
    is_least: bool  # solutions reach the bound, or come arbitrarily close
    valuation: Valuation  # a solution that reaches the bound, or else comes close


def supremum(
    oracle: Oracle, formula: Formula, numerator: Polynomial, denominator: Polynomial, valuation: Valuation
) -> Supremum:
    """Return the supremum of `numerator / denominator` over the formula's solutions, starting from one solution.

    The formula must imply that both polynomials are positive. The search narrows the gap between the best solution and
    an upper bound. It alternates between the simplest fraction in the gap and a fraction near its middle, so the gap
    shrinks steadily and a rational supremum is eventually tried itself.
    """

    def excess(bound: Fraction) -> Polynomial:
        return numerator * bound.denominator - denominator * bound.numerator

    def beyond(bound: Fraction) -> Valuation | None:
        return oracle.find([formula, Condition(excess(bound), POSITIVE)])

    def reaching(bound: Fraction, valuation: Valuation) -> Supremum:
        return Supremum(bound, True, oracle.smallest([formula, Condition(excess(bound), NOT_NEGATIVE)], valuation))

    high: Bound = math.inf
    without_family: set[Bound] = set()
    try:
        for step in itertools.count():
            low = Fraction(numerator.at(valuation), denominator.at(valuation))
            if (further := beyond(low)) is None:
                return reaching(low, valuation)
            valuation, low = further, Fraction(numerator.at(further), denominator.at(further))
            if low < high and high not in without_family and _is_near(low, high):
                without_family.add(high)
                small, large = (denominator, numerator) if isinstance(high, float) else (-excess(high), denominator)
                if (member := _member_of_a_family(formula, small, large)) is not None:
                    is_close = _CLOSE_MEMBER * small.at(member) <= large.at(member) and oracle.is_within_limit(member)
                    return Supremum(high, True, member if is_close else valuation)
            if low == high:
                continue
            if low > _LARGEST_FINITE or high - low < _CLOSE_ENOUGH[formula.is_linear]:
                break
            probe = _probe(low, high, near_the_middle=step % 2 == 1)
            if (further := beyond(probe)) is not None:
                valuation = further
                continue
            high = probe
            if (further := oracle.find([formula, Condition(excess(probe), NOT_NEGATIVE)])) is not None:
                return reaching(probe, further)
    except Undecided:
        if high == math.inf:
            raise
    return Supremum(high, False, valuation)


def _is_near(low: Fraction, high: Bound) -> bool:
    """Return whether the gap is so small that `high` may be a supremum which solutions only approach."""
    return low > _NEAR if isinstance(high, float) else (high - low) * high.denominator**2 * _NEAR < 1


def _probe(low: Fraction, high: Bound, *, near_the_middle: bool) -> Fraction:
    """Return the next bound to try between `low` and `high`."""
    if isinstance(high, float):
        return Fraction((math.floor(low) + 1) ** 2)
    inset = (high - low) / 3 if near_the_middle else 0
    return simplest_between(low + inset, high - inset)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Return the fraction with the smallest denominator strictly between two non-negative fractions.

    >>> simplest_between(Fraction(116, 100), Fraction(117, 100)), simplest_between(Fraction(1), Fraction(3, 2))
    (Fraction(7, 6), Fraction(4, 3))
    """
    whole = math.floor(low)
    if whole + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def _member_of_a_family(formula: Formula, small: Polynomial, large: Polynomial) -> Valuation | None:
    """Look for a family of solutions, with a parameter k, on which `small / large` tends to 0.

    Each unknown is a polynomial in k with integer coefficients, and the formula must hold for all large k. Finding the
    coefficients therefore proves the limit. Return one member of the family, or None if no family is found.
    """
    for degree in range(1, _HIGHEST_POWER + 1):
        powers = [Polynomial({(_K,) * power: 1}) for power in range(degree + 1)]
        family = {
            name: sum((unknown(f"{name}_at_{place}") * power for place, power in enumerate(powers)), constant(0))
            for name in formula.unknowns
        }
        wanted = [_for_large_k(formula, family), _outgrows(large.substituted(family), small.substituted(family))]
        names = {name for polynomial in family.values() for name in polynomial.unknowns} - {_K}
        oracle = Oracle(names)
        try:
            coefficients = oracle.find(wanted)
        except Undecided:
            continue
        if coefficients is None:
            continue
        coefficients = {**dict.fromkeys(names, 0), **oracle.smallest(wanted, coefficients)}
        k = math.ceil(_SHOWN_K ** (1 / degree))
        while True:
            member = {name: polynomial.at({**coefficients, _K: k}) for name, polynomial in family.items()}
            if formula.holds_at(member):
                return member
            k *= 10
    return None


def _for_large_k(formula: Formula, family: dict[str, Polynomial]) -> Formula:
    """Return the condition on a family's coefficients under which the formula holds for all large k.

    For large k, a polynomial has the sign of its highest non-zero coefficient.
    """
    if not isinstance(formula, Condition):
        return type(formula)(_for_large_k(part, family) for part in formula.parts)
    coefficients = formula.polynomial.substituted(family).coefficients_of(_K)
    ways = [_all_zero(coefficients)] if 0 in formula.signs else []
    if signs := formula.signs - ZERO:
        for power, coefficient in enumerate(coefficients):
            ways.append(AllOf([Condition(coefficient, signs), _all_zero(coefficients[power + 1 :])]))
    return AnyOf(ways)


def _outgrows(large: Polynomial, small: Polynomial) -> Formula:
    """Return the condition under which `large` has a higher degree in k than `small`."""
    small_ones = small.coefficients_of(_K)
    return AnyOf(
        AllOf([Condition(coefficient, NOT_ZERO), _all_zero(small_ones[power:])])
        for power, coefficient in enumerate(large.coefficients_of(_K))
        if power
    )


def _all_zero(polynomials: list[Polynomial]) -> Formula:
    return AllOf(Condition(polynomial, ZERO) for polynomial in polynomials)
