"""Keeping two workers from compiling one solver at the same time.

A solver's first run may compile its kernels, which later runs find in numba's cache. So while that run lasts, the other
workers get the jobs of other solvers.
"""

from collections import deque
from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_MOST_HELD = 100  # beyond that the jobs go on in their order, as solvers are to take turns on each instance


def after_first_runs(
    jobs: Iterable[Item], solver_of: Callable[[Item], Hashable], finished: Container[Hashable]
) -> Iterator[Item]:
    """The jobs, each put off until a run of its solver has finished, as long as there are others to give.

    `finished` has the solvers of which a run has finished. It may grow between two jobs.

    >>> list(after_first_runs(["a1", "b1", "a2", "b2", "c2"], lambda job: job[0], finished={"b"}))
    ['a1', 'b1', 'b2', 'c2', 'a2']
    """
    started: set[Hashable] = set()
    held: deque[Item] = deque()
    for job in jobs:
        for ready in [each for each in held if solver_of(each) in finished]:
            held.remove(ready)
            yield ready
        solver = solver_of(job)
        if solver in started and solver not in finished:
            held.append(job)
        else:
            started.add(solver)
            yield job
        if len(held) > _MOST_HELD:
            yield held.popleft()
    yield from held
