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


def solve(instance: Supply, progress: Progress) -> None:
    """For an instance with some demand that is not plainly infeasible."""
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
        search(lambda: formulate(instance), "highs", progress, untrusted_share=0.3)  # its cuts tighten the model
        if not progress.remark:
            search(lambda: formulate(instance), "cbc", progress)
    branching.branch_and_bound(instance, arcs, progress)


def _tabulate(instance: Supply, arcs: list[Arc], progress: Progress) -> None:
    """Over the quantity or over the cost, whichever table is affordable."""
    needed, cells = int(instance.demands[0]), _CELLS_A_SECOND * progress.seconds_left()
    depth = len(arcs).bit_length() + 4
    if len(arcs) * needed > _CELLS_A_SECOND // 10:
        branching.branch_and_bound(instance, arcs, progress, _FIRST_TRY // len(arcs))
    if not progress.going():
        return
    if len(arcs) * needed <= cells and 64 * needed <= memory_limit.get():
        demand.tabulate(instance, arcs, progress)
    elif (
        not instance.discounts
        and len(arcs) * progress.value <= cells
        and 8 * depth * progress.value < memory_limit.get() / 2
    ):
        progress.offer(dp(instance))
        progress.prove(progress.value, "dynamic program", exact=True)
