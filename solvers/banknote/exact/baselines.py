"""The banknote baselines."""

import numpy as np

from bench import baseline
from bench.execution.calls.progress import Progress
from bench.problems import Banknote

from ...milp.search import search_or_relax
from .auto import solve
from .model import formulate
from .relaxation import relax


@baseline("banknote", offers_guesses=True)
def auto(instance: Banknote, progress: Progress) -> None:
    """Apply the exact methods that suit the instance, cheapest first, until the optimum is proved."""
    _start(instance, progress)
    if not progress.closed:
        solve(instance, progress)


@baseline("banknote", offers_guesses=True)
def bound(instance: Banknote, progress: Progress) -> None:
    """Solve the linear relaxation, whose value, rounded up, is a bound, and whose solution, rounded up, is a cover."""
    _start(instance, progress)
    if not progress.closed:
        relax(instance, progress)


@baseline("banknote", offers_guesses=True)
def cbc(instance: Banknote, progress: Progress) -> None:
    """Solve the covering model with CBC."""
    _start(instance, progress)
    search_or_relax(formulate, "cbc", bound, instance, progress)


@baseline("banknote", offers_guesses=True)
def highs(instance: Banknote, progress: Progress) -> None:
    """Solve the covering model with HiGHS, as a second opinion."""
    _start(instance, progress)
    search_or_relax(formulate, "highs", bound, instance, progress)


def _start(instance: Banknote, progress: Progress) -> None:
    """Report the trivial bounds: at least one note is needed, and all the notes are enough.

    An instance that is infeasible or needs no notes is solved outright.
    """
    if not instance.feasible:
        progress.prove_infeasible("totals", exact=True)
    else:
        progress.prove(1 if instance.targets.any() else 0, "totals", exact=True)
        progress.offer(np.arange(instance.size if instance.targets.any() else 0))
