"""Infer which runs of an anytime solver ended by themselves, so that their values do not depend on the machine.

A row does not say why its run ended, so the reason is inferred from its times. In doubt, the run counts as ended by the
clock.
"""

import numpy as np
import pandas as pd

_LATEST_FRACTION = 0.5  # a run that uses more of its time limit than this might be stopped on a slower machine
_LEAST_BUDGET_FRACTION, _LEAST_BUDGET_SECONDS = 0.005, 0.005  # we assume that no solver sets itself less time
_OVERSHOOT = 1.1  # the factor by which runs that stop at the same fraction of the limit may differ


def ended_by_itself(runs: pd.DataFrame) -> pd.Series:
    """Mark the anytime runs that ended well before their time limit, and before any budget that the solver sets itself.

    A solver that returns one solution is never marked, because it has `uses_clock` only if it asked for the time left.
    Its runs are recognised by `seconds_to_best` being equal to `seconds`.
    """
    seconds, limit, to_best = (runs[name].astype(float) for name in ("seconds", "time_limit", "seconds_to_best"))
    yielded = (
        runs["uses_clock"].astype(bool) & runs["status"].isin(["ok", "gave-up", "infeasible"]) & (to_best != seconds)
    )
    fractions = seconds / limit
    may_be_a_budget = (fractions >= _LEAST_BUDGET_FRACTION) & (seconds >= _LEAST_BUDGET_SECONDS)
    solvers = [runs["problem"], runs["solver"]]
    budgets = fractions.where(may_be_a_budget, 0)[yielded].groupby(solvers, sort=False).transform(_budget)
    return yielded & (fractions < budgets.reindex(runs.index))


def _budget(fractions: pd.Series) -> float:
    """Estimate the fraction of the time limit at which a solver stops itself, from the fractions that its runs used.

    A solver that polls the clock ends many runs at nearly the same fraction. The estimate is the least fraction that a
    third of the runs have in common, and at most `_LATEST_FRACTION`.

    >>> _budget(pd.Series([0, 0.1, 0.101, 0.13])), _budget(pd.Series([0, 0.01, 0.1, 0.3]))
    (0.1, 0.5)
    """
    ordered = np.sort(fractions[fractions > 0].to_numpy())
    alike = np.searchsorted(ordered, ordered * _OVERSHOOT, side="right") - np.arange(len(ordered))
    return float(ordered[3 * alike >= len(fractions)].min(initial=_LATEST_FRACTION))
