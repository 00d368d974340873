"""Solvers for any number of currencies."""

import math

import numpy as np

from bench import Skip, solver
from bench.clock import clock
from bench.execution.calls.faults import note_fault
from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from .rates import fewest_at
from .shortfall import reduce_shortfall

_MOST_REPAIRED = 2000  # notes; the exact method is too slow for more
_ZERO = 1e-9  # a smaller value in SciPy's vertex is noise
_SCORE_TOLERANCE = 1e-12  # relative; floats cannot tell closer scores apart, so those are compared exactly


def _guaranteed_gap(instance: Banknote) -> int:
    """Return k − 1 for k currencies: the most notes that rounding up a vertex can take beyond the optimum."""
    return max(instance.currencies - 1, 0)


@solver("banknote", additive=_guaranteed_gap)
def primal_dual_k(instance: Banknote) -> IntArray | None:
    """Solve the relaxation in k currencies by the primal-dual method, and round up, to at most k − 1 extra notes.

    Dinic and Karzanov (1978), section 8 and Lemma 8.

    >>> primal_dual_k(Banknote([[1, 1, 1], [4, 0, 0], [0, 4, 0], [0, 0, 4]], [1, 1, 1])).tolist()
    [1, 2, 3]
    """
    return reduce_shortfall(instance).rounded_up() if instance.feasible else None


@solver("banknote", additive=_guaranteed_gap)
def lp_round(instance: Banknote) -> IntArray | None:
    """Solve the relaxation in k currencies with SciPy, and round up, to at most k − 1 notes above the optimum.

    SciPy can be wrong when large numbers nearly tie. Its answer is therefore kept only if, in exact arithmetic, it
    meets the targets and is within k − 1 of the bound that its duals prove. Otherwise the vertex is found exactly.
    """
    with clock.paused():
        from scipy.optimize import linprog
    if not instance.feasible or not instance.targets.any():
        return np.arange(0) if instance.feasible else None
    scales = np.maximum(instance.notes.max(axis=0), 1)
    answer = linprog(
        np.ones(instance.size),
        -(instance.notes / scales).T,
        -instance.targets / scales,
        bounds=(0, 1),
        method="highs-ds",
        options={"presolve": False},
    )
    if not answer.success:
        note_fault(f"SciPy's linprog failed with the status {answer.status} ({answer.message})")
    elif answer.x is not None:
        chosen = np.flatnonzero(answer.x > _ZERO)
        lower_bound = fewest_at(instance.notes, instance.targets, -answer.ineqlin.marginals / scales)
        meets_targets = np.all(instance.notes[chosen].sum(axis=0) >= instance.targets)
        if meets_targets and len(chosen) <= lower_bound + _guaranteed_gap(instance):
            return chosen
    if instance.size > _MOST_REPAIRED:
        raise Skip(f"SciPy's vertex fails the exact check, and over {_MOST_REPAIRED:,} notes are too many to repair")
    return primal_dual_k(instance)


@solver("banknote")
def greedy(instance: Banknote) -> IntArray | None:
    """Repeatedly take the note that covers the largest fraction of what is missing, summed over the currencies."""
    if not instance.feasible:
        return None
    missing, unused, chosen = instance.targets.copy(), np.ones(instance.size, dtype=bool), []
    while missing.any():
        useful = np.minimum(instance.notes, missing)
        scores = np.where(unused, useful @ (1 / np.maximum(missing, 1)), 0)
        close = np.flatnonzero(scores >= scores.max() * (1 - _SCORE_TOLERANCE))
        common = math.prod(amount or 1 for amount in missing.tolist())
        weights = np.array([common // (amount or 1) for amount in missing.tolist()], dtype=object)
        note = close[(useful[close].astype(object) @ weights).argmax()]
        chosen.append(note)
        missing, unused[note] = missing - useful[note], False
    return np.array(sorted(chosen), dtype=np.int64)
