"""The kinds of solution that a problem may declare with the class keyword `solution=`, and the function `groups`.

Some kinds make solutions interchangeable. Unless the problem says `trusted=True`, the baseline `enumeration` does not
assume that the checker respects this. Where there are few solutions it tries them all. Otherwise it tries one of each
equivalence class, tests the checker on a sample of the others, and tries them all if a test fails.
"""

from bench.model.solutions.grouping import groups
from bench.model.solutions.kinds import Assignment, Kind, Partition, Permutation, Routes, Subset

__all__ = ["assignment", "groups", "partition", "permutation", "routes", "subset"]


def subset(axis: str) -> Kind:
    """Declare that a solution has 0 or 1 for each entry along the axis."""
    return Subset(axis)


def permutation(axis: str, cyclic: bool = False) -> Kind:
    """Declare that a solution lists each index once. If it is `cyclic`, the checker must treat rotations alike."""
    return Permutation(axis, cyclic)


def assignment(axis: str, to: str, optional: bool = False, alike: bool = False) -> Kind:
    """Declare that a solution gives each entry an index below `to`, which is an axis or a field without axes.

    If it is `optional`, -1 leaves an entry out. If the targets are `alike`, renumbering them must change neither a
    solution's validity nor its value. A checker that reads the solution through `groups` ensures that.
    """
    return Assignment(axis, to, optional, alike)


def partition(axis: str) -> Kind:
    """Declare that a solution gives each entry the number of its group, counted from 0.

    Renumbering the groups must change neither a solution's validity nor its value. A checker that reads the solution
    through `groups` ensures that.
    """
    return Partition(axis)


def routes(axis: str, depot: int = 0) -> Kind:
    """Declare that a solution is a list of routes, which together list every index but the depot once.

    The checker may depend on the order of the routes. Enumeration is quicker if it does not, as one order is enough.
    """
    return Routes(axis, depot)
