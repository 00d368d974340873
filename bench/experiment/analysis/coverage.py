"""Count how many of a solver's runs have a value, since only those enter its means."""

from typing import Any, NamedTuple

import pandas as pd

NEED_NO_VALUE = ("skipped", "infeasible")  # the statuses that are no failure, though they come without a value


class Coverage(NamedTuple):
    """The number of runs that have a value, out of the number that should have one."""

    answered: int
    attempted: int  # the runs that should have had a value

    @property
    def is_partial(self) -> bool:
        """Whether some run lacks the value that it should have."""
        return self.answered < self.attempted

    def __str__(self) -> str:
        return f"{self.answered:,} of {self.attempted:,}"


def run_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the two fields of `Coverage` for each run, as 0 or 1, so that they can be summed over any group."""
    answered = runs["value"].notna()
    return pd.DataFrame({"answered": answered, "attempted": answered | ~runs["status"].isin(NEED_NO_VALUE)}).astype(int)


def coverage_by(runs: pd.DataFrame, *keys: str) -> dict[Any, Coverage]:
    """Return the coverage of each group of runs that agree in the columns `keys`.

    With several keys, the name of a group is a tuple.
    """
    sums = run_counts(runs).groupby([runs[key] for key in keys], sort=False).sum()
    return {name: Coverage(*counts) for name, counts in zip(sums.index, sums.to_numpy().tolist())}
