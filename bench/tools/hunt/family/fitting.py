"""Searches for a family in k: fits polynomials to a bad instance, climbs on their coefficients, and shrinks them.

A family is held as its instance at k = K, as the module `polynomials` explains. The ordinary climb and shrinker
therefore work on families too.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence

from bench.model.problem import Problem
from bench.search import EncodedInstance, InstanceSearch, Layout, Objective, ScoredInstance, SolverEvaluator, shrink
from bench.search.climbing import climb
from bench.search.evaluator import scored_by
from bench.search.settings import MOVES_PER_CHANGE
from bench.search.shrinking import anneal_simpler, in_order, without_entries
from bench.search.space.drawing import pick, toss
from bench.tools.hunt import settings
from bench.tools.hunt.family.patterns import encoded_at
from bench.tools.hunt.family.polynomials import K, at, coefficients, from_coefficients, limit_of_ratio

_SECOND_K = 997  # the solver's value must follow the same polynomial at this k as at K


def find_families(search: InstanceSearch, sources: Sequence[EncodedInstance]) -> list[ScoredInstance]:
    """Fit families to the source instances and improve them. Return the results, the best first."""
    fitting, fits = search.part(0.1), {}
    for _ in range(settings.MOST_FITS):
        if scored := fitting.evaluate(fitted(search.layout, search.rng.choice(sources), search.rng)):
            fits[tuple(scored.encoded.numbers)] = scored
    starts = sorted(fits.values(), key=_rank)[: settings.FAMILY_STARTS]
    results = sorted((climb(search.part(0.3 / len(starts)), start, _changed) for start in starts), key=_rank)
    if not results:
        return []
    best = simple = climb(search.part(0.15), results[0], _changed)
    for _ in range(settings.FAMILY_ANNEALING_ROUNDS):
        simple = shrink(search, simple, simple.score, _PASSES, complexity)
        simple = anneal_simpler(search.part(0.08), simple, simple.score, _changed, complexity)
    simple = shrink(search, simple, simple.score, _PASSES, complexity)
    return [in_order(search, simple, simple.score), best, *results]


def limit_objective(evaluator: SolverEvaluator, layout: Layout) -> Objective:
    """Return an objective that scores the limit of a family's ratio, with a penalty for large coefficients."""
    target = evaluator.target

    def objective(family: EncodedInstance, instance: Problem, threshold: float) -> ScoredInstance | None:
        _, terms, largest, _ = complexity(family)
        if terms > settings.HIGHEST_POWER + 1 or largest > settings.LARGEST_COEFFICIENT:
            return None
        found = evaluator.assess(family, instance, threshold)
        if found.value is None or found.reference is None:
            return None
        penalty = settings.COEFFICIENT_PENALTY * math.sqrt(largest - settings.SIMPLE_COEFFICIENT)
        score = (1 - penalty) * target.score_of_figure(float(limit_of_ratio(found.value, found.reference)))
        member = layout.decode_if_valid(encoded_at(family, _SECOND_K)) if score >= threshold else None
        if member is None or target.call(member).value != at(found.value, _SECOND_K):
            return None
        return scored_by(family, found._replace(score=score))

    return objective


def complexity(family: EncodedInstance) -> tuple[int, ...]:
    """Return the key that shrinking a family minimises.

    It compares the number of entries, then the degree, then the largest coefficient unless all are simple, and then a
    weighted sum of the coefficients.
    """
    terms = [coefficients(number) for number in family.numbers]
    largest = max([settings.SIMPLE_COEFFICIENT, *(abs(coefficient) for own in terms for coefficient in own)])
    weighted = sum((power + 1) * abs(c) + (c < 0) for own in terms for power, c in enumerate(own))
    return sum(family.lengths), max(map(len, terms), default=0), largest, weighted


def _rank(scored: ScoredInstance) -> tuple[float, tuple[int, ...]]:
    return -scored.score, complexity(scored.encoded)


def fitted(layout: Layout, source: EncodedInstance, rng: random.Random) -> EncodedInstance:
    """Make one random fit: take a fraction of one of the numbers as k, and write every number in that base.

    Numbers of different units may get different values of k.
    """
    shape, changes = layout.shape(source), dict[int, int]()
    for group in [shape.amounts] if toss(rng) else shape.by_unit.values():
        numbers = [source.numbers[cell] for cell in group]
        top = max(numbers, default=0)
        if top <= 0 or (top <= settings.LARGEST_FITTED and toss(rng)):
            continue
        power = pick(rng, settings.POWERS_FITTED)
        pivot = rng.choice([number for number in numbers if number * settings.LARGEST_FITTED >= top])
        parts = rng.randint(1, max(1, int(settings.LARGEST_FITTED ** rng.random() * pivot / top)))
        changes |= zip(group, in_base(numbers, max(2, round((pivot / parts) ** (1 / power))), power))
    return layout.changed(source, changes)


