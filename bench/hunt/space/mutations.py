"""Small changes to a draft. A problem's layout says which numbers can tie, and which sums a limit is compared with."""

import random
from collections.abc import Callable

from bench.hunt.space.drafts import Draft
from bench.hunt.space.drawing import near_a_sum, random_draft
from bench.hunt.space.layout import Layout

_COARSEST = 16  # the largest number after snapping
_STOP = 0.55  # the chance, after each move, that no other follows


def mutate(layout: Layout, draft: Draft, rng: random.Random) -> Draft:
    """A copy of a draft with at least one row, after one move or a few."""
    mutation = _Mutation(layout, draft.copy(), rng)
    cells = mutation.cells
    moves = _MOVES_ON_AMOUNTS if layout.has_quick_optima else _MOVES_BESIDE_A_RIVAL
    while True:
        if not cells.amounts or (cells.choices and rng.random() < cells.share_of_choices):
            rng.choice(_MOVES_ON_CHOICES)(mutation)
        else:
            moves[int(rng.random() * len(moves))](mutation)
        if rng.random() < _STOP:
            return cells.clamp(mutation.draft)


class _Mutation:
    """Each public method is a move, and changes the draft in place."""

    def __init__(self, layout: Layout, draft: Draft, rng: random.Random) -> None:
        self.layout, self.draft, self.rng = layout, draft, rng
        self.numbers, self.cells = draft.numbers, layout.cells(draft.size)

    def _pick(self) -> int:
        """The cell of an amount. The limits, which are few, get an extra share."""
        only_limits = self.cells.amount_limits and self.rng.random() < 0.1
        among = self.cells.amount_limits if only_limits else self.cells.amounts
        return among[int(self.rng.random() * len(among))]

    def _alike(self, cell: int) -> list[int]:
        """The amounts of a cell's unit."""
        return self.cells.by_unit[self.cells.columns[cell].unit]

    def _set(self, cell: int, number: int) -> None:
        """Numbers of the row that were equal mostly stay so, as a lot does whose minimum is its maximum."""
        numbers, columns = self.numbers, self.cells.columns
        old, numbers[cell] = numbers[cell], max(0, number)
        if cell in self.cells.row_of and self.rng.random() < 0.6:
            for other in self.cells.row_of[cell]:
                if numbers[other] != old or columns[other].is_choice:
                    continue
                if columns[other].unit == columns[cell].unit or (old and self.rng.random() < 0.5):
                    numbers[other] = numbers[cell]

    def _step(self, number: int) -> int:
        """Up or down, and of any size from 1 to the number itself."""
        return self.rng.choice((-1, 1)) * int((number + 2) ** self.rng.random())

    def _near_miss(self) -> int:
        return self.rng.choice((-1, 0, 0, 1))

    def choose_again(self) -> None:
        if self.cells.choices:
            column = self.cells.columns[cell := self.rng.choice(self.cells.choices)]
            self.numbers[cell] = self.rng.choice(
                [n for n in range(column.low, column.high + 1) if n != self.numbers[cell]]
            )

    def nudge(self) -> None:
        cell = self._pick()
        self._set(cell, self.numbers[cell] + self._step(self.numbers[cell]))

    def stretch(self) -> None:
        cell, rng = self._pick(), self.rng
        factor = 2 ** rng.gauss(0, rng.choice((0.01, 0.1, 1, 4))) if rng.random() < 0.8 else 0
        self._set(cell, round(self.numbers[cell] * factor) or rng.randint(0, 1))

    def tie(self) -> None:
        """Set a number to another, or to a half, a sum or a difference; or just beside that."""
        cell = self._pick()
        first, second = (self.numbers[other] for other in self.rng.choices(self._alike(cell), k=2))
        self._set(
            cell, self.rng.choice((first, first, first // 2, first + second, abs(first - second))) + self._near_miss()
        )

    def tie_rates(self) -> None:
        """Give a row nearly the ratio of two numbers that another row has."""
        places = [place for place, column in enumerate(self.layout.row_columns) if not column.is_choice]
        if not places:
            return self.tie()
        numbers, (row, model) = self.numbers, self.rng.choices(self.cells.rows, k=2)
        top, bottom = self.rng.choices(places, k=2)
        if per := numbers[self.rng.choice((model[bottom], model[bottom], self.cells.amounts[0]))]:
            numbers[row[top]] = max(0, numbers[row[bottom]] * numbers[model[top]] // per + self.rng.choice((-1, 0, 1)))

    def fit(self) -> None:
        """Make some rows meet a limit exactly, or nearly, by moving the limit or one of them."""
        if not self.layout.comparisons:
            return self.transfer()
        limit, place = self.rng.choice(list(self.layout.comparisons.items()))
        if self.rng.random() < 0.5:
            self.numbers[limit] = near_a_sum(self.layout, self.draft, limit, self.rng)
            return
        row = self.rng.choice(self.cells.rows)
        others = [other[place] for other in self.cells.rows if other != row and self.rng.random() < 0.4]
        self._set(row[place], abs(self.numbers[limit] - sum(self.numbers[cell] for cell in others)) + self._near_miss())

    def transfer(self) -> None:
        """Move a part of one number to another, which keeps their sum."""
        giver = self._pick()
        part = min(abs(self._step(self.numbers[giver])), self.numbers[giver])
        self.numbers[giver] -= part
        self.numbers[self.rng.choice(self._alike(giver))] += part

    def scale_row(self) -> None:
        row, factor = self.rng.choice(self.cells.rows), 2 ** self.rng.gauss(0, self.rng.choice((0.02, 0.3, 2)))
        for cell, column in zip(row, self.layout.row_columns):
            if not column.is_rate and not column.is_choice:
                self.numbers[cell] = round(self.numbers[cell] * factor)

    def replace_row(self) -> None:
        """With a fresh one, or with a copy of another."""
        row, model = self.rng.choices(self.cells.rows, k=2)
        numbers = self.numbers[model.start : model.stop]
        if self.rng.random() < 0.4:
            top = max(3, *self.numbers[: len(self.cells.limits)], *numbers, 0)
            (only,) = self.layout.cells(1).rows
            numbers = random_draft(self.layout, self.rng, 1, top).numbers[only.start : only.stop]
        self.numbers[row.start : row.stop] = numbers

    def swap_rows(self) -> None:
        order = list(range(self.draft.size))
        first, second = self.rng.choices(order, k=2)
        order[first], order[second] = second, first
        self.numbers[:] = self.layout.with_rows(self.draft, order).numbers

    def shift_large(self) -> None:
        """Move all the numbers above some size together, which keeps their near ties."""
        floor = self.numbers[cell := self._pick()]
        step = self._step(floor)
        for other in self._alike(cell):
            if self.numbers[other] >= floor:
                self.numbers[other] = max(0, self.numbers[other] + step)

    def rescale(self) -> None:
        """A finer scale lets differences of 1 matter less, and a coarser one keeps the numbers in range."""
        factor, finer = self.rng.choice((2, 3, 10, 1000)), self.rng.random() < 0.7
        for cell in self._alike(self._pick()):
            self.numbers[cell] = self.numbers[cell] * factor if finer else -(-self.numbers[cell] // factor)

    def snap(self) -> None:
        """Round the numbers of a unit to a coarse scale, on which a near tie becomes a tie."""
        alike = self._alike(self._pick())
        top, new_top = max(self.numbers[cell] for cell in alike), self.rng.randint(2, _COARSEST)
        if top == 0:
            return
        for cell in alike:
            self.numbers[cell] = (2 * self.numbers[cell] * new_top + top) // (2 * top)

    def magnify(self) -> None:
        """Blow up the multiples of one number and keep the remainders: 2k + 1 stays 2k + 1, for a larger k."""
        if base := self.numbers[cell := self._pick()]:
            larger = base * self.rng.choice((2, 10, 1000, 10**6))
            for other in self._alike(cell):
                multiple = (self.numbers[other] + base // 2) // base
                self.numbers[other] += multiple * (larger - base)


def _weighted(weights: dict[Callable[[_Mutation], None], int]) -> list[Callable[[_Mutation], None]]:
    return [move for move, weight in weights.items() for _ in range(weight)]


_MOVES_ON_AMOUNTS = _weighted(
    {
        _Mutation.nudge: 5,
        _Mutation.stretch: 3,
        _Mutation.tie: 3,
        _Mutation.fit: 2,
        _Mutation.tie_rates: 2,
        _Mutation.scale_row: 2,
        _Mutation.replace_row: 1,
        _Mutation.swap_rows: 1,
        _Mutation.shift_large: 1,
        _Mutation.rescale: 1,
        _Mutation.magnify: 1,
    }
)
# Where a climb carries a rival solution along, moves that keep sums keep that solution good.
_MOVES_BESIDE_A_RIVAL = _MOVES_ON_AMOUNTS + _weighted({_Mutation.transfer: 5, _Mutation.nudge: 3, _Mutation.snap: 1})
_MOVES_ON_CHOICES = _weighted({_Mutation.choose_again: 8, _Mutation.replace_row: 1, _Mutation.swap_rows: 1})
