"""Values set against the best known one, as the field's papers do."""

import math
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from typing import Any

import pandas as pd

from bench.analysis.optimum import Optimum
from bench.problems.amounts.published import INFEASIBLE, Published, span_of
from bench.problems.amounts.units import Units

_KEY = ("problem", "family", "instance", "solver")
BY_INSTANCE_COLUMNS = (
    *_KEY,
    *("size", "best_known", "proven", "best", "mean", "best_percent_gap", "mean_percent_gap", "mean_seconds"),
)


class BestKnown:
    """An instance's published best value; or if it has none that can be true, its best checked one."""

    def __init__(self, optimum: Optimum, published: Published | None, maximise: bool, units: Units) -> None:
        self._sign, self._units = -1 if maximise else 1, units
        self._amount: int | Decimal | None = None if optimum.best is None else units.value(optimum.best)
        self._is_proven = bool(optimum.proof) and optimum.best == optimum.lower
        self._best_unbeaten = -math.inf  # the least cost that the published value may stand for
        if published is None or published.best in (None, INFEASIBLE) or published in optimum.too_good:
            return
        assert published.best is not None
        low, high = span_of(published.best, units)
        is_the_checked_optimum = self._is_proven and low <= optimum.lower <= high  # which has all its digits
        if not is_the_checked_optimum:
            self._amount = Decimal(published.best)
        self._best_unbeaten = min(self._sign * low, self._sign * high)
        self._is_proven = low <= optimum.lower and optimum.upper <= high

    def columns(self, value: int | None) -> dict[str, Any]:
        """Those of a run that has this value."""
        is_improved = value is not None and self._sign * value < self._best_unbeaten
        return {
            "best_known": self._amount,
            "percent_gap": self._percent_gap(value, is_improved),
            "best_known_is_proven": self._is_proven,
            "beats_published": is_improved,
        }

    def _percent_gap(self, value: int | None, is_improved: bool) -> float | None:
        """A value that is better only by the published figure's rounding has the gap 0."""
        if value is None or self._amount is None:
            return None
        best = Fraction(self._amount) * 10**self._units.value_places
        behind = self._sign * (value - best)
        if behind <= 0 and not is_improved:
            return 0.0
        return float(100 * behind / abs(best)) if best else math.copysign(math.inf, behind)


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and solver, over the repeats that have a value. Baselines have none.

    Beside `BY_INSTANCE_COLUMNS` it has `instance_id`, as two instances may have one name.
    """
    names = [*_KEY, "instance_id", "size", "best_known", "best_known_is_proven", "value", "percent_gap", "seconds"]
    solved = runs[runs["role"] == "solver"].drop_duplicates([*_KEY, "instance_id", "repeat", "conditions"])
    repeats = defaultdict(list)
    for run in solved[[*names, "maximise"]].itertuples(index=False):
        repeats[run[: len(_KEY) + 1]].append(run)
    rows = [(*key[:-1], *_figures(own), key[-1]) for key, own in repeats.items()]
    return pd.DataFrame(rows, columns=[*BY_INSTANCE_COLUMNS, "instance_id"], dtype=object)


def _figures(repeats: list[Any]) -> tuple[Any, ...]:
    first, answered = repeats[0], [run for run in repeats if not pd.isna(run.value)]
    values, gaps = [run.value for run in answered], [run.percent_gap for run in answered]
    best = max(values, default=None) if first.maximise else min(values, default=None)
    seconds = _mean([run.seconds for run in repeats if not pd.isna(run.seconds)])
    known = first.size, first.best_known, first.best_known_is_proven
    return *known, best, _mean(values), min(gaps, default=None), _mean(gaps), seconds


def _mean(numbers: list[Any]) -> Any:
    """That of equal numbers is this very number."""
    if len(set(numbers)) > 1:
        return sum(map(float, numbers)) / len(numbers)
    return numbers[0] if numbers else None
