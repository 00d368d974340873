"""How many of a solver's runs have a value, and so count in its means."""

from typing import Any, NamedTuple

import pandas as pd

NEED_NO_VALUE = ("skipped", "infeasible")  # the statuses that are no failure, though they come without a value


class Coverage(NamedTuple):
    answered: int
    attempted: int  # the runs that should have had a value

    @property
    def is_partial(self) -> bool:
        return self.answered < self.attempted

    def __str__(self) -> str:
        return f"{self.answered:,} of {self.attempted:,}"


def run_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """The two fields of `Coverage` for each single run, to be summed over any group of them."""
    answered = runs["value"].notna()
    return pd.DataFrame({"answered": answered, "attempted": answered | ~runs["status"].isin(NEED_NO_VALUE)}).astype(int)


def coverage_by(runs: pd.DataFrame, *keys: str) -> dict[Any, Coverage]:
    """The coverage of each group of runs that agree in these columns. With several, a group's name is a tuple."""
    sums = run_counts(runs).groupby([runs[key] for key in keys], sort=False).sum()
    return {name: Coverage(*counts) for name, counts in zip(sums.index, sums.to_numpy().tolist())}