def in_base(numbers: list[int], base: int, power: int) -> list[int]:
    """Return polynomials of degree up to `power` that equal the numbers at k = `base`.

    If the lower coefficients would be large, they are replaced by their ranks, and the fit is then approximate.

    >>> [coefficients(number) for number in in_base([201, 99, 2], 100, 1)]
    [[1, 2], [-1, 1], [2]]
    """
    polynomials, rests = [0] * len(numbers), numbers
    for place in reversed(range(power + 1)):
        digits = [(2 * rest + base**place) // (2 * base**place) for rest in rests]
        rests = [rest - digit * base**place for rest, digit in zip(rests, digits)]
        if place < power and max(map(abs, digits)) > settings.LARGEST_FITTED:
            order = sorted({0, *digits})  # their ranks keep their order and their ties
            digits = [order.index(digit) - order.index(0) for digit in digits]
        polynomials = [polynomial + digit * K**place for polynomial, digit in zip(polynomials, digits)]
    return polynomials


def _rewritten(layout: Layout, family: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies in which one simplification is applied to all amounts, or to those of one unit."""
    shape = layout.shape(family)
    for group in (shape.amounts, *shape.by_unit.values()):
        for rewrite in _SIMPLIFICATIONS:
            yield layout.changed(family, {cell: rewrite(family.numbers[cell]) for cell in group})


def _with_a_lower_coefficient(layout: Layout, family: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies in which a number, or all that equal it, become 0 or 1 or have one term lowered."""
    shape = layout.shape(family)
    for cell in (*shape.amounts, *shape.choices):
        number, lower = family.numbers[cell], [0, 1]
        equal = [other for other in shape.amounts if family.numbers[other] == number]
        for power, coefficient in enumerate(coefficients(number)):
            lower += [number - part * K**power for part in (coefficient, 1 if coefficient > 0 else -1) if coefficient]
        for new in dict.fromkeys(lower):
            yield layout.changed(family, {cell: new})
            if len(equal) > 1:
                yield layout.changed(family, dict.fromkeys(equal, new))


_PASSES = (without_entries, _rewritten, _with_a_lower_coefficient)
_MOVES = {"step": 8, "step some": 3, "step near": 3, "tie": 4, "rewrite": 2, "choose again": 2}  # with their weights


def _changed(layout: Layout, family: EncodedInstance, rng: random.Random) -> EncodedInstance:
    """Return a copy of a family after one or a few random moves on its coefficients."""
    shape = layout.shape(family)
    for _ in range(pick(rng, MOVES_PER_CHANGE) if shape.amounts else 0):
        numbers, cell = family.numbers, rng.choice(shape.amounts)
        alike = shape.by_unit[shape.cells[cell].unit]
        step = rng.choice((-1, 1)) * rng.choice((1, 1, 1, K, K, K, K ** len(coefficients(numbers[cell] // K + 1))))
        match pick(rng, _MOVES):
            case "step some":
                changes = {other: numbers[other] + step for other in alike if other == cell or toss(rng)}
            case "step near":  # the numbers that differ from this one only by a constant
                near = [other for other in alike if abs(numbers[other] - numbers[cell]) < K / 2]
                changes = {other: numbers[other] + step for other in near}
            case "tie":
                first, second = (numbers[other] for other in rng.choices(alike, k=2))
                changes = {cell: rng.choice((first, first, first + second, abs(first - second))) + rng.randint(-1, 1)}
            case "rewrite":
                rewrite = rng.choice(_SIMPLIFICATIONS + _ENLARGEMENTS)
                changes = {other: rewrite(numbers[other]) for other in alike if numbers[other] >= numbers[cell]}
            case "choose again" if shape.choices:
                choice = shape.cells[place := rng.choice(shape.choices)]
                changes = {place: rng.randint(choice.low, choice.high)}
            case _:
                changes = {cell: numbers[cell] + step}
        family = layout.changed(family, changes)
    return family


def _divided(divisor: int, from_power: int) -> Callable[[int], int]:
    """Return a function that divides a polynomial's coefficients from some power upwards, with rounding."""

    def divided(number: int) -> int:
        terms = coefficients(number)
        return from_coefficients([*terms[:from_power], *(round(term / divisor) for term in terms[from_power:])])

    return divided


_SIMPLIFICATIONS: list[Callable[[int], int]] = [
    *(_divided(divisor, from_power) for divisor in (2, 3, 5, 7) for from_power in (0, 1)),
    lambda number: at(number, K - 1),  # k becomes k − 1
    lambda number: at(number, K + 1),
    lambda number: from_coefficients(coefficients(number)[1:]) if number > K // 2 else number,  # divided by k
    lambda number: from_coefficients(coefficients(number)[1:]) if number > K * K // 2 else number,
]
_ENLARGEMENTS: list[Callable[[int], int]] = [lambda number: 2 * number, lambda number: K * number]
