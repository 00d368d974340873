"""The multiple knapsack baselines."""

import numpy as np

from bench import baseline
from bench.execution.calls.progress import Progress
from bench.problems import Mkp

from ...milp.search import search_or_relax
from ..packing import best, divisible_fit, items_by
from .auto import solve
from .model import formulate


@baseline("mkp", offers_guesses=True)
def auto(instance: Mkp, progress: Progress) -> None:
    """Apply the exact methods that suit the instance, cheapest first, until the optimum is proved."""
    solve(instance, progress)


@baseline("mkp", offers_guesses=True)
def bound(instance: Mkp, progress: Progress) -> None:
    """Bound the optimum by the relaxation, which GD solves, and offer the better of GD's whole and cut items."""
    relaxation = divisible_fit(instance, items_by(instance, "density"))
    progress.prove(relaxation.bound, "relaxation", exact=True)
    progress.offer(best(instance, relaxation.whole, relaxation.cut))


@baseline("mkp", offers_guesses=True)
def cbc(instance: Mkp, progress: Progress) -> None:
    """Solve the assignment model with CBC."""
    _start(instance, progress)
    search_or_relax(formulate, "cbc", bound, instance, progress)


@baseline("mkp", offers_guesses=True)
def highs(instance: Mkp, progress: Progress) -> None:
    """Solve the assignment model with HiGHS, as a second opinion."""
    _start(instance, progress)
    search_or_relax(formulate, "highs", bound, instance, progress)


def _start(instance: Mkp, progress: Progress) -> None:
    """Offer the empty packing, and bound the optimum by the profit of every item that fits somewhere."""
    progress.offer(np.full(instance.size, -1))
    fits = instance.weights <= instance.capacities.max(initial=-1)
    progress.prove(int(instance.profits @ fits), "totals", exact=True)
