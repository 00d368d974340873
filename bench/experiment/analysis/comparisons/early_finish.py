"""Which runs of an anytime solver ended by themselves, so that their values do not depend on the machine's speed.

A row does not say why its run ended, so this is inferred from its times, and in doubt the run counts as timed.
"""

import numpy as np
import pandas as pd

_LATEST_SHARE = 0.5  # of the time limit; a run that takes longer might be stopped on a slower machine
_LEAST_BUDGET_SHARE, _LEAST_BUDGET_SECONDS = 0.005, 0.005  # no solver gives itself less time than these
_OVERSHOOT = 1.1  # the factor by which runs that stop at one share of the limit may differ


def ended_by_itself(runs: pd.DataFrame) -> pd.Series:
    """Which runs yielded their solutions, and then ended well before any budget that their solver seems to have.

    A solver that returns once has `uses_clock` only if it asked for the time left, so it never counts. Its
    `seconds_to_best` is its `seconds`.
    """
    seconds, limit, to_best = (runs[name].astype(float) for name in ("seconds", "time_limit", "seconds_to_best"))
    yielded = (
        runs["uses_clock"].astype(bool) & runs["status"].isin(["ok", "gave-up", "infeasible"]) & (to_best != seconds)
    )
    shares = seconds / limit
    may_be_a_budget = (shares >= _LEAST_BUDGET_SHARE) & (seconds >= _LEAST_BUDGET_SECONDS)
    solvers = [runs["problem"], runs["solver"]]
    budgets = shares.where(may_be_a_budget, 0)[yielded].groupby(solvers, sort=False).transform(_budget)
    return yielded & (shares < budgets.reindex(runs.index))


def _budget(shares: pd.Series) -> float:
    """The share of the limit from which on a solver's runs may have been ended by the clock.

    A solver that polls the clock to use a part of its time ends many of its runs at nearly one share: here, a third.

    >>> _budget(pd.Series([0, 0.1, 0.101, 0.13])), _budget(pd.Series([0, 0.01, 0.1, 0.3]))
    (0.1, 0.5)
    """
    ordered = np.sort(shares[shares > 0].to_numpy())
    alike = np.searchsorted(ordered, ordered * _OVERSHOOT, side="right") - np.arange(len(ordered))
    return float(ordered[3 * alike >= len(shares)].min(initial=_LATEST_SHARE))
