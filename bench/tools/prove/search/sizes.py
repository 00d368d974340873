"""Run the search on all cores, one size after another, so that the completed sizes stay proved if time runs out."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from bench.execution.pool.workers import Workers
from bench.execution.sandbox.environment import ship
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.decision_tree import Leaves
from bench.tools.prove.findings import Findings, WorstCase
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.search.certificate import Certificate
from bench.tools.prove.search.tasks import SearchTask, TaskResult, WorkItem, run_task
from bench.tools.prove.symbols.magnitudes import LEAST_LIMIT
from bench.tools.prove.theorem import Theorem

_TASK_SECONDS = 1.0
_SECONDS_WHILE_CORES_IDLE = 0.05
_LEAST_SECONDS = 0.05  # with less time left, a task that was stopped is not started again


@dataclass
class ProofSearch:
    """The state of the search for a proof."""

    question: ProofQuestion
    seconds_left: float = math.inf  # counts down only while some worker is searching
    hints: dict[int, EncodedInstance] = field(default_factory=dict)  # for each size, an instance to start from
    certificate: Certificate | None = None

    findings: Findings = field(default_factory=Findings)
    worst_by_size: dict[int, WorstCase] = field(default_factory=dict)  # the worst case up to each completed size
    leaves: Leaves = field(default_factory=dict)
    stopped: str = ""  # `timeout`, `memory` or `interrupt`, if that ended the search
    too_large: list[EncodedInstance] = field(default_factory=list)  # found before the limit on numbers was lowered
    _counted_until: float = 0  # on the monotonic clock

    @property
    def done_size(self) -> int:
        """The largest size for which all paths have been analysed."""
        return len(self.worst_by_size)

    @property
    def is_over(self) -> bool:
        """Whether the search has been stopped, or no further path can change the verdict."""
        return bool(self.stopped) or self.findings.is_final(self.question.wants_worst_ratio)

    @property
    def theorem(self) -> Theorem:
        """The theorem that the completed sizes establish."""
        question, findings = self.question, self.findings
        size, violation = self.done_size, findings.violation
        return Theorem(
            question,
            size,
            proved_size=size if violation is None else min(size, violation.size - 1),
            worst_by_size=self.worst_by_size,
            largest=max(min(findings.largest, question.scope.largest), LEAST_LIMIT),
            covers_decimals=question.scope.holds_scaled_decimals and not findings.reads_units,
            is_refuted=violation is not None or findings.failure is not None,
        )

    def count_the_time(self, done: TaskResult) -> None:
        """Subtract a task's working time from the time left. Time in which tasks overlap counts once."""
        self.seconds_left -= max(min(done.seconds, done.ended_at - self._counted_until), 0)
        self._counted_until = max(self._counted_until, done.ended_at)

    def has_met_too_large_numbers(self) -> bool:
        """Return whether the search has met numbers that are too large for the code's arithmetic."""
        scope, findings = self.question.scope, self.findings
        if scope.exact_arithmetic or findings.largest >= scope.largest:
            return False
        return bool(findings.too_large) or any(encoded.largest > findings.largest for encoded in findings.instances)

    def restart_with_smaller_numbers(self) -> None:
        """Discard the findings, and restart with the numbers limited to where the code's arithmetic is exact."""
        self.question = replace(self.question, scope=replace(self.question.scope, largest=self.findings.largest))
        self.too_large += self.findings.instances
        self.findings, self.worst_by_size, self.leaves = Findings(), {}, {}
        self.certificate = self.certificate and Certificate()
        scope = self.question.scope
        for cell in scope.layout.field_cells:
            if not cell.is_choice and abs(cell.simplest) > scope.largest:
                self.findings.unsupported = (
                    f"the code's arithmetic is exact for numbers up to {scope.largest:,}, and all {cell.field} are "
                    "larger. Compute with Python's int or Fraction, or prove the algorithm with --exact-arithmetic"
                )


def search_all_sizes(search: ProofSearch, workers: Workers, on_progress: Callable[[ProofSearch], object]) -> None:
    """Explore every path of each size in turn, until the last size is completed or the search is over."""
    while search.done_size < search.question.scope.size and not search.is_over:
        _SizeScheduler(search, search.done_size + 1, workers, on_progress).search_all_paths()
        if search.has_met_too_large_numbers() and not search.stopped:
            search.restart_with_smaller_numbers()
        elif search.is_over or search.findings.undecided:
            return
        else:
            search.worst_by_size[search.done_size + 1] = search.findings.worst


class _SizeScheduler:
    """Distributes the paths of one size among the workers, and collects their results."""

    def __init__(
        self, search: ProofSearch, size: int, workers: Workers, on_progress: Callable[[ProofSearch], object]
    ) -> None:
        self._search, self._size, self._workers, self._on_progress = search, size, workers, on_progress
        self._shipped = ship(search.question, search.question.solver.title)
        self._numbers = itertools.count()
        self._open: dict[int, list[WorkItem]] = {}  # the unfinished work, by task number

    def search_all_paths(self) -> None:
        scope = self._search.question.scope
        shapes = reversed(scope.shapes(self._size))
        self._queue([WorkItem(lengths, range(scope.count_of_regions(lengths))) for lengths in shapes])
        self._workers.complete(run_task, self._pending, self._keep)

    def _pending(self) -> Iterator[tuple[object, SearchTask]]:
        """Yield the waiting tasks, including those that are added during the iteration."""
        search, given = self._search, set[int]()
        while (waiting := self._open.keys() - given) and not search.is_over:
            if search.seconds_left <= 0:
                search.stopped = "timeout"
                return
            number = min(waiting)
            given.add(number)
            yield number, self._task(number)

    def _task(self, number: int) -> SearchTask:
        search = self._search
        return SearchTask(
            number=number,
            shipped=self._shipped,
            child_key=search.question.child_key,
            items=self._open[number],
            known=Findings(search.findings.worst, search.findings.violation),
            hint=search.hints.get(self._size),
            keeps_a_certificate=search.certificate is not None,
            seconds=_TASK_SECONDS if len(self._open) >= self._workers.count else _SECONDS_WHILE_CORES_IDLE,
            ends_at=time.monotonic() + search.seconds_left,
        )

    def _keep(self, results: list[TaskResult]) -> None:
        """Merge the results of finished tasks into the search, and queue the work that they have left."""
        search = self._search
        for done in results:
            del self._open[done.number]
            search.findings.add(done.findings)
            search.count_the_time(done)
            # A task may time out while its worker starts or compiles. If time is left, its items are handed out again.
            if done.stopped != "timeout" or search.seconds_left < _LEAST_SECONDS:
                search.stopped = search.stopped or done.stopped
            for key, leaves in done.leaves.items():
                search.leaves.setdefault(key, []).extend(leaves)
            if search.certificate is not None:
                search.certificate.add(done.certificate)
            self._queue(done.left)
        self._on_progress(search)

    def _queue(self, items: list[WorkItem]) -> None:
        """Queue the work as two tasks, or as one if every worker already has its next task waiting."""
        groups = [items]
        if len(self._open) < 2 * self._workers.count:
            halves = [half for item in items for half in _halves(item)]
            groups = [halves[::2], halves[1::2]]
        self._open.update((next(self._numbers), group) for group in groups if group)


def _halves(item: WorkItem) -> list[WorkItem]:
    """Split an item's regions between two items. An item with one region stays whole."""
    start, stop = item.regions.start, item.regions.stop
    middle = (start + stop) // 2
    return [item._replace(regions=half) for half in (range(middle, stop), range(start, middle)) if half]
