"""The least upper bound of a quotient, over the whole points at which a formula holds."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from bench.tools.prove.logic.formulas import NOT_NEGATIVE, NOT_ZERO, POSITIVE, ZERO, AllOf, AnyOf, Condition, Formula
from bench.tools.prove.logic.oracle import Oracle, Undecided
from bench.tools.prove.logic.polynomials import Point, Polynomial, constant, product, unknown

Bound = Fraction | float  # a float only for infinity

_K = "k"
_HIGHEST_POWER = 2  # of k, in a family. A linear formula needs no more than 1
_SHOWN_K = 1000
_NEAR = 1000  # a family is looked for once a point is within a thousandth of the step to the next such fraction
_CLOSE_MEMBER = 100  # a family's member is shown only if it is within a hundredth of the bound
_LARGEST_FINITE = 10**12
# The search gives up on an exact bound at this distance. The bound of a linear formula is a fraction, so it can go on.
_CLOSE_ENOUGH = {True: Fraction(1, 10**40), False: Fraction(1, 10**6)}


class Supremum(NamedTuple):
    bound: Bound  # no point is beyond it
    is_least: bool  # points reach it, or come arbitrarily close
    point: Point  # one that reaches it, or else comes close


def supremum(
    oracle: Oracle, formula: Formula, numerator: Polynomial, denominator: Polynomial, point: Point
) -> Supremum:
    """Close in on it from a first point. The formula must imply that both polynomials are positive.

    The simplest fraction in the gap is tried in turn with one near its middle. So the gap shrinks steadily, and a
    bound that is a fraction comes up itself.
    """

    def excess(bound: Fraction) -> Polynomial:
        return numerator * bound.denominator - denominator * bound.numerator

    def beyond(bound: Fraction) -> Point | None:
        return oracle.find([formula, Condition(excess(bound), POSITIVE)])

    def reaching(bound: Fraction, point: Point) -> Supremum:
        return Supremum(bound, True, oracle.smallest([formula, Condition(excess(bound), NOT_NEGATIVE)], point))

    high: Bound = math.inf
    without_family: set[Bound] = set()
    try:
        for step in itertools.count():
            low = Fraction(numerator.at(point), denominator.at(point))
            if (further := beyond(low)) is None:
                return reaching(low, point)
            point, low = further, Fraction(numerator.at(further), denominator.at(further))
            if low < high and high not in without_family and _is_near(low, high):
                without_family.add(high)
                small, large = (denominator, numerator) if isinstance(high, float) else (-excess(high), denominator)
                if (member := _member_of_a_family(formula, small, large)) is not None:
                    is_close = _CLOSE_MEMBER * small.at(member) <= large.at(member) and oracle.is_within_limit(member)
                    return Supremum(high, True, member if is_close else point)
            if low == high:
                continue
            if low > _LARGEST_FINITE or high - low < _CLOSE_ENOUGH[formula.is_linear]:
                break
            probe = _probe(low, high, near_the_middle=step % 2 == 1)
            if (further := beyond(probe)) is not None:
                point = further
                continue
            high = probe
            if (further := oracle.find([formula, Condition(excess(probe), NOT_NEGATIVE)])) is not None:
                return reaching(probe, further)
    except Undecided:
        if high == math.inf:
            raise
    return Supremum(high, False, point)


def _is_near(low: Fraction, high: Bound) -> bool:
    return low > _NEAR if isinstance(high, float) else (high - low) * high.denominator**2 * _NEAR < 1


def _probe(low: Fraction, high: Bound, *, near_the_middle: bool) -> Fraction:
    if isinstance(high, float):
        return Fraction((math.floor(low) + 1) ** 2)
    margin = (high - low) / 3 if near_the_middle else 0
    return simplest_between(low + margin, high - margin)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator that is above `low` and below `high`, neither of which is negative.

    >>> simplest_between(Fraction(116, 100), Fraction(117, 100)), simplest_between(Fraction(1), Fraction(3, 2))
    (Fraction(7, 6), Fraction(4, 3))
    """
    whole = math.floor(low)
    if whole + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def _member_of_a_family(formula: Formula, small: Polynomial, large: Polynomial) -> Point | None:
    """Look for points in k that satisfy the formula for all large k, and on which small / large tends to 0.

    Each unknown is a polynomial in k with whole coefficients, so finding them proves that limit. Gives one point.
    """
    for degree in range(1, _HIGHEST_POWER + 1):
        powers = [product([unknown(_K)] * power) for power in range(degree + 1)]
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
        while not formula.holds_at(point := {name: own.at({**coefficients, _K: k}) for name, own in family.items()}):
            k *= 10
        return point
    return None


def _for_large_k(formula: Formula, family: dict[str, Polynomial]) -> Formula:
    """In the end, a polynomial in k has the sign of its highest coefficient that is not 0."""

    def in_the_end(condition: Condition) -> Formula:
        coefficients = condition.polynomial.substituted(family).coefficients_of(_K)
        ways: list[Formula] = [_all_zero(coefficients)] if 0 in condition.signs else []
        if signs := condition.signs - ZERO:
            for power, coefficient in enumerate(coefficients):
                ways.append(AllOf([Condition(coefficient, signs), _all_zero(coefficients[power + 1 :])]))
        return AnyOf(ways)

    return formula.with_conditions(in_the_end)


def _outgrows(large: Polynomial, small: Polynomial) -> Formula:
    """One polynomial in k has a higher degree than the other."""
    small_ones = small.coefficients_of(_K)
    return AnyOf(
        AllOf([Condition(coefficient, NOT_ZERO), _all_zero(small_ones[power:])])
        for power, coefficient in enumerate(large.coefficients_of(_K))
        if power
    )


def _all_zero(polynomials: list[Polynomial]) -> Formula:
    return AllOf(Condition(polynomial, ZERO) for polynomial in polynomials)
