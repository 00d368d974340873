"""Computes the faces of an arrangement by clipping polygons, as a slow but independent check on `arrangement`."""

import math
from collections.abc import Iterator

Line = tuple[int, int]  # a·λ₁ + b·λ₂ = 1
Point = tuple[int, int, int]  # (λ₁, λ₂, 1) times any positive number; a last entry of 0 is a point at infinity
STRAIGHT_UP: Point = (0, 1, 0)


def side(line: Line, point: Point) -> int:
    """Return a number that is negative on the origin's side of the line, 0 on the line, and positive beyond it."""
    return line[0] * point[0] + line[1] * point[1] - point[2]


def cut_faces(lines: list[Line]) -> Iterator[list[list[Point]]]:
    """Add the lines to the quadrant one by one, and yield the faces that each line cuts."""
    faces: list[list[Point]] = [[(0, 0, 1), (1, 0, 0), STRAIGHT_UP]]
    for line in lines:
        cut, after = [], []
        for face in faces:
            sides = [side(line, point) for point in face]
            if min(sides) < 0 < max(sides):
                cut.append(face)
                after += [_clip(face, sides), _clip(face, [-own for own in sides])]
            else:
                after.append(face)
        faces = after
        yield cut


def zone_sizes(lines: list[Line]) -> Iterator[int]:
    """Add the lines to the quadrant one by one, and yield the number of vertices of the faces that each line cuts."""
    for faces in cut_faces(lines):
        yield sum(map(_count_vertices, faces))


def _count_vertices(face: list[Point]) -> int:
    """Count the vertices of a face. All its points at infinity count as one vertex."""
    finite = sum(z > 0 for _, _, z in face)
    return finite if finite == len(face) else finite + 1


def _clip(face: list[Point], sides: list[int]) -> list[Point]:
    """Return the part of a face on the side of a line where `sides`, given for each vertex, is not negative."""
    kept = []
    for index, (point, own_side) in enumerate(zip(face, sides)):
        before, side_before = face[index - 1], sides[index - 1]
        if own_side * side_before < 0:
            x, y, z = (abs(own_side) * p + abs(side_before) * q for p, q in zip(before, point))
            common = math.gcd(x, y, z)
            kept.append((x // common, y // common, z // common))
        if own_side >= 0:
            kept.append(point)
    return kept
