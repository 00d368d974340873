"""The primal-dual method for two currencies: sections 5 and 6 of Dinic and Karzanov (1978).

A dual point λ prices a note at λ·(a, b). Notes priced above 1 are taken, those below 1 are not, and those at exactly 1
may be taken in part. Each note is thus a line in the plane of λ. Equal notes share one line, of which any amount up to
their number may be taken.

The dual point moves along the first axis until the first target is met exactly. It then follows the "basic" line, which
is the line of the partly taken note, from crossing to crossing until the second target is met too. If it reaches the
second axis first, it continues along that axis.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bench import solver
from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from .arrangement import arrange
from .compiled_primal_dual import rounded_vertex
from .sweep import require_two_currencies


class Vertex(NamedTuple):
    """An optimal solution of the relaxation, with the dual point that proves it."""

    shares: list[Fraction]  # the fraction of each note that is taken
    prices: list[Fraction]
    steps: int

    def rounded_up(self) -> IntArray:
        """Return the notes that are taken wholly or in part."""
        return np.flatnonzero([share > 0 for share in self.shares])


def primal_dual_readable(instance: Banknote) -> Vertex:
    """Solve the relaxation as the paper writes it, in exact fractions. The instance must be feasible."""
    method = _PrimalDualState(instance)
    prices = method.run()
    shares = [Fraction(0)] * instance.size
    for amount, indices in zip(method.taken, method.copies.values()):
        for rank, index in enumerate(indices):
            shares[index] = min(max(amount - rank, Fraction(0)), Fraction(1))
    return Vertex(shares, prices, method.steps)


def reaches_an_endless_line(instance: Banknote) -> bool:
    """Return whether the method reaches a basic line that meets no further line or axis, as in Lemma 6.

    The first target must be within reach.
    """
    method = _PrimalDualState(instance)
    basic = method.along_axis(0)
    if basic is None or method.short[1] <= 0:
        return False
    basic, _ = method.along_lines(basic)
    return method.short[1] > 0 and method.b[basic] == 0


def _copies(instance: Banknote) -> dict[tuple[int, int], list[int]]:
    """Return the indices of the notes that share each line (a, b)."""
    copies: dict[tuple[int, int], list[int]] = {}
    for index, (first, second) in enumerate(instance.notes.tolist()):
        if first or second:
            copies.setdefault((first, second), []).append(index)
    return copies


class _PrimalDualState:
    """The state of the primal-dual method.

    Each line (a, b) stands for `stock` equal notes, of which the amount `taken` is taken. `short` holds what is still
    missing of each target.
    """

    def __init__(self, instance: Banknote) -> None:
        self.copies = copies = _copies(instance)
        self.a, self.b = [a for a, _ in copies], [b for _, b in copies]
        self.stock = [len(notes) for notes in copies.values()]
        self.taken = [Fraction(0)] * len(copies)
        self.short = [Fraction(target) for target in instance.targets.tolist()]
        self.steps = 0

    def run(self) -> list[Fraction]:
        """Move along the first axis, the basic lines and the second axis, as far as needed. Return the dual point."""
        a, b, zero = self.a, self.b, Fraction(0)
        basic = self.along_axis(0)
        if self.short[1] <= 0:
            return [zero if basic is None else Fraction(1, a[basic]), zero]
        if basic is not None:
            _, ring = self.along_lines(basic)
            if self.short[1] == 0:
                i, j = ring[:2]
                determinant = a[i] * b[j] - a[j] * b[i]
                return [Fraction(b[j] - b[i], determinant), Fraction(a[i] - a[j], determinant)]
        last = self.along_axis(1)
        assert last is not None
        return [zero, Fraction(1, b[last])]

    def along_lines(self, basic: int) -> tuple[int, list[int]]:
        """Follow basic lines from crossing to crossing while the second target is not met.

        Returns the last basic line, and the lines through the last crossing.
        """
        lines, node, ring = arrange(np.array(self.a), np.array(self.b)), basic, [basic]
        while self.short[1] > 0 and (node := int(lines.following[node])) >= 0:
            self.steps += 1
            nodes = {int(lines.line[other]): other for other in lines.through(node)}
            ring = list(nodes)[::-1]
            steepest = ring.index(max(ring, key=self.b.__getitem__))
            basic = self._trade(ring[steepest:] + ring[:steepest], basic)
            node = nodes[basic]
        return basic, ring

    def _take(self, line: int, amount: Fraction) -> None:
        self.taken[line] += amount
        self.short = [self.short[0] - amount * self.a[line], self.short[1] - amount * self.b[line]]

    def along_axis(self, currency: int) -> int | None:
        """Take the lines that cross an axis, nearest first, until its target is met exactly. Return the last line."""
        own = self.a if currency == 0 else self.b

        def nearness(line: int) -> tuple[int, int | Fraction]:
            """Return the sort key. Ties go to the larger b on the first axis, and the more taken line on the second."""
            return (-self.a[line], -self.b[line]) if currency == 0 else (-self.b[line], -self.taken[line])

        last = None
        for line in sorted(range(len(own)), key=nearness):
            if self.short[currency] > 0 and self.taken[line] < self.stock[line]:
                self.steps += 1
                self._take(line, min(self.stock[line] - self.taken[line], self.short[currency] / own[line]))
                last = line
        return last

    def _trade(self, lines: list[int], basic: int) -> int:
        """Trade flatter lines through a point for steeper ones, keeping the first target exact, until the second is
        met.

        `lines` must be sorted steepest first. Returns the next basic line.
        """
        a, b, gainer, loser = self.a, self.b, 0, lines.index(basic)
        while loser < len(lines) and self.short[1] > 0:
            up, down = lines[gainer], lines[loser]
            if gainer == loser or self.taken[down] == 0:
                loser += 1
            elif self.taken[up] == self.stock[up]:
                gainer += 1
            else:
                exchange = Fraction(a[up], a[down])  # of the loser, for each of the gainer
                amount = min(self.stock[up] - self.taken[up], self.short[1] / (b[up] - exchange * b[down]))
                amount = min(amount, self.taken[down] / exchange) if exchange else amount
                self._take(up, amount)
                self._take(down, -amount * exchange)
        return next(line for line in reversed(lines) if self.taken[line])


@solver("banknote", additive=1, exponent=2)
def primal_dual(instance: Banknote) -> IntArray | None:
    """Solve the relaxation in two currencies by the primal-dual method, and round up its two fractional notes.

    >>> primal_dual(Banknote(notes=[[3, 0], [0, 3], [1, 1]], targets=[1, 1])).tolist()
    [0, 1]
    """
    require_two_currencies(instance)
    return rounded_vertex(instance) if instance.feasible else None
