"""A hunt's search: what it is asked for, and what it has found so far."""

from dataclasses import dataclass, field, replace

from bench.limits import Limits
from bench.search import settings
from bench.search.climb import Peak
from bench.search.costs import Cost
from bench.search.examiner import Seen
from bench.search.pace import Pace
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import Target


@dataclass
class Hunt:
    target: Target
    layout: Layout
    size: int
    may_grow: bool = False  # as the user has fixed no size
    starts: list[EncodedInstance] = field(default_factory=list)  # the user's instances

    cost: Cost = field(default_factory=Cost)
    has_slow_optima_beyond: bool = False  # which is why its shape is no larger
    is_timed: bool = False
    seconds: float = 0.0
    tried: int = 0
    refused: int = 0  # by the problem's `validate`
    seen: Seen = field(default_factory=Seen)
    peaks: dict[int, Peak] = field(default_factory=dict)  # the worst of each size
    recent: list[Peak] = field(default_factory=list)  # of the last climbs

    @property
    def worst(self) -> Peak | None:
        return max((self.peaks[size] for size in sorted(self.peaks)), key=lambda peak: peak.score, default=None)

    @property
    def leaders(self) -> list[Peak]:
        """The worst few among the worst of each size and of the recent climbs, the worst first."""
        distinct = {repr(peak.draft[:2]): peak for peak in (*self.recent, *self.peaks.values())}
        return sorted(distinct.values(), key=lambda peak: (-peak.score, peak.draft.complexity()))[: settings.LEADERS]

    @property
    def is_randomised(self) -> bool:
        """Whether the solver or its rival is. The two then get the same seeds."""
        algorithms = filter(None, (self.target.algorithm, self.target.against))
        return any(algorithm.entry.randomised for algorithm in algorithms) or self.seen.uses_global_generators

    @property
    def pace(self) -> Pace:
        return Pace.of(self.cost.call_seconds, is_timed=self.is_timed)

    @property
    def limits(self) -> Limits:
        """For a try in a sandbox, which may take a call and an optimum."""
        return Limits(self.target.limits.seconds + settings.OPTIMUM_SECONDS + 1, self.target.limits.memory)

    def credit(self, peak: Peak) -> None:
        held = self.peaks.setdefault(peak.draft.size, peak)
        is_simpler = peak.draft.complexity() < held.draft.complexity()
        if peak.score > held.score or (peak.score == held.score and is_simpler):
            self.peaks[peak.draft.size] = peak

    def shape_in_words(self) -> str:
        """Such as ` with knapsacks=2`, or nothing."""
        words = self.layout.in_words()
        return f" with {', '.join(words)}" if words else ""

    def filled_by(self, draft: EncodedInstance, spare_rows: int = 0) -> list[str]:
        """The free axes and the counts that a draft has at their limits."""
        layout, shape = self.layout, self.layout.shape(draft)
        most = dict(zip(layout.axes, layout.lengths_at(self.size))) | {layout.axes[0]: self.size - spare_rows}
        axes = [axis for axis in layout.free_axes if shape.lengths[axis] >= most[axis]]
        counts = [(shape.cells[limit], draft.numbers[limit]) for limit in shape.limits if shape.cells[limit].is_count]
        open_counts = [(cell, n) for cell, n in counts if layout.problem.declared_fields[cell.field].high is None]
        return axes + [cell.field for cell, n in open_counts if n >= cell.high and cell.field not in layout.fixed]

    def larger_shape(self) -> tuple[Layout, int] | None:
        """The layout and the size to go on with, if the present ones may be what keeps the ratio down.

        That is so if nothing is worse than the reference, or if the simplest draft that is nearly the worst has no room
        to grow. One spare row is no room, as many worst cases grow by pairs.
        """
        layout, worst = self.layout, self.worst
        filled = layout.free_axes
        if worst is not None and worst.score > 0:
            least = self.target.part_of(worst.score, settings.KEPT_DISTANCE)
            drafts = (peak.draft for peak in (*self.peaks.values(), *self.recent) if peak.score >= least)
            filled = self.filled_by(min(drafts, key=EncodedInstance.complexity), settings.GROWTH - 1)
        size = self.size + settings.GROWTH if layout.axes[0] in filled else self.size
        lengths = {axis: length + 1 if axis in filled else length for axis, length in layout.lengths.items()}
        counts = layout.counts + 1 if set(filled) - set(layout.axes) else layout.counts
        if not filled or size > settings.LARGEST_EXACT_SIZE:
            return None
        return replace(layout, lengths=lengths, counts=counts), size
