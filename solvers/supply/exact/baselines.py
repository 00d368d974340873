"""The supply baselines."""

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.registry.decorators import baseline
from bench.problems import Supply

from ...milp.search import search_or_relax
from ..transportation import plainly_infeasible
from . import relaxation
from .auto import solve
from .model import formulate


@baseline("supply")
def auto(instance: Supply, progress: Progress) -> None:
    """The methods that suit the instance's shape, until the interval closes."""
    _start(instance, progress)
    if not progress.closed:
        solve(instance, progress)


@baseline("supply")
def bound(instance: Supply, progress: Progress) -> None:
    """Fixed costs spread over full lots, and that solution rounded up where it can be."""
    _start(instance, progress)
    if not progress.closed:
        (relaxation.one_consumer if instance.consumers == 1 else relaxation.several_consumers)(instance, progress)


@baseline("supply")
def cbc(instance: Supply, progress: Progress) -> None:
    """The fixed-charge model, through PuLP and CBC."""
    _start(instance, progress)
    search_or_relax(formulate, "cbc", bound, instance, progress)


@baseline("supply")
def highs(instance: Supply, progress: Progress) -> None:
    """The fixed-charge model through HiGHS, as a second opinion."""
    _start(instance, progress)
    search_or_relax(formulate, "highs", bound, instance, progress)


def _start(instance: Supply, progress: Progress) -> None:
    """Settle an instance that has no demand, or that is plainly infeasible."""
    progress.prove(0, "totals", exact=True)
    if not instance.demands.any():
        progress.offer(np.zeros_like(instance.minimum))
    elif plainly_infeasible(instance):
        progress.prove_infeasible("totals", exact=True)
