"""The claims of sections 5 and 6, on the relaxation and the primal-dual method."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from bench import Skip, claim
from bench.problems import Banknote

from ...measures import gap
from ...step_count import count_steps
from .. import arrangement, compiled_primal_dual, primal_dual, sweep
from .setting import PAPER, growing, require_solvable_pair

_STEP_CONSTANT = 40  # the constant in O(n²)
_ENDLESS_TRIALS = 3000

Point = tuple[Fraction, Fraction]


def is_optimal_vertex(instance: Banknote, vertex: primal_dual.Vertex) -> bool:
    """Return whether the vertex is an optimal solution of the relaxation, with no more fractions than currencies.

    It is optimal if it is feasible and its dual point has the same value, in exact arithmetic.
    """
    notes, targets, shares, prices = instance.notes.tolist(), instance.targets.tolist(), vertex.shares, vertex.prices
    covered = all(sum(x * note[c] for x, note in zip(shares, notes)) >= target for c, target in enumerate(targets))
    excess = sum(max(sum(price * value for price, value in zip(prices, note)) - 1, Fraction(0)) for note in notes)
    dual = sum(price * target for price, target in zip(prices, targets)) - excess
    in_range = all(0 <= share <= 1 for share in shares) and all(price >= 0 for price in prices)
    return covered and in_range and sum(shares) == dual and _count_fractions(vertex) <= instance.currencies


def _count_fractions(vertex: primal_dual.Vertex) -> int:
    return sum(0 < share < 1 for share in vertex.shares)


@claim(
    "banknote",
    name="primal-dual",
    source=f"{PAPER}, Lemma 4 and section 6",
    room="1 − gap",
    hunt=True,
    solver="primal-dual",
)
def primal_dual_optimal(instance: Banknote) -> int:
    """The primal-dual method reaches the LP optimum within n² + 2n + 2 iterations, with at most two fractional notes.
    With at most one fractional note, rounding up is optimal.
    """
    require_solvable_pair(instance)
    vertex = primal_dual.primal_dual_readable(instance)
    if not is_optimal_vertex(instance, vertex) or vertex.steps > instance.size**2 + 2 * instance.size + 2:
        return -1
    above = int(gap(instance, lambda _: vertex.rounded_up()))
    return -1 if above and _count_fractions(vertex) < 2 else 1 - above


def separates(note: list[int], point: Point) -> bool | None:
    """Return whether the note's line separates the point from the origin, or None if the point lies on the line."""
    a, b = note
    start = (Fraction(1, a), 0) if a else (0, Fraction(1, b))

    def turn(x: Fraction, y: Fraction) -> Fraction:
        """Return the cross product of the line's direction, (−b, a), and the vector from its start to (x, y)."""
        return -b * (y - start[1]) - a * (x - start[0])

    sides = turn(Fraction(0), Fraction(0)) * turn(*point)
    return sides < 0 if sides else None


@claim("banknote", source=f"{PAPER}, Lemma 5")
def separating_lines(instance: Banknote, rng: np.random.Generator) -> bool:
    """A dual point prices a note above 1 exactly if the note's line separates the point from the origin, and at 1
    exactly if the point lies on the line.
    """
    sweep.require_two_currencies(instance)
    notes = [note for note in instance.notes.tolist() if any(note)]
    if not notes:
        raise Skip("there is no line")
    # The point lies on the line of a random note, so that other lines pass on either side of it and through it.
    (x, y), (a, b) = rng.integers(0, 4, 2).tolist(), notes[rng.integers(len(notes))]
    point = Fraction(x, a * x + b * y or 1), Fraction(y, a * x + b * y or 1)
    prices = [a * point[0] + b * point[1] for a, b in notes]
    return all(separates(note, point) == (None if price == 1 else price > 1) for note, price in zip(notes, prices))


def _near_the_second_total(rng: np.random.Generator) -> Iterator[Banknote]:
    """Yield instances in which many notes have b = 0, and the second target is close to the total of all notes."""
    for _ in range(_ENDLESS_TRIALS):
        size, largest = rng.integers(1, 10), rng.choice([3, 10, 10**12])
        notes = rng.integers(0, largest + 1, (size, 2))
        notes[rng.random(size) < 0.5, 1] = 0
        first, second = notes.sum(axis=0).tolist()
        yield Banknote(notes, [rng.integers(first + 1), max(second + rng.integers(-2, 3), 0)])


@claim("banknote", source=f"{PAPER}, Lemma 6", instances=_near_the_second_total)
def endless_line(instance: Banknote) -> bool:
    """If the basic line of the primal-dual method meets no further line and no axis, there is no solution."""
    if not primal_dual.reaches_an_endless_line(instance):
        raise Skip("the basic line meets another line or an axis")
    return not instance.feasible


@claim("banknote", source=f"{PAPER}, section 6", room=f"{_STEP_CONSTANT} − steps / n²", instances=growing)
def primal_dual_steps(instance: Banknote) -> float:
    """The primal-dual method takes O(n²) steps, including the construction of the arrangement of lines."""
    steps = count_steps(lambda: primal_dual.primal_dual(instance), primal_dual, compiled_primal_dual, arrangement)
    return _STEP_CONSTANT - steps / instance.size**2
