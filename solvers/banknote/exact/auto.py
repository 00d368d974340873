"""The baseline `auto` for banknotes, which tries exact methods, cheapest first, until the optimum is proved."""

from bench.execution.calls.progress import Progress
from bench.problems import Banknote

from ...milp.search import Engine, search
from ..currencies import greedy
from .branching import deepen
from .model import formulate
from .relaxation import relax

_FEW_NOTES = 20  # up to this many, the exhaustive search runs alone
_FIRST_TRY = 100_000_000  # currencies times nodes of the search, before a MILP solver is asked
_MOST_GREEDY = 2000  # notes; greedy takes quadratic time
_NARROW = 3  # notes. CBC's quick branching closes such an interval sooner, and HiGHS's cuts narrow a wider one more
_UNTRUSTED_TIME_FRACTION = 0.3  # of the time, for that solver on numbers too large for its bound to count


def solve(instance: Banknote, progress: Progress) -> None:
    """Find and prove the optimum, or narrow its interval as far as the time allows.

    The instance must be feasible, and some target must be positive.
    """
    if instance.size <= _FEW_NOTES:
        return deepen(instance, None, progress)
    rates = relax(instance, progress)
    if progress.keep_going() and instance.size <= _MOST_GREEDY:
        progress.offer(greedy(instance))
    deepen(instance, rates, progress, _FIRST_TRY // instance.currencies)
    engine: Engine = "cbc" if progress.value - progress.bound <= _NARROW else "highs"
    search(lambda: formulate(instance), engine, progress, untrusted_fraction=_UNTRUSTED_TIME_FRACTION)
    deepen(instance, rates, progress)
