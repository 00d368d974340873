"""The claims of section 8, on any number of currencies."""

import math

from bench import Skip, claim
from bench.problems import Banknote

from ...measures import gap
from .. import currencies, shortfall
from .setting import PAPER


@claim(
    "banknote",
    source=f"{PAPER}, Lemma 8",
    room="k − 1 − gap",
    hunt=True,
    solver="primal-dual-k",
    examples={"a gap of k − 1 with k > 2": lambda i: gap(i, currencies.primal_dual_k) == i.currencies - 1 > 1},
)
def k_currencies(instance: Banknote) -> float:
    """With k currencies, rounding up the relaxation's vertex takes at most k − 1 notes more than the optimum, and that
    is tight.
    """
    return instance.currencies - 1 - gap(instance, currencies.primal_dual_k)


@claim("banknote", source=f"{PAPER}, section 8", room="C(n + k, k) − iterations")
def k_iterations(instance: Banknote) -> int:
    """With k currencies, the primal-dual method moves its dual point at most C(n + k, k) times."""
    if not instance.feasible or not instance.targets.any():
        raise Skip("there is no solution, or nothing to do")
    return (
        math.comb(instance.size + instance.currencies, instance.currencies) - shortfall.reduce_shortfall(instance).steps
    )
