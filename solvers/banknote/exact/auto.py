"""The methods of `auto` for banknotes, from the cheapest, until the interval closes."""

from bench.execution.progress import Progress
from bench.problems import Banknote

from ...milp.search import search
from ..currencies import greedy
from .branching import deepen
from .model import formulate
from .relaxation import relax

_FEW_NOTES = 20  # the search needs no help on these
_FIRST_TRY = 100_000_000  # currencies times nodes of the search, before CBC is asked
_MOST_GREEDY = 2000  # notes; greedy takes quadratic time
_SHARE_OF_CBC = 0.35  # of the time; it is the quicker on easy covers, and HiGHS's cuts give better bounds on hard ones
_UNTRUSTED_SHARE = 0.3  # of the time, for CBC on numbers too large for its bound to count


def solve(instance: Banknote, progress: Progress) -> None:
    """Try the methods in turn. The instance must be feasible, and some target must be positive."""
    if instance.size <= _FEW_NOTES:
        return deepen(instance, None, progress)
    rates = relax(instance, progress)
    if progress.keep_going() and instance.size <= _MOST_GREEDY:
        progress.offer(greedy(instance))
    deepen(instance, rates, progress, _FIRST_TRY // instance.currencies)
    search(lambda: formulate(instance), "cbc", progress, untrusted_share=_UNTRUSTED_SHARE, share=_SHARE_OF_CBC)
    if not progress.remark:
        search(lambda: formulate(instance), "highs", progress)
    deepen(instance, rates, progress)
