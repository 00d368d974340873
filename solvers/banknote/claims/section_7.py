"""The claims of section 7, on the arrangement of the notes' lines."""

import math
from fractions import Fraction

import numpy as np

from bench import Skip, claim
from bench.problems import Banknote

from .. import arrangement, sweep
from . import zones
from .setting import PAPER
from .zones import Line, Point


def lines_by_slope(instance: Banknote) -> list[Line]:
    """Return the notes' distinct lines by increasing b/a, which is the order in which the paper inserts them."""
    sweep.require_two_currencies(instance)
    distinct = sorted({(a, b) for a, b in instance.notes.tolist() if a or b})
    if len(distinct) < 2:
        raise Skip("no line is inserted among others")
    return sorted(distinct, key=lambda line: Fraction(line[1], line[0]) if line[0] else math.inf)


def _lowest_and_highest(face: list[Point]) -> tuple[Point, Point]:
    """Return the lowest and the highest vertex of a face. Of two vertices on the first axis, the left is lower."""
    finite = sorted((Fraction(y, z), Fraction(x, z), (x, y, z)) for x, y, z in face if z)
    return finite[0][2], zones.STRAIGHT_UP if zones.STRAIGHT_UP in face else finite[-1][2]


@claim("banknote", source=f"{PAPER}, Lemma 7, with the sides that its proof has")
def cut_faces(instance: Banknote) -> bool:
    """In each face of the arrangement that the next line cuts, the lowest vertex is on the origin's side of that line,
    and the highest is on the other side.
    """
    lines = lines_by_slope(instance)
    for line, faces in zip(lines, zones.cut_faces(lines)):
        for lowest, highest in map(_lowest_and_highest, faces):
            is_shared = highest == zones.STRAIGHT_UP and line[1] == 0  # an upright line ends in that vertex too
            if zones.side(line, lowest) >= 0 or (zones.side(line, highest) <= 0 and not is_shared):
                return False
    return True


@claim("banknote", source=f"{PAPER}, Theorem 2", room="8(i − 1) + 4 − vertices")
def zone(instance: Banknote) -> int:
    """The faces that the i-th line cuts have at most 8(i − 1) + 4 vertices in all, and inserting the line visits no
    more.
    """
    lines = lines_by_slope(instance)
    visited = arrangement.arrange(*np.array(lines).T.copy()).steps.tolist()
    return min(8 * before + 4 - max(counts) for before, counts in enumerate(zip(zones.zone_sizes(lines), visited)))


@claim("banknote", source=f"{PAPER}, the footnote to Theorem 2", room="8(i − 1) + 4 − vertices")
def zone_of_any_line(instance: Banknote, rng: np.random.Generator) -> int:
    """Whatever the slope of the i-th line, the faces that it cuts have at most 8(i − 1) + 4 vertices in all."""
    lines = lines_by_slope(instance)
    shuffled = [lines[index] for index in rng.permutation(len(lines))]
    return min(8 * before + 4 - size for before, size in enumerate(zones.zone_sizes(shuffled)))
