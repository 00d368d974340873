"""The search for a family in k: fit polynomials to a bad instance, climb on their coefficients, and make those small.

A family is a draft at k = K, as `polynomials` explains.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from bench.hunt.family.polynomials import K, at, coefficients
from bench.hunt.search.climbing import Peak
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout

# The score of a family's limit. It gets the floor, and gives None where the family does not count.
LimitScore = Callable[[Draft, float], float | None]

_LARGEST_COEFFICIENT = 64
_LARGEST_FITTED = 12  # leading coefficient or remainder
_HIGHEST_POWER = 2
_STARTS, _MOST_FITS = 6, 1000
_PATIENCE = 2500  # trials without a gain
_FITTING, _FIRST_CLIMBS, _LAST_CLIMB = 0.1, 0.4, 0.2  # shares of the trials; the rest simplifies
_SIMPLE = 9  # a family with a larger coefficient must make up for it with a worse limit
_PRICE_OF_A_DIGIT = 0.0015  # of the score, for each unit by which a coefficient passes that


def find_family(
    layout: Layout, sources: Sequence[Draft], score: LimitScore, trials: int, share_spent: Callable[[], float]
) -> list[Peak]:
    """Families, the best first. `share_spent` gives the share of the time that is gone, if there is a limit."""
    search = _Search(layout, score, trials, share_spent)
    fitted = {}
    for _ in takewhile(lambda _: search.spent < _FITTING, range(_MOST_FITS)):
        family = _fitted(layout, search.rng.choice(sources), search.rng)
        if (value := search.worth(family, -math.inf)) is not None:
            fitted[repr(family)] = Peak(value, family)
    starts = sorted(fitted.values(), key=_rank)[:_STARTS]
    peaks = [
        search.climb(start, until=_FITTING + _FIRST_CLIMBS * (number + 1) / len(starts))
        for number, start in enumerate(starts)
    ]
    if not peaks:
        return []
    peaks.sort(key=_rank)
    best = search.climb(peaks[0], until=_FITTING + _FIRST_CLIMBS + _LAST_CLIMB)
    return [search.simplify(best), best, *peaks]


def _rank(peak: Peak) -> tuple[float, tuple[int, ...]]:
    return -peak.score, complexity(peak.draft)


def complexity(family: Draft) -> tuple[int, ...]:
    """First the rows, then the highest power, the largest coefficient, and their sum."""
    terms = [coefficients(number) for number in family.numbers]
    sizes = [abs(coefficient) for own in terms for coefficient in own]
    weighted = sum((power + 1) * abs(c) + (c < 0) for own in terms for power, c in enumerate(own))
    return family.size, max(map(len, terms), default=0), max([_SIMPLE, *sizes]), weighted


def _fitted(layout: Layout, source: Draft, rng: random.Random) -> Draft:
    """Take a part of one of the numbers for k, and write each number in that base. Units may differ in their k."""
    family, cells = source.copy(), layout.cells(source.size)
    groups = [cells.amounts] if rng.random() < 0.4 else list(cells.by_unit.values())
    for group in groups:
        numbers = [source.numbers[cell] for cell in group]
        top = max(numbers, default=0)
        if not top or (top <= _LARGEST_FITTED and rng.random() < 0.5):
            continue
        power = _HIGHEST_POWER if rng.random() < 0.2 else 1
        pivot = rng.choice([number for number in numbers if number * _LARGEST_FITTED >= top])
        parts = rng.randint(1, max(1, int(_LARGEST_FITTED ** rng.random() * pivot / top)))
        base = max(2, round((pivot / parts) ** (1 / power)))
        remainders = numbers.copy()
        for cell in group:
            family.numbers[cell] = 0
        for place in range(power, 0, -1):
            digits = [(2 * remainder + base**place) // (2 * base**place) for remainder in remainders]
            remainders = [remainder - digit * base**place for remainder, digit in zip(remainders, digits)]
            for cell, digit in zip(group, digits if place == power else _made_small(digits)):
                family.numbers[cell] += digit * K**place
        for cell, remainder in zip(group, _made_small(remainders)):
            family.numbers[cell] += remainder
    return cells.clamp(family)


def _made_small(numbers: list[int]) -> list[int]:
    """Large remainders are replaced by their ranks, which keeps their order and their ties."""
    if max(map(abs, numbers)) <= _LARGEST_FITTED:
        return numbers
    order = sorted({0, *numbers})
    return [order.index(number) - order.index(0) for number in numbers]


class _Search:
    def __init__(self, layout: Layout, score: LimitScore, trials: int, share_spent: Callable[[], float]) -> None:
        self.rng = random.Random(0)
        self._layout, self._score, self._trials, self._share_spent = layout, score, trials, share_spent
        self._tried = 0

    @property
    def spent(self) -> float:
        return max(self._tried / self._trials, self._share_spent())

    def worth(self, family: Draft, floor: float) -> float | None:
        """The score of its limit, less a little for large coefficients."""
        self._tried += 1
        cells = self._layout.cells(family.size)
        terms = [coefficients(family.numbers[cell]) for cell in cells.amounts]
        largest = max((abs(coefficient) for own in terms for coefficient in own), default=0)
        too_high = any(len(own) > _HIGHEST_POWER + 1 for own in terms)
        if too_high or largest > _LARGEST_COEFFICIENT or min(family.numbers, default=0) < 0:
            return None
        kept = 1 - _PRICE_OF_A_DIGIT * math.sqrt(max(largest - _SIMPLE, 0))
        score = self._score(family, floor / kept)
        return None if score is None else score * kept

    def climb(self, start: Peak, until: float) -> Peak:
        """It drifts among families of one limit, but not far from the simplest of them."""
        best = current = start
        self.worth(start.draft, -math.inf)  # so that an estimate starts from here
        last_gain = self._tried
        while self.spent < until and best.score < math.inf and self._tried - last_gain < _PATIENCE:
            changed = self._changed(current.draft)
            if (value := self.worth(changed, current.score)) is not None and value >= current.score:
                last_gain = self._tried if value > current.score else last_gain
                current = Peak(value, changed)
                best = min(best, current, key=_rank)
        return best

    def simplify(self, start: Peak) -> Peak:
        """The simplest family with the same limit that is found by lowering coefficients, and by wandering."""
        best = current = self._descend(start)
        last_gain = self._tried
        while self.spent < 1 and self._tried - last_gain < _PATIENCE:
            changed = self._changed(current.draft)
            is_modest = complexity(changed)[-1] <= complexity(best.draft)[-1] + _SIMPLE
            if not is_modest:
                self._tried += 1
            elif (value := self.worth(changed, best.score)) is not None and value >= best.score:
                current = Peak(value, changed)
                if _rank(current) < _rank(best):
                    best = current = self._descend(current)
                    last_gain = self._tried
        return best

    def _descend(self, best: Peak) -> Peak:
        """Take simpler families for as long as one keeps the limit."""
        while self._share_spent() < 1:
            now = complexity(best.draft)
            simpler = (family for family in self._neighbours(best.draft) if complexity(family) < now)
            scored = ((self.worth(family, best.score), family) for family in simpler if self._share_spent() < 1)
            found = next((Peak(v, family) for v, family in scored if v is not None and v >= best.score), None)
            if found is None:
                break
            best = found
        return best

    def _neighbours(self, family: Draft) -> Iterator[Draft]:
        layout, cells = self._layout, self._layout.cells(family.size)
        for dropped in range(family.size):
            yield layout.with_rows(family, [row for row in range(family.size) if row != dropped])
        for group in (cells.amounts, *cells.by_unit.values()):
            for change in _CHANGES_OF_A_GROUP:
                yield self._with(family, {cell: change(family.numbers[cell]) for cell in group})
        for cell in (*cells.amounts, *cells.choices):
            number = family.numbers[cell]
            equal = [other for other in cells.amounts if family.numbers[other] == number]
            lower = [0, 1]
            for power, coefficient in enumerate(coefficients(number)):
                lower += [
                    number - part * K**power for part in (coefficient, 1 if coefficient > 0 else -1) if coefficient
                ]
            for new in dict.fromkeys(lower):
                yield self._with(family, {cell: new})
                if len(equal) > 1:
                    yield self._with(family, dict.fromkeys(equal, new))

    def _with(self, family: Draft, numbers: dict[int, int]) -> Draft:
        changed = family.copy()
        for cell, number in numbers.items():
            changed.numbers[cell] = number
        return self._layout.cells(family.size).clamp(changed)

    def _changed(self, family: Draft) -> Draft:
        """After one random change or a few."""
        rng, cells = self.rng, self._layout.cells(family.size)
        if cells.choices and rng.random() < 0.2:
            column = cells.columns[cell := rng.choice(cells.choices)]
            return self._with(family, {cell: rng.randint(column.low, column.high)})
        numbers, cell, kind = family.numbers, rng.choice(cells.amounts), rng.random()
        alike = cells.by_unit[cells.columns[cell].unit]
        step = rng.choice((-1, 1)) * rng.choice((1, 1, 1, K, K, K, K ** len(coefficients(numbers[cell] // K + 1))))
        first, second = (numbers[other] for other in rng.choices(alike, k=2))
        if kind < 0.4:
            changes = {cell: numbers[cell] + step}
        elif kind < 0.55:
            changes = {other: numbers[other] + step for other in alike if other == cell or rng.random() < 0.4}
        elif kind < 0.7:  # with those that are within a constant of it
            changes = {other: numbers[other] + step for other in alike if abs(numbers[other] - numbers[cell]) < K // 2}
        elif kind < 0.9:
            changes = {cell: rng.choice((first, first, first + second, abs(first - second))) + rng.randint(-1, 1)}
        else:
            change = rng.choice((*_CHANGES_OF_A_GROUP, _doubled, _times_k))
            changes = {other: change(numbers[other]) for other in alike if numbers[other] >= numbers[cell]}
        changed = self._with(family, changes)
        return self._changed(changed) if rng.random() < 0.35 and min(changed.numbers) >= 0 else changed


def _from(terms: list[int]) -> int:
    return sum(coefficient * K**power for power, coefficient in enumerate(terms))


def _divided(divisor: int, *, from_power: int) -> Callable[[int], int]:
    return lambda number: _from(
        [c if power < from_power else round(c / divisor) for power, c in enumerate(coefficients(number))]
    )


def _doubled(number: int) -> int:
    return 2 * number


def _times_k(number: int) -> int:
    return K * number


_CHANGES_OF_A_GROUP: list[Callable[[int], int]] = [
    *(_divided(divisor, from_power=power) for divisor in (2, 3, 5, 7) for power in (0, 1)),
    lambda number: at(number, K - 1),  # k becomes k − 1
    lambda number: at(number, K + 1),
    lambda number: _from(coefficients(number)[1:]) if number > K // 2 else number,  # a power of k less
    lambda number: _from(coefficients(number)[1:]) if number > K * K // 2 else number,
]
