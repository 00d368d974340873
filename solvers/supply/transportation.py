"""The transportation problem that is left when fixed costs and minimum lots are dropped."""

import numpy as np

from bench.clock import clock
from bench.problems import Supply

from .flow import Arc

_LARGEST_FOR_LP = 1e6  # HiGHS's tolerances are absolute, so larger quantities and prices are scaled down to this


def plainly_infeasible(instance: Supply) -> bool:
    """Return whether one consumer, or all consumers together, need more than their suppliers have."""
    able = instance.minimum <= instance.maximum[:, None]
    if (instance.maximum @ able < instance.demands).any():
        return True
    return bool(instance.maximum @ (able & (instance.demands > 0)).any(axis=1) < instance.demands.sum())


def transport(
    instance: Supply, arcs: list[Arc], rates: list[float], seconds: float = np.inf
) -> tuple[list[float], list[float]] | None:
    """Solve the transportation LP in floating point, and return the flows and the consumers' duals, or None."""
    with clock.paused():
        from scipy.sparse import csr_array

        from ..milp.highs import relax
    rows = [arc.consumer for arc in arcs] + [instance.consumers + arc.supplier for arc in arcs]
    shape = (instance.consumers + instance.size, len(arcs))
    matrix = csr_array((np.ones(len(rows)), (rows, 2 * list(range(len(arcs))))), shape=shape)
    lot = max(1.0, float(instance.demands.max()) / _LARGEST_FOR_LP)
    price = max(1.0, max(rates, default=0) / _LARGEST_FOR_LP)
    least = np.concatenate([instance.demands / lot, np.zeros(instance.size)])
    most = np.concatenate([np.full(instance.consumers, np.inf), instance.maximum / lot])
    answer = relax(np.array(rates) / price, np.array([arc.most / lot for arc in arcs]), matrix, least, most, seconds)
    if answer is None:
        return None
    flows, duals = answer
    return (flows * lot).tolist(), (duals[: instance.consumers] * price).tolist()
