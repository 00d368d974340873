"""The supply baselines."""

import numpy as np

from bench import baseline
from bench.execution.calls.progress import Progress
from bench.problems import Supply

from ...milp.search import search_or_relax
from ..transportation import plainly_infeasible
from . import relaxation
from .auto import solve
from .model import formulate


@baseline("supply", offers_guesses=True)
def auto(instance: Supply, progress: Progress) -> None:
    """Apply the exact methods that suit the instance, cheapest first, until the optimum is proved."""
    _start(instance, progress)
    if not progress.closed:
        solve(instance, progress)


@baseline("supply", offers_guesses=True)
def bound(instance: Supply, progress: Progress) -> None:
    """Bound the optimum by spreading each fixed cost over a full lot, and round that solution up if possible."""
    _start(instance, progress)
    if not progress.closed:
        (relaxation.one_consumer if instance.consumers == 1 else relaxation.several_consumers)(instance, progress)


@baseline("supply", offers_guesses=True)
def cbc(instance: Supply, progress: Progress) -> None:
    """Solve the fixed-charge model with CBC."""
    _start(instance, progress)
    search_or_relax(formulate, "cbc", bound, instance, progress)


@baseline("supply", offers_guesses=True)
def highs(instance: Supply, progress: Progress) -> None:
    """Solve the fixed-charge model with HiGHS, as a second opinion."""
    _start(instance, progress)
    search_or_relax(formulate, "highs", bound, instance, progress)


def _start(instance: Supply, progress: Progress) -> None:
    """Settle an instance that has no demand, or that is plainly infeasible."""
    progress.prove(0, "totals", exact=True)
    if not instance.demands.any():
        progress.offer(np.zeros_like(instance.minimum))
    elif plainly_infeasible(instance):
        progress.prove_infeasible("totals", exact=True)
