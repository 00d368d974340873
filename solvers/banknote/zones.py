"""The faces of an arrangement by plain clipping of polygons: a slow check that shares nothing with `arrangement`."""

import math
from collections.abc import Iterator

Point = tuple[int, int, int]  # (λ₁, λ₂, 1) times any positive number; a last entry of 0 is a point at infinity


def zone_sizes(lines: list[tuple[int, int]]) -> Iterator[int]:
    """As each line is added to the quadrant, the vertices of the faces that it cuts. Infinity is one vertex."""
    faces: list[list[Point]] = [[(0, 0, 1), (1, 0, 0), (0, 1, 0)]]
    for a, b in lines:
        size, after = 0, []
        for face in faces:
            sides = [a * x + b * y - z for x, y, z in face]
            if min(sides) < 0 < max(sides):
                finite = sum(z > 0 for _, _, z in face)
                size += finite if finite == len(face) else finite + 1
                after += [_clip(face, sides), _clip(face, [-side for side in sides])]
            else:
                after.append(face)
        faces = after
        yield size


def _clip(face: list[Point], sides: list[int]) -> list[Point]:
    """The part of a face on the side of the line where `sides`, given for each vertex, is not negative."""
    kept = []
    for index, (point, side) in enumerate(zip(face, sides)):
        before, side_before = face[index - 1], sides[index - 1]
        if side * side_before < 0:
            x, y, z = (abs(side) * p + abs(side_before) * q for p, q in zip(before, point))
            common = math.gcd(x, y, z)
            kept.append((x // common, y // common, z // common))
        if side >= 0:
            kept.append(point)
    return kept
