"""The methods of `auto` for supply, from the cheapest, until the interval closes."""

from bench.execution.progress import Progress
from bench.limits import memory_limit
from bench.problems import Supply

from ...milp.search import search
from ..flow import Arc, arcs_of
from ..greedy import greedy
from ..schemes import dp
from ..several import sequential
from . import branching, demand, relaxation
from .model import formulate

_FEW_PAIRS = 16  # branch and bound is left to finish on these, so their proof is exact
_FIRST_TRY = 20_000  # arcs times nodes of branch and bound, before a slower start is paid for
_CELLS_A_SECOND = 30_000_000  # what a table may cost
_QUICK_CELLS = _CELLS_A_SECOND // 10  # a larger table is worth a first try of branch and bound
_BYTES_A_QUANTITY = 64  # in the tables of `demand`
_BYTES_A_CELL, _WORKING_TABLES = 8, 4  # in those of `dp`, which also has one for each halving of the suppliers
_UNTRUSTED_SHARE = 0.3  # of the time, for HiGHS on numbers too large for its bound to count


def solve(instance: Supply, progress: Progress) -> None:
    """Try the methods in turn. The instance must have some demand, and not be plainly infeasible."""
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
            branching.branch_and_bound(instance, arcs, progress, _FIRST_TRY // len(arcs))
        # HiGHS goes first, as its cuts tighten the model.
        search(lambda: formulate(instance), "highs", progress, untrusted_share=_UNTRUSTED_SHARE)
        if not progress.remark:
            search(lambda: formulate(instance), "cbc", progress)
    branching.branch_and_bound(instance, arcs, progress)


def _tabulate(instance: Supply, arcs: list[Arc], progress: Progress) -> None:
    """Run the dynamic program over the quantity or the one over the cost, whichever table is affordable."""
    needed, cells = int(instance.demands[0]), _CELLS_A_SECOND * progress.seconds_left()
    tables = len(arcs).bit_length() + _WORKING_TABLES
    if len(arcs) * needed > _QUICK_CELLS:
        branching.branch_and_bound(instance, arcs, progress, _FIRST_TRY // len(arcs))
    if not progress.keep_going():
        return
    if len(arcs) * needed <= cells and _BYTES_A_QUANTITY * needed <= memory_limit.get():
        demand.tabulate(instance, arcs, progress)
    elif (
        not instance.discounts
        and len(arcs) * progress.value <= cells
        and _BYTES_A_CELL * tables * progress.value < memory_limit.get() / 2
    ):
        progress.offer(dp(instance))
        progress.prove(progress.value, "dynamic program", exact=True)
