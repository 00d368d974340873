"""The state of a hunt: what it searches for, and what it has found so far."""

from dataclasses import dataclass, field, replace

from bench.limits import Limits
from bench.search import settings
from bench.search.climbing import ScoredInstance
from bench.search.evaluator import Observations
from bench.search.hunting.costs import Cost
from bench.search.hunting.pace import Pace
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.target import Target


@dataclass
class Hunt:
    """One search for a solver's worst instance. The first five fields are inputs, and the rest are results."""

    target: Target
    layout: Layout
    size: int
    may_grow: bool = False  # true if the user has not fixed the size
    starts: list[EncodedInstance] = field(default_factory=list)  # the user's instances

    cost: Cost = field(default_factory=Cost)
    has_slow_optima_beyond: bool = False  # whether optima were too slow on a larger shape
    is_timed: bool = False
    seconds: float = 0.0
    evaluations: int = 0
    refused: int = 0  # the number of instances that failed the problem's `validate`
    observed: Observations = field(default_factory=Observations)
    worst_by_size: dict[int, ScoredInstance] = field(default_factory=dict)
    recent: list[ScoredInstance] = field(default_factory=list)  # the results of the latest climbs

    @property
    def worst(self) -> ScoredInstance | None:
        """The worst instance found so far. On a tie, it is the smallest."""
        return max(self.worst_by_size.values(), key=lambda scored: (scored.score, -scored.encoded.size), default=None)

    @property
    def leaders(self) -> list[ScoredInstance]:
        """The few worst instances among the recent results and the worst of each size, the worst first."""
        distinct = {repr(scored.encoded[:2]): scored for scored in (*self.recent, *self.worst_by_size.values())}
        ranked = sorted(distinct.values(), key=lambda scored: (-scored.score, scored.encoded.complexity()))
        return ranked[: settings.LEADERS]

    @property
    def is_randomised(self) -> bool:
        """Whether the solver or its competitor is randomised. Both then get the same seeds."""
        return any(algorithm.entry.randomised for algorithm in self.target.algorithms) or self.observed.uses_randomness

    @property
    def pace(self) -> Pace:
        """The solver's speed, which sets the budgets of the stages."""
        return Pace.of(self.cost.call_seconds, is_timed=self.is_timed)

    @property
    def limits(self) -> Limits:
        """The limits on one evaluation in a sandbox, which may include a solver call and an optimum."""
        return Limits(self.target.limits.seconds + settings.OPTIMUM_SECONDS + 1, self.target.limits.memory)

    def record(self, scored: ScoredInstance) -> None:
        """Keep an instance if it is the worst of its size so far, or equally bad and simpler."""
        held = self.worst_by_size.setdefault(scored.encoded.size, scored)
        is_simpler = scored.encoded.complexity() < held.encoded.complexity()
        if scored.score > held.score or (scored.score == held.score and is_simpler):
            self.worst_by_size[scored.encoded.size] = scored

    def shape_in_words(self) -> str:
        """Describe the layout as the end of a sentence, such as ` with knapsacks=2`. It may be empty."""
        words = self.layout.in_words()
        return f" with {', '.join(words)}" if words else ""

    def filled_by(self, encoded: EncodedInstance, spare_rows: int = 0) -> list[str]:
        """Return the free axes and the counts in which an instance has reached the hunt's current bounds."""
        layout, shape = self.layout, self.layout.shape(encoded)
        most = dict(zip(layout.axes, layout.lengths_at(self.size))) | {layout.axes[0]: self.size - spare_rows}
        axes = [axis for axis in layout.free_axes if shape.lengths[axis] >= most[axis]]
        counts = [(shape.cells[limit], encoded.numbers[limit]) for limit in shape.limits if shape.cells[limit].is_count]
        open_counts = [(cell, n) for cell, n in counts if layout.problem.declared_fields[cell.field].high is None]
        return axes + [cell.field for cell, n in open_counts if n >= cell.high and cell.field not in layout.fixed]

    def larger_shape(self) -> tuple[Layout, int] | None:
        """Return a larger layout and size if the current ones may be hiding worse instances, and otherwise None.

        That is the case if no instance is worse than the reference, or if the simplest nearly worst instance cannot
        grow. An instance with one spare row counts as unable to grow, because many worst cases grow by pairs of rows.
        """
        layout, worst = self.layout, self.worst
        filled = layout.free_axes
        if worst is not None and worst.score > 0:
            least = self.target.weakened(worst.score, settings.KEPT_DISTANCE)
            results = (*self.worst_by_size.values(), *self.recent)
            nearly_worst = (scored.encoded for scored in results if scored.score >= least)
            filled = self.filled_by(min(nearly_worst, key=EncodedInstance.complexity), settings.GROWTH - 1)
        size = self.size + settings.GROWTH if layout.axes[0] in filled else self.size
        lengths = {axis: length + 1 if axis in filled else length for axis, length in layout.lengths.items()}
        counts = layout.counts + 1 if set(filled) - set(layout.axes) else layout.counts
        if not filled or size > settings.LARGEST_EXACT_SIZE:
            return None
        return replace(layout, lengths=lengths, counts=counts), size
