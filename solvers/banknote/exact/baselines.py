"""The banknote baselines."""

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.registry.decorators import baseline
from bench.problems import Banknote

from ...milp.search import search_or_relax
from .auto import solve
from .model import formulate
from .relaxation import relax


@baseline("banknote")
def auto(instance: Banknote, progress: Progress) -> None:
    """The methods that suit the instance's shape, until the interval closes."""
    _start(instance, progress)
    if not progress.closed:
        solve(instance, progress)


@baseline("banknote")
def bound(instance: Banknote, progress: Progress) -> None:
    """The relaxation's value and its solution, both rounded up."""
    _start(instance, progress)
    if not progress.closed:
        relax(instance, progress)


@baseline("banknote")
def cbc(instance: Banknote, progress: Progress) -> None:
    """The covering model, through PuLP and CBC."""
    _start(instance, progress)
    search_or_relax(formulate, "cbc", bound, instance, progress)


@baseline("banknote")
def highs(instance: Banknote, progress: Progress) -> None:
    """The covering model through HiGHS, as a second opinion."""
    _start(instance, progress)
    search_or_relax(formulate, "highs", bound, instance, progress)


def _start(instance: Banknote, progress: Progress) -> None:
    """Settle an instance that is infeasible or needs nothing. Any other needs at least one note, and at most all."""
    if not instance.feasible:
        progress.prove_infeasible("totals", exact=True)
    else:
        progress.prove(1 if instance.targets.any() else 0, "totals", exact=True)
        progress.offer(np.arange(instance.size if instance.targets.any() else 0))
