"""The moves of a climb: small random changes to an encoded instance.

The instance's shape tells a move which numbers can be made equal, and which sums a limit is compared with.
"""

import random
from collections import Counter
from collections.abc import Callable

import numpy as np

from bench.search import settings
from bench.search.space.drawing import near_a_sum, random_encoded, toss
from bench.search.space.encoding import ZERO, EncodedInstance
from bench.search.space.incumbents import groups_in
from bench.search.space.layout import Layout


def mutate(layout: Layout, encoded: EncodedInstance, rng: random.Random) -> EncodedInstance:
    """Return a copy of an encoded instance after one or a few random moves. It must have at least one row."""
    moves = Moves(layout, encoded, rng)
    for _ in range(rng.choice(_COUNTS)):
        amounts, choices = len(moves.shape.amounts), len(moves.shape.choices)
        is_on_amounts = rng.random() * (amounts + choices) < amounts
        rng.choice(_ON_AMOUNTS if is_on_amounts else _ON_STRUCTURE)(moves)
    return moves.encoded()


class Moves:
    """A working copy of an encoded instance, whose methods change it. The tables below list the moves."""

    def __init__(self, layout: Layout, encoded: EncodedInstance, rng: random.Random) -> None:
        self.layout, self.rng = layout, rng
        self._become(encoded)

    def encoded(self) -> EncodedInstance:
        """Return the instance as it is now, with every number clamped to its range."""
        return EncodedInstance(self._lengths, self.shape.clamped(self.numbers), self._incumbent)

    def _become(self, encoded: EncodedInstance) -> None:
        self._lengths, self.numbers, self._incumbent = encoded.lengths, encoded.numbers.copy(), encoded.incumbent
        self.shape = self.layout.shape(encoded)

    def _amount(self) -> int:
        """Choose the cell of an amount. Half of the time a column is chosen first, so a lone capacity is not rare."""
        column = self.rng.choice(self.shape.columns)
        from_all = self.shape.cells[column[0]].is_choice or toss(self.rng)
        return self.rng.choice(self.shape.amounts if from_all else column)

    def _alike(self, cell: int) -> list[int]:
        """Return the cells of all amounts that have the same unit as `cell`."""
        return self.shape.by_unit[self.shape.cells[cell].unit]

    def _set(self, cell: int, number: int) -> None:
        """Set a cell, and often also the amounts that were equal to it, so that ties survive."""
        numbers, cells, old = self.numbers, self.shape.cells, self.numbers[cell]
        row = self.shape.row_of.get(cell, [])
        for other in self.rng.choice(([], row, row, self._alike(cell))):
            is_tied = cells[other].unit == cells[cell].unit or (old != 0 and toss(self.rng))
            if numbers[other] == old and is_tied and not cells[other].is_choice:
                numbers[other] = number
        numbers[cell] = number

    def _step(self, number: int) -> int:
        """Return a random positive or negative step, whose size is between 1 and about `number`."""
        return self.rng.choice((-1, 1)) * int((abs(number) + 2) ** self.rng.random())

    def _near_miss(self) -> int:
        return self.rng.choice((-1, 0, 0, 1))

    # Moves on amounts.

    def nudge(self) -> None:
        """Add a random step to one amount."""
        cell = self._amount()
        self._set(cell, self.numbers[cell] + self._step(self.numbers[cell]))

    def stretch(self) -> None:
        """Multiply an amount by a factor near 1, far from 1, or 0. A signed amount may also change its sign."""
        cell, spread = self._amount(), self.rng.choice((0.01, 0.1, 1, 4, None))
        factor = 0 if spread is None else 2 ** self.rng.gauss(0, spread)
        sign = self.rng.choice((1, -1)) if self.shape.cells[cell].low < 0 else 1
        self._set(cell, sign * (round(self.numbers[cell] * factor) or self.rng.randint(0, 1)))

    def tie(self) -> None:
        """Set an amount to another amount, to half of one, or to the sum or difference of two, give or take 1."""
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
        """Move part of one amount to another, preferably within a group of the incumbent, which keeps its value."""
        giver, rows = self._amount(), self.shape.rows
        takers, groups = self._alike(giver), groups_in(self.layout.problem, self._incumbent, len(rows))
        if groups is not None and (row := self.shape.row_of.get(giver)):
            group, place = groups[rows.index(row)], row.index(giver)
            takers = [other[place] for other, own in zip(rows, groups) if own == group and other != row] or takers
        part = min(abs(self._step(self.numbers[giver])), self.numbers[giver] - self.shape.cells[giver].low)
        self.numbers[giver] -= part
        self.numbers[self.rng.choice(takers)] += part

    def rescale(self) -> None:
        """Scale all amounts of one unit. Scaling up makes differences of 1 matter less; scaling down creates ties."""
        alike = self._alike(self._amount())
        top = max(abs(self.numbers[cell]) for cell in alike) or 1
        small = self.rng.randint(2, settings.SMALL)
        new_top = self.rng.choice((2 * top, 3 * top, 10 * top, 1000 * top, top // 10, small))
        for cell in alike:
            self.numbers[cell] = (2 * self.numbers[cell] * new_top + top) // (2 * top)

    def magnify(self) -> None:
        """Enlarge the multiples of one amount k and keep the remainders, so 2k + 1 stays 2k + 1 for a larger k."""
        if base := abs(self.numbers[cell := self._amount()]):
            larger = base * self.rng.choice((2, 10, 1000, 10**6))
            for other in self._alike(cell):
                self.numbers[other] += (self.numbers[other] + base // 2) // base * (larger - base)

    # Moves on structure.

    def choose_again(self) -> None:
        """Flip a flag, such as an edge of a graph, or give an index or a count another value."""
        if self.shape.choices:
            cell = self.shape.cells[place := self.rng.choice(self.shape.choices)]
            others = [number for number in range(cell.low, cell.high + 1) if number != self.numbers[place]]
            self.numbers[place] = self.rng.choice(others)

    def _line(self) -> list[int]:
        """Return the cells along one axis through a random choice, such as all possible edges of one vertex."""
        cell = self.shape.cells[place := self.rng.choice(self.shape.choices)]
        places = self.shape.places[cell.field]
        if not places.ndim:
            return [place]
        line: list[int | slice] = [*self.rng.choice(np.argwhere(places == place).tolist())]
        line[self.rng.randrange(places.ndim)] = slice(None)
        return [other for other in places[tuple(line)].tolist() if other != ZERO]

    def move_edge(self) -> None:
        """Swap two unequal choices in a line, so that an edge gets another end or an element another set."""
        if self.shape.choices:
            line = self._line()
            one = self.rng.choice(line)
            other = self.rng.choice([cell for cell in line if self.numbers[cell] != self.numbers[one]] or line)
            self.numbers[one], self.numbers[other] = self.numbers[other], self.numbers[one]

    def add_or_drop_edge(self) -> None:
        """Remove a random edge from a list of edges, or add an edge with random ends."""
        layout, encoded, rng = self.layout, self.encoded(), self.rng
        if not layout.edge_axis:
            return self.choose_again()
        edges = list(range(self.shape.lengths[layout.edge_axis]))
        if not edges:
            self._become(random_encoded(layout, rng, encoded.size, max(encoded.largest, 1)))
        elif toss(rng) or len(edges) >= layout.lengths_at(encoded.size)[layout.axes.index(layout.edge_axis)]:
            edges.remove(rng.choice(edges))
            self._become(layout.take(encoded, layout.edge_axis, edges))
        else:
            longer = layout.take(encoded, layout.edge_axis, [*edges, rng.choice(edges)])
            cells = layout.edge_cells(longer)[-1]
            ends = sorted(rng.choices(range(encoded.size), k=len(cells)))
            self._become(layout.changed(longer, dict(zip(cells, ends))))

    def copy_entry(self) -> None:
        """Replace an entry along some axis by a copy of another, which creates twin vertices or equal items."""
        axis = self.rng.choice((self.layout.axes[0], self.rng.choice(self.layout.axes)))
        if entries := list(range(self.shape.lengths[axis])):
            entries[self.rng.choice(entries)] = self.rng.choice(entries)
            self._become(self.layout.take(self.encoded(), axis, entries))

    def reorder(self) -> None:
        """Move one entry along some axis to another place, which changes how ties are broken."""
        axis = self.rng.choice((self.layout.axes[0], self.rng.choice(self.layout.axes)))
        if entries := list(range(self.shape.lengths[axis])):
            entries.insert(self.rng.choice(entries), entries.pop(self.rng.randrange(len(entries))))
            self._become(self.layout.take(self.encoded(), axis, entries))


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
# These lists repeat each option by its weight, because choosing from a list is quicker than choosing by weights.
_ON_AMOUNTS, _ON_STRUCTURE = (list(Counter(table).elements()) for table in (ON_AMOUNTS, ON_STRUCTURE))
_COUNTS = list(Counter(settings.MOVES_PER_CHANGE).elements())
