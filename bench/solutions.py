"""The kinds of solution that a problem may declare with the class keyword `solution=`, and `groups` to read one.

Some kinds make solutions interchangeable. The baseline `enumeration` does not take that on trust from a plugin. It
tries every solution where there are few. Otherwise it tries one of each class and tests the checker on a sample of the
others, all of which it has to try if a test fails.
"""

from bench.model.solutions.grouping import groups
from bench.model.solutions.kinds import Assignment, Kind, Partition, Permutation, Routes, Subset

__all__ = ["assignment", "groups", "partition", "permutation", "routes", "subset"]


def subset(axis: str) -> Kind:
    """A solution has 0 or 1 for each entry along the axis."""
    return Subset(axis)


def permutation(axis: str, cyclic: bool = False) -> Kind:
    """A solution has each index once. If it is `cyclic`, the checker must treat its rotations alike."""
    return Permutation(axis, cyclic)


def assignment(axis: str, to: str, optional: bool = False, alike: bool = False) -> Kind:
    """A solution has, for each entry, an index below `to`, which is an axis or a field without axes.

    If it is `optional`, -1 leaves an entry out. If the targets are `alike`, renumbering them must change
    neither a solution's validity nor its value. A checker that reads the solution through `groups` ensures that.
    """
    return Assignment(axis, to, optional, alike)


def partition(axis: str) -> Kind:
    """A solution has, for each entry, the number of its group, from 0.

    Renumbering the groups must change neither a solution's validity nor its value. A checker that reads the solution
    through `groups` ensures that.
    """
    return Partition(axis)


def routes(axis: str, depot: int = 0) -> Kind:
    """A solution is a list of lists, with every index but the depot once.

    The checker may depend on the order of the routes. Enumeration is quicker if it does not, as one order is enough.
    """
    return Routes(axis, depot)
