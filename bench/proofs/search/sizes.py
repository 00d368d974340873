"""The search on all cores, one size after another, so that the sizes that are done stand when the time is up."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import ship
from bench.hunt.space.drafts import Draft
from bench.proofs.question import Question
from bench.proofs.search.certificate import Certificate
from bench.proofs.search.findings import Findings, Worst
from bench.proofs.search.tasks import Done, Part, Task, run_task

_TASK_SECONDS = 1.0
_SECONDS_WHILE_CORES_IDLE = 0.05


@dataclass
class Search:
    question: Question
    ends_at: float = math.inf  # on the monotonic clock
    hints: dict[int, Draft] = field(default_factory=dict)  # for each size, an instance to start from
    certificate: Certificate | None = None

    findings: Findings = field(default_factory=Findings)
    worst_by_size: dict[int, Worst] = field(default_factory=dict)  # up to each size that is done
    stopped: str = ""  # the limit that ended it

    @property
    def done_size(self) -> int:
        return len(self.worst_by_size)

    @property
    def is_over(self) -> bool:
        return bool(self.stopped) or self.findings.is_final(self.question.wants_worst_ratio)


def search_all_sizes(search: Search, workers: Workers, on_progress: Callable[[Search], object]) -> None:
    for size in range(1, search.question.scope.size + 1):
        _Size(search, size, workers, on_progress).search_all_paths()
        if search.is_over or search.findings.undecided:
            return
        search.worst_by_size[size] = search.findings.worst


class _Size:
    def __init__(self, search: Search, size: int, workers: Workers, on_progress: Callable[[Search], object]) -> None:
        self._search, self._size, self._workers, self._on_progress = search, size, workers, on_progress
        self._shipped = ship(search.question, search.question.solver.title)
        self._numbers = itertools.count()
        self._open: dict[int, list[Part]] = {}  # by their tasks' numbers

    def search_all_paths(self) -> None:
        scope = self._search.question.scope
        shapes = reversed(scope.shapes(self._size))
        self._share_out([Part(lengths, range(scope.count_of_regions(lengths))) for lengths in shapes])
        self._workers.complete(run_task, self._pending, self._keep)

    def _pending(self) -> Iterator[tuple[object, Task]]:
        """It also gives the tasks that come up while it is being read."""
        search, given = self._search, set[int]()
        while (waiting := self._open.keys() - given) and not search.is_over:
            if time.monotonic() >= search.ends_at:
                search.stopped = "timeout"
                return
            number = min(waiting)
            given.add(number)
            yield number, self._task(number)

    def _task(self, number: int) -> Task:
        search = self._search
        return Task(
            number=number,
            shipped=self._shipped,
            # A solver that may keep state gets a fresh child. Any other uses that of the hunt, which is warm.
            owner=None if search.question.solver.is_pure else "proof",
            parts=self._open[number],
            known=Findings(search.findings.worst, search.findings.violation),
            hint=search.hints.get(self._size),
            keeps_leaves=search.certificate is not None,
            seconds=_TASK_SECONDS if len(self._open) >= self._workers.count else _SECONDS_WHILE_CORES_IDLE,
            ends_at=search.ends_at,
        )

    def _keep(self, results: list[Done]) -> None:
        search = self._search
        for done in results:
            del self._open[done.number]
            search.findings.add(done.findings)
            search.stopped = search.stopped or done.stopped
            if search.certificate is not None:
                search.certificate.add(done.certificate)
            self._share_out(done.left)
        self._on_progress(search)

    def _share_out(self, parts: list[Part]) -> None:
        """As one task; or as two, unless every worker has its next task waiting."""
        shares = [parts]
        if len(self._open) < 2 * self._workers.count:
            halves = [half for part in parts for half in _halves(part)]
            shares = [halves[::2], halves[1::2]]
        self._open.update((next(self._numbers), share) for share in shares if share)


def _halves(part: Part) -> list[Part]:
    start, stop = part.regions.start, part.regions.stop
    middle = (start + stop) // 2
    return [part._replace(regions=half) for half in (range(middle, stop), range(start, middle)) if half]
