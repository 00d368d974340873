"""Small changes to a draft. Its shape says which numbers can tie, and which sums a limit is compared with."""

import random
from collections import Counter
from collections.abc import Callable

import numpy as np

from bench.search import settings
from bench.search.space.drawing import near_a_sum, random_draft, toss
from bench.search.space.encoding import ZERO, EncodedInstance
from bench.search.space.layout import Layout
from bench.search.space.rivals import groups_in


def mutate(layout: Layout, draft: EncodedInstance, rng: random.Random) -> EncodedInstance:
    """A copy of a draft with at least one row, after one move or a few."""
    moves = Moves(layout, draft, rng)
    for _ in range(rng.choice(_COUNTS)):
        amounts, choices = len(moves.shape.amounts), len(moves.shape.choices)
        is_on_amounts = rng.random() * (amounts + choices) < amounts
        rng.choice(_ON_AMOUNTS if is_on_amounts else _ON_STRUCTURE)(moves)
    return moves.draft()


class Moves:
    """A draft that is being changed. The tables below list the methods that are moves."""

    def __init__(self, layout: Layout, draft: EncodedInstance, rng: random.Random) -> None:
        self.layout, self.rng = layout, rng
        self._become(draft)

    def draft(self) -> EncodedInstance:
        return EncodedInstance(self._lengths, self.shape.clamped(self.numbers), self._rival_solution)

    def _become(self, draft: EncodedInstance) -> None:
        self._lengths, self.numbers, self._rival_solution = draft.lengths, draft.numbers.copy(), draft.rival_solution
        self.shape = self.layout.shape(draft)

    def _amount(self) -> int:
        """The cell of an amount. Each column is as likely, so a lone capacity gets its share."""
        column = self.rng.choice(self.shape.columns)
        return self.rng.choice(
            self.shape.amounts if self.shape.cells[column[0]].is_choice or toss(self.rng) else column
        )

    def _alike(self, cell: int) -> list[int]:
        """The amounts of a cell's unit."""
        return self.shape.by_unit[self.shape.cells[cell].unit]

    def _set(self, cell: int, number: int) -> None:
        """Equal amounts of the row often stay so, as in a lot whose minimum is its maximum. So may all equal ones."""
        numbers, cells, old = self.numbers, self.shape.cells, self.numbers[cell]
        row = self.shape.row_of.get(cell, [])
        for other in self.rng.choice(([], row, row, self._alike(cell))):
            is_tied = cells[other].unit == cells[cell].unit or (old != 0 and toss(self.rng))
            if numbers[other] == old and is_tied and not cells[other].is_choice:
                numbers[other] = number
        numbers[cell] = number

    def _step(self, number: int) -> int:
        """Up or down, and of any size from 1 to the number itself."""
        return self.rng.choice((-1, 1)) * int((abs(number) + 2) ** self.rng.random())

    def _near_miss(self) -> int:
        return self.rng.choice((-1, 0, 0, 1))

    # Moves on amounts.

    def nudge(self) -> None:
        cell = self._amount()
        self._set(cell, self.numbers[cell] + self._step(self.numbers[cell]))

    def stretch(self) -> None:
        """Multiply a number by a factor near 1 or far from it, or by 0. A signed one may change its sign."""
        cell, spread = self._amount(), self.rng.choice((0.01, 0.1, 1, 4, None))
        factor = 0 if spread is None else 2 ** self.rng.gauss(0, spread)
        sign = self.rng.choice((1, -1)) if self.shape.cells[cell].low < 0 else 1
        self._set(cell, sign * (round(self.numbers[cell] * factor) or self.rng.randint(0, 1)))

    def tie(self) -> None:
        """Set a number to another, or to a half, a sum or a difference; or just beside that."""
        cell = self._amount()
        first, second = (self.numbers[other] for other in self.rng.choices(self._alike(cell), k=2))
        tied = self.rng.choice((first, first, first // 2, first + second, abs(first - second)))
        self._set(cell, tied + self._near_miss())

    def tie_rates(self) -> None:
        """Give a row nearly the ratio of two amounts that another row has."""
        numbers, (row, model) = self.numbers, self.rng.choices(self.shape.rows, k=2)
        places = [place for place, cell in enumerate(row) if not self.shape.cells[cell].is_choice]
        if len(places) < 2:
            return self.transfer()
        top, bottom = self.rng.sample(places, 2)
        if per := numbers[self.rng.choice((model[bottom], model[bottom], self.shape.amounts[0]))]:
            numbers[row[top]] = numbers[row[bottom]] * numbers[model[top]] // per + self.rng.randint(-1, 1)

    def fit(self) -> None:
        """Make some rows meet a limit exactly, or nearly, by moving the limit or one of them."""
        if not self.shape.comparisons:
            return self.transfer()
        limit, place = self.rng.choice(list(self.shape.comparisons.items()))
        if toss(self.rng):
            self.numbers[limit] = near_a_sum(self.shape, self.numbers, limit, self.rng)
            return
        row, *others = self.rng.sample(self.shape.rows, self.rng.randint(1, (len(self.shape.rows) + 2) // 2))
        rest = self.numbers[limit] - sum(self.numbers[other[place]] for other in others)
        self._set(row[place], abs(rest) + self._near_miss())

    def transfer(self) -> None:
        """Move a part of one number to another. Within a group of the rival solution, that keeps it as good."""
        giver, rows = self._amount(), self.shape.rows
        takers, groups = self._alike(giver), groups_in(self.layout.problem, self._rival_solution, len(rows))
        if groups is not None and (row := self.shape.row_of.get(giver)):
            group, place = groups[rows.index(row)], row.index(giver)
            takers = [other[place] for other, own in zip(rows, groups) if own == group and other != row] or takers
        part = min(abs(self._step(self.numbers[giver])), self.numbers[giver] - self.shape.cells[giver].low)
        self.numbers[giver] -= part
        self.numbers[self.rng.choice(takers)] += part

    def rescale(self) -> None:
        """A finer scale lets differences of 1 matter less, and on a coarse one a near tie becomes a tie."""
        alike = self._alike(self._amount())
        top = max(abs(self.numbers[cell]) for cell in alike) or 1
        new_top = self.rng.choice(
            (2 * top, 3 * top, 10 * top, 1000 * top, top // 10, self.rng.randint(2, settings.SMALL))
        )
        for cell in alike:
            self.numbers[cell] = (2 * self.numbers[cell] * new_top + top) // (2 * top)

    def magnify(self) -> None:
        """Blow up the multiples of one number and keep the remainders: 2k + 1 stays 2k + 1, for a larger k."""
        if base := abs(self.numbers[cell := self._amount()]):
            larger = base * self.rng.choice((2, 10, 1000, 10**6))
            for other in self._alike(cell):
                self.numbers[other] += (self.numbers[other] + base // 2) // base * (larger - base)

    # Moves on structure.

    def choose_again(self) -> None:
        """Flip a flag, such as an edge of a graph, or give an index or a count another value."""
        if self.shape.choices:
            cell = self.shape.cells[place := self.rng.choice(self.shape.choices)]
            self.numbers[place] = self.rng.choice(
                [n for n in range(cell.low, cell.high + 1) if n != self.numbers[place]]
            )

    def _line(self) -> list[int]:
        """The cells of a field along one axis, through some choice: a vertex's possible edges, or a set's elements."""
        cell = self.shape.cells[place := self.rng.choice(self.shape.choices)]
        places = self.shape.places[cell.field]
        if not places.ndim:
            return [place]
        line: list[int | slice] = [*self.rng.choice(np.argwhere(places == place).tolist())]
        line[self.rng.randrange(places.ndim)] = slice(None)
        return [other for other in places[tuple(line)].tolist() if other != ZERO]

    def move_edge(self) -> None:
        """Let two unequal choices in a line swap: an edge gets another end, or an element goes to another set."""
        if self.shape.choices:
            line = self._line()
            one = self.rng.choice(line)
            other = self.rng.choice([cell for cell in line if self.numbers[cell] != self.numbers[one]] or line)
            self.numbers[one], self.numbers[other] = self.numbers[other], self.numbers[one]

    def add_or_drop_edge(self) -> None:
        """In a list of edges. A new one has random ends."""
        layout, draft, rng = self.layout, self.draft(), self.rng
        if not layout.edge_axis:
            return self.choose_again()
        edges = list(range(self.shape.lengths[layout.edge_axis]))
        if not edges:
            self._become(random_draft(layout, rng, draft.size, max(draft.largest, 1)))
        elif toss(rng) or len(edges) >= layout.lengths_at(draft.size)[layout.axes.index(layout.edge_axis)]:
            edges.remove(rng.choice(edges))
            self._become(layout.take(draft, layout.edge_axis, edges))
        else:
            longer = layout.take(draft, layout.edge_axis, [*edges, rng.choice(edges)])
            cells = layout.edge_cells(longer)[-1]
            self._become(layout.changed(longer, dict(zip(cells, sorted(rng.choices(range(draft.size), k=len(cells)))))))

    def copy_entry(self) -> None:
        """Replace an entry along some axis by a copy of another: a vertex's twin, or a second such item."""
        axis = self.rng.choice((self.layout.axes[0], self.rng.choice(self.layout.axes)))
        if entries := list(range(self.shape.lengths[axis])):
            entries[self.rng.choice(entries)] = self.rng.choice(entries)
            self._become(self.layout.take(self.draft(), axis, entries))

    def reorder(self) -> None:
        """Move one entry along some axis to another place, which changes how ties are broken."""
        axis = self.rng.choice((self.layout.axes[0], self.rng.choice(self.layout.axes)))
        if entries := list(range(self.shape.lengths[axis])):
            entries.insert(self.rng.choice(entries), entries.pop(self.rng.randrange(len(entries))))
            self._become(self.layout.take(self.draft(), axis, entries))


Move = Callable[[Moves], None]

ON_AMOUNTS: dict[Move, int] = {
    Moves.nudge: 12,
    Moves.stretch: 6,
    Moves.tie: 6,
    Moves.transfer: 4,
    Moves.fit: 4,
    Moves.tie_rates: 4,
    Moves.rescale: 2,
    Moves.magnify: 3,
    Moves.reorder: 2,
    Moves.copy_entry: 1,
}
ON_STRUCTURE: dict[Move, int] = {
    Moves.choose_again: 4,
    Moves.add_or_drop_edge: 3,
    Moves.move_edge: 3,
    Moves.copy_entry: 1,
    Moves.reorder: 1,
}
# Each option as often as its weight says, as choosing from a list is quicker than choosing by weights.
_ON_AMOUNTS, _ON_STRUCTURE = (list(Counter(table).elements()) for table in (ON_AMOUNTS, ON_STRUCTURE))
_COUNTS = list(Counter(settings.MOVES_A_CHANGE).elements())
