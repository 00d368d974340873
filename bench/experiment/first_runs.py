"""Ordering jobs so that two workers do not compile the same numba kernels at the same time.

A solver's first run may compile kernels, which later runs find in numba's cache. Solvers in one file tend to share
kernels. So while the first run from a file is in progress, the other workers get jobs from other files.
"""

from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_MOST_HELD = 100  # jobs; holding back more would keep the solvers from taking turns on each instance


def after_first_runs(jobs: Iterable[Item], file_of: Callable[[Item], str], finished: Container[str]) -> Iterator[Item]:
    """Yield the jobs, holding each back until a run from its solver's file has finished or no other job is left.

    `finished` holds the files from which a run has finished. The caller may add to it between two jobs.

    >>> list(after_first_runs(["a1", "b1", "a2", "b2", "c2"], lambda job: job[0], finished={"b"}))
    ['a1', 'b1', 'b2', 'c2', 'a2']
    """
    started: set[str] = set()
    held: deque[Item] = deque()
    for job in jobs:
        for ready in [each for each in held if file_of(each) in finished]:
            held.remove(ready)
            yield ready
        file = file_of(job)
        if file in started and file not in finished:
            held.append(job)
        else:
            started.add(file)
            yield job
        if len(held) > _MOST_HELD:
            yield held.popleft()
    yield from held
