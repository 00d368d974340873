"""The baseline `auto` for supply, which tries exact methods, cheapest first, until the optimum is proved."""

from bench.execution.calls.progress import Progress
from bench.limits import memory_limit
from bench.problems import Supply

from ...milp.search import search
from ..flow import Arc, arcs_of
from ..greedy import greedy
from ..schemes import dp
from ..several_consumers import sequential
from . import branching, demand, relaxation
from .depth_first import DepthFirstSearch
from .model import formulate
from .network import network_of

_FEW_PAIRS = 16  # up to this many (supplier, consumer) pairs, only branch and bound runs, so the proof is exact
_FIRST_TRY = 20_000  # the budget (arcs × nodes) of a short branch and bound, run before slower-starting methods
_CELLS_PER_SECOND = 30_000_000  # of a dynamic program's table, to judge whether it fits the time limit
_QUICK_CELLS = _CELLS_PER_SECOND // 10  # before a larger table, a short branch and bound is tried
_BYTES_PER_QUANTITY = 64  # in the tables of `demand`
_BYTES_PER_CELL, _WORKING_TABLES = 8, 4  # for `dp`, which needs one more table for each halving of the suppliers
_UNTRUSTED_TIME_FRACTION = 0.3  # of the time, for HiGHS on numbers too large for its bound to count
_LEAST_DEPTH_FIRST, _MOST_DEPTH_FIRST = 0.03, 0.7  # fractions of the time for depth-first search before HiGHS runs
_LEAST_SEARCHED = 1e-7  # the fraction of its tree that the search must cover to go on; it rises to 1 with time


def solve(instance: Supply, progress: Progress) -> None:
    """Find and prove the optimum, or narrow its interval as far as the time allows.

    The instance must have some demand, and must not be `plainly_infeasible`.
    """
    if instance.consumers == 1 and instance.size > _FEW_PAIRS:
        relaxation.one_consumer(instance, progress)
        progress.offer(greedy(instance))
    arcs = arcs_of(instance)
    if instance.consumers == 1 and len(arcs) <= branching.MOST_ENUMERATED:
        return branching.enumerate_arcs(instance, arcs, progress)
    if instance.minimum.size > _FEW_PAIRS:
        if instance.consumers == 1:
            _tabulate(instance, arcs, progress)
        else:
            relaxation.several_consumers(instance, progress)
            progress.offer(sequential(instance))
            if (network := network_of(instance, arcs)) is not None:
                return _search_the_network(instance, DepthFirstSearch(instance, arcs, network), progress)
            branching.branch_and_bound(instance, arcs, progress, _FIRST_TRY // len(arcs))
        _ask_milp_solvers(instance, progress)
    branching.branch_and_bound(instance, arcs, progress)


def _search_the_network(instance: Supply, depth_first: DepthFirstSearch, progress: Progress) -> None:
    """Search depth first while the search seems likely to finish, then run HiGHS, and then resume the search.

    The search finishes much sooner than HiGHS, but where neither can finish, HiGHS leaves the narrower interval.
    """
    seconds = progress.seconds_left()

    def is_promising() -> bool:
        used = 1 - progress.seconds_left() / seconds
        expected = _LEAST_SEARCHED ** max(1 - used / _MOST_DEPTH_FIRST, 0)
        return used < _LEAST_DEPTH_FIRST or depth_first.fraction_searched >= expected

    depth_first.run(progress, lambda: progress.keep_going() and is_promising())
    _ask_milp_solvers(instance, progress)
    depth_first.run(progress, progress.keep_going)


def _ask_milp_solvers(instance: Supply, progress: Progress) -> None:
    """Run HiGHS, whose cuts tighten the model, and then CBC if the optimum is still open and bounds are trusted."""
    search(lambda: formulate(instance), "highs", progress, untrusted_fraction=_UNTRUSTED_TIME_FRACTION)
    if not progress.remark:
        search(lambda: formulate(instance), "cbc", progress)


def _tabulate(instance: Supply, arcs: list[Arc], progress: Progress) -> None:
    """Run a dynamic program over quantities, or else over costs, if its table fits the time and memory limits."""
    needed, cells = int(instance.demands[0]), _CELLS_PER_SECOND * progress.seconds_left()
    tables = len(arcs).bit_length() + _WORKING_TABLES
    if len(arcs) * needed > _QUICK_CELLS:
        branching.branch_and_bound(instance, arcs, progress, _FIRST_TRY // len(arcs))
    if not progress.keep_going():
        return
    if len(arcs) * needed <= cells and _BYTES_PER_QUANTITY * needed <= memory_limit.get():
        demand.tabulate(instance, arcs, progress)
    elif (
        not instance.discounts
        and len(arcs) * progress.value <= cells
        and _BYTES_PER_CELL * tables * progress.value < memory_limit.get() / 2
    ):
        progress.offer(dp(instance))
        progress.prove(progress.value, "dynamic program", exact=True)
