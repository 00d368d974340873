"""The kinds of solution that a problem may declare with the class keyword `solution=`, and `groups` to read one."""

from bench.problems.solutions.grouping import groups
from bench.problems.solutions.kinds import Assignment, Kind, Partition, Permutation, Routes, Subset

__all__ = ["assignment", "groups", "partition", "permutation", "routes", "subset"]


def subset(axis: str) -> Kind:
    """A solution has 0 or 1 for each entry along the axis."""
    return Subset(axis)


def permutation(axis: str, cyclic: bool = False) -> Kind:
    """A solution has each index once. If it is `cyclic`, its rotations have the same value."""
    return Permutation(axis, cyclic)


def assignment(axis: str, to: str, optional: bool = False, alike: bool = False) -> Kind:
    """A solution has, for each entry, an index below `to`, which is an axis or a field without axes.

    If it is `optional`, -1 leaves an entry out. If the targets are `alike`, they are interchangeable.
    """
    return Assignment(axis, to, optional, alike)


def partition(axis: str) -> Kind:
    """A solution has, for each entry, the number of its group, from 0. The groups are interchangeable."""
    return Partition(axis)


def routes(axis: str, depot: int = 0) -> Kind:
    """A solution is a list of lists, with every index but the depot once. The routes are interchangeable."""
    return Routes(axis, depot)
