"""Reading an assignment or a partition as its groups, without the numbers that name them."""

from bench.model.amounts.numbers import IntArray


def groups(solution: IntArray) -> list[list[int]]:
    """List the indices in each non-empty group of an assignment or a partition.

    The indices of a group ascend, and the groups are in the order of their first members. Entries of -1 belong to no
    group. The result does not depend on how the groups are numbered, so a checker that reads a solution only through
    this function treats the groups as interchangeable.

    >>> import numpy as np
    >>> groups(np.array([2, 0, -1, 2]))
    [[0, 3], [1]]
    """
    members: dict[int, list[int]] = {}
    for index, number in enumerate(solution.tolist()):
        if number in members:
            members[number].append(index)
        else:
            members[number] = [index]
    members.pop(-1, None)
    return list(members.values())
